"""A long run under faults, checked against the simulators' own records. See docs/soak.md."""
