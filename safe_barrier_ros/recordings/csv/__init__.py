"""CSV files, and other tables of text."""
