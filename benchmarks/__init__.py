"""The soak run and the benchmarks. They drive the bridge from outside, and need Linux."""
