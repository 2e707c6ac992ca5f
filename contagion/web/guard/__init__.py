"""Who may ask the server anything, and what browsers are told to allow."""
