"""Released plans: what each takes from the book and adds to it, and how that follows what the shop does."""
