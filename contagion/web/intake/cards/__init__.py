"""The cards and dialogs of the Data page. `pages/data.py` has their callbacks."""
