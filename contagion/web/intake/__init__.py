"""How datasets come in through the dashboard, go out again, and are looked after."""
