"""Several products in one file."""
