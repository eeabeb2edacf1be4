"""Benchmarks against the tools people use today. Run them with `python -m bench`."""
