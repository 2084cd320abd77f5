"""The request workbook, of a job or a portfolio. A job is read and written as a portfolio's one product is."""
