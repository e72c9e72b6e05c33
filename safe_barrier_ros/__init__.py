"""Keep a vehicle with unknown dynamics inside a safe set."""
