"""The clock for everything that is timed."""

from time import perf_counter

now = perf_counter
"""Monotonic, and finer than `time.monotonic`, which on Windows ticks only every 16 ms."""
