"""What would help, and how large a shock it would take."""
