"""Documents for a browser to print."""
