"""Byte streams to instruments: serial ports and terminal servers."""
