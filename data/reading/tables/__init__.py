"""Find the table in a grid: its header, its body, and one row for each count."""
