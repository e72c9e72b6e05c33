"""Bounds on unknown dynamics, learned from the current flight."""
