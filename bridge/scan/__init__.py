"""Find out what is on a serial line, with harmless queries only."""
