"""Fences drawn on a map: one reader for each format, giving areas in degrees."""
