"""What the reader and the log are each told when something fails."""

import logging
import re
import secrets
import traceback

from flask import Response
from werkzeug.exceptions import HTTPException

from contagion.errors import ContagionError
from contagion.report.text import for_page

_OFFERED = re.compile(r"(?<= has: )[\w, ]+")  # a command takes these names as they are, but a menu shows them as words
_log = logging.getLogger(__name__)


def explain(error: BaseException) -> str:
    """The message for the reader. An unexpected error is logged by type and place: its text may quote figures."""
    if isinstance(error, ContagionError):
        return _OFFERED.sub(lambda names: names[0].replace("_", " "), for_page(str(error)))
    reference = secrets.token_hex(3)
    _log.error("Unexpected error %s\n%s", reference, "\nCaused by ".join(_causes(error)))
    return (
        f"Something went wrong on the server. Try again, and if it persists, give your operator the code {reference}."
    )


def answer_failure(error: Exception) -> Response:
    """A route's failure as plain text. Left to itself, Flask would log the error's own words."""
    if isinstance(error, HTTPException):
        return Response(error.description, error.code, error.get_headers(), "text/plain")
    return Response(explain(error), 400 if isinstance(error, ContagionError) else 500, mimetype="text/plain")


def _causes(error: BaseException | None) -> list[str]:
    causes: list[str] = []
    while error is not None and len(causes) < 5:
        causes.append(f"{type(error).__name__}\n{''.join(traceback.format_tb(error.__traceback__))}")
        error = error.__cause__ or error.__context__
    return causes
