"""The master problem: which patterns to make, how often and on which routes. Start reading at `solve`."""
