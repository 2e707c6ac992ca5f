"""Downloads from publishers that a browser starts. The dataset is that browser's, and counts as an upload.

The answer is a stream of JSON lines: progress, and last the dataset or the error. One request does it all, so workers
share nothing, and a download ends with nothing stored once nobody is listening.
"""

import json
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from flask import Blueprint, Response, request, stream_with_context
from werkzeug.exceptions import Forbidden, NotFound

from contagion.data.panel import Panel
from contagion.data.publishers import fetch_eba, fetch_fdic
from contagion.data.publishers.eba import EXERCISES
from contagion.data.publishers.fdic import FIRST_QUARTER, TOP
from contagion.data.quarters import quarter_of, quarter_range
from contagion.data.sources import EBA, FDIC
from contagion.errors import InputError
from contagion.report.data.inputs import headline
from contagion.web.answering.errors import explain
from contagion.web.intake.ownership import keep
from contagion.web.services import services

routes = Blueprint("fetching", __name__)

SWITCHED_OFF = (
    "The operator has switched off downloads from publishers on this server. Ask them to run contagion fetch."
)

_PROGRESS_SECONDS = 0.5
_RUNNING = threading.BoundedSemaphore(2)  # each holds a request's thread for minutes


@dataclass(frozen=True)
class Publisher:
    """The page offers the quarters from `earliest` to `latest`, or to date, and proposes those from `usual`."""

    name: str
    about: str
    fetch: Callable[..., Panel]
    earliest: str
    usual: str
    latest: str | None = None

    @property
    def quarters(self) -> list[str]:
        to_date = quarter_range(self.earliest, quarter_of(datetime.now(UTC).date()))[:-1]
        return quarter_range(self.earliest, self.latest) if self.latest else to_date


PUBLISHERS = {
    "fdic": Publisher(FDIC.name, f"Call reports of each quarter's {TOP} largest.", fetch_fdic, "1995Q3", FIRST_QUARTER),
    "eba": Publisher(
        EBA.name,
        "Transparency exercises: over 100 MB a year.",
        fetch_eba,
        min(EXERCISES.values())[0],
        *max(EXERCISES.values()),
    ),
}


@routes.post("/fetch/<key>")
def fetch(key: str) -> Response:
    if not services().fetching:
        raise Forbidden(SWITCHED_OFF)
    if key not in PUBLISHERS:
        raise NotFound
    events = _events(PUBLISHERS[key], request.form.get("from"), request.form.get("to"))
    lines = stream_with_context(f"{json.dumps(event)}\n" for event in events)
    return Response(lines, mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})  # for nginx


def _events(publisher: Publisher, start: str | None, end: str | None) -> Iterator[dict[str, Any]]:
    outcome: Future[Panel] = Future()
    abandoned, share = threading.Event(), 0.0

    def progress(done: int, total: int) -> None:
        nonlocal share
        if abandoned.is_set():
            raise CancelledError
        share = done / total

    def download() -> None:
        try:
            outcome.set_result(publisher.fetch(start, end, progress=progress))
        except Exception as error:  # noqa: BLE001 - it is raised again where the result is read
            outcome.set_exception(error)
        finally:
            _RUNNING.release()

    try:
        if not _RUNNING.acquire(blocking=False):
            raise InputError("The server is busy with other downloads. Try again in a few minutes.")
        threading.Thread(target=download, daemon=True).start()
        while wait([outcome], _PROGRESS_SECONDS).not_done:
            yield {"done": share}
        panel = outcome.result()
        yield {"done": 1.0}
        yield keep(panel) | {"summary": headline(panel)}
    except Exception as error:  # noqa: BLE001 - the status has been sent, so this is the only way to tell the page
        yield {"error": explain(error)}
    finally:
        abandoned.set()
