"""Draw flights and fences."""
