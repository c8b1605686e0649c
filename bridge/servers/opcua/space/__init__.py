"""The address space: the standard nodes, DI's types, and the Plant's devices and points."""
