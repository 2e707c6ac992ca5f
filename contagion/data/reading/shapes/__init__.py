"""From a grid to the table in it, with the items across."""
