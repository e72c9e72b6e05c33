"""The `safe-barrier` command."""
