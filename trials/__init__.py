"""Flights through the package that return a measure. Tests assert on it, benchmarks print it."""
