"""Reciprocal-barrier control laws."""
