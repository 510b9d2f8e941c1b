"""The bound by area: each plate pays for its part of the best sheet that could hold it."""
