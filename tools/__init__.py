"""Scripts for developers: rebuilding the built-in model, benchmarks and the demo."""
