"""The dashboard, for `python app.py` and `gunicorn app:server`."""

from contagion.web.app import create_app

app = create_app()
server = app.server

if __name__ == "__main__":
    app.run(debug=False)
