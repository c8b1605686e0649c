"""SCPI and other line-based text, driven wholly by a mapping."""
