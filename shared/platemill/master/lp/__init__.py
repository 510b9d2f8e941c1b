"""The LP relaxation of the master problem: its rows, column generation, and two ways to solve it."""
