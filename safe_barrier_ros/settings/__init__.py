"""The parameters, their files and presets, and the typed objects that they give."""
