"""Values to bytes and back. Nothing here does I/O or reads a clock."""
