"""Measurements of the package. Run ``python -m benchmarks --help``."""
