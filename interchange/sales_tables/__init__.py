"""What histories, forecasts and actual sales share: a table as another system exports it, under any headings."""
