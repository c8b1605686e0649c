"""The servers. Each knows the Plant and its own settings, and nothing else."""
