"""The first level of the bound, in which each plate has its least share of the best pattern that could hold it."""
