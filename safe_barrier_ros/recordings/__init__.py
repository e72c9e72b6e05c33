"""Read bags, autopilots' logs and CSV files as streams of messages, and write bags."""
