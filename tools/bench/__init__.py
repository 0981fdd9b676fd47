"""Benchmarks. Each prints the tables that docs/figures.md quotes."""
