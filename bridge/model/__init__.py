"""Points, readings, errors and register encodings: the words that every other layer shares."""
