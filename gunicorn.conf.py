"""`gunicorn app:server` reads this, and so runs as `contagion serve` does. Its own flags take precedence."""

from contagion.web.serve import gunicorn_options

globals().update(gunicorn_options())
