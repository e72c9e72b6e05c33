"""Keep a vehicle with unknown dynamics inside a safe set."""

__version__ = "0.2.0"
