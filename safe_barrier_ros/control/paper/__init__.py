"""The laws of the paper, as it states them."""
