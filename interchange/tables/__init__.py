"""Rows and columns in CSV files and workbooks, whatever they hold."""
