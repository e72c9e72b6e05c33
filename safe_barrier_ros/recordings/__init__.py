"""Read bags, PX4 logs and CSV files as streams of messages, and write bags."""
