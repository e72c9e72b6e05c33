"""The safe set: zones to stay in or out of."""
