"""One module for each kind of work. Its `measure` gives the lines of the table."""
