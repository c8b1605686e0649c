"""One small module for each command. They wire the rest together."""
