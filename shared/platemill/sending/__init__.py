"""Sending an export to the book, as `platemill send` and the console both do."""
