"""The time that each step keeps back, so that a run or a question ends by its deadline."""

# A job that solves the master problem searches for this fraction of its seconds. The rest is for turning its choice
# into slabs and sending them.
SEARCHING_FRACTION = 0.92
