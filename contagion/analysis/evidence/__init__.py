"""The models against what happened: banks that failed, and networks that are known."""
