"""A proven upper bound on the value of a day's plans. It starts at `relaxation.upper_bound`."""
