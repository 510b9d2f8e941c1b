"""What planners get: the report page, the workbook and the CSV tables."""
