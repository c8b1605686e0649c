"""Where a simulated line meets the operating system: pseudo-terminals and TCP ports."""
