"""Fences that are drawn on a map. `loading.load_map` takes each file through these steps:

1. `formats` picks a reader, which gives areas in degrees.
2. `sides` decides which areas are to keep in, and which to keep out of.
3. `distances` refuses a file that is implausibly far from the origin.
4. `placement` turns the areas into zones in metres, with the help of `heights` and `overlay`.
"""
