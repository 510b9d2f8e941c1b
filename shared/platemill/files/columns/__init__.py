"""Which column of a table is which, by its header and by the evidence of its cells."""
