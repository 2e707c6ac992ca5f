"""From a link to the values that fill a page, or to a download."""
