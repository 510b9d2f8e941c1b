"""The master problem as data: its rows, its columns, and their conversion to and from a plan."""
