"""The benchmarks of getting a performance from footage."""
