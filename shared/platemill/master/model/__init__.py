"""The master problem as data: its rows, its columns, and their ties to a plan."""
