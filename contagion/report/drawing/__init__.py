"""An exhibit, described once in `chart`, and drawn from that for the `screen` or to be `printed`."""
