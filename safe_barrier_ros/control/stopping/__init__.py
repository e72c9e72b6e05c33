"""The default laws, which keep a stop within reach."""
