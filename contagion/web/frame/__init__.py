"""What every page has around its own content."""
