"""What a setting is: its kind of value, what the data allows of it, and its place in a file."""
