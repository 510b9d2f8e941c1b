"""How work and time are budgeted: the meter that keeps a budget, and the reserves that keep a deadline."""
