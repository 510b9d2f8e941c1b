"""Cast-slab design: the slabs of a cast into charges, cast slabs and strands."""
