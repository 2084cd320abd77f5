"""Results as tables, each declared once for the workbook, the CSV file, the terminal and the page."""
