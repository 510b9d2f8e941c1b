"""Orders and stock as planners have them: from a file to a grid, to a table with known columns, to records."""
