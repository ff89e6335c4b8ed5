"""Independent ways to the right values, shared by the tests and the benchmarks."""
