"""From tables to figures keyed by bank, quarter and item."""
