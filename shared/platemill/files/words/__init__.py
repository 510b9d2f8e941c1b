"""The words of order books and stock lists. They are data, with one file for each language."""
