"""Questions that are answered bank by bank, or on one network."""
