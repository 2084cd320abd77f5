"""Forecast tables, long or wide, from CSV, a paste, a workbook or JSON."""
