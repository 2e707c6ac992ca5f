"""Files and publishers in, one validated panel of balance sheets out."""
