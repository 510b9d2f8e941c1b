"""A coarse model of the coming days: which orders cannot wait, and which will be late all the same."""
