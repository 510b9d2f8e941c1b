"""One reader for each type of workbook."""
