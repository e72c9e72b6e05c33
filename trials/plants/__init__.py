"""Vehicles and plants that only the tests and the benchmarks fly."""
