"""The paper's cast design: the first plan, and the iteration between slab design and cast design."""
