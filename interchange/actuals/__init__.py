"""What has been sold since a plan began, for planning again."""
