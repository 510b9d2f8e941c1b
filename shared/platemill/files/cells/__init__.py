"""What the text of one cell says: a size, a quantity or a date."""
