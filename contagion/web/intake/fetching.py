"""Downloads from publishers that a browser starts. The dataset is that browser's, and counts as an upload.

A download gives events: its progress, and last the dataset or the error. It ends with nothing stored once nobody is
listening. The page listens by asking for the latest event, of any worker, and a program by reading a stream of them.
"""

import json
import secrets
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from flask import Blueprint, Response, copy_current_request_context, request, stream_with_context
from werkzeug.exceptions import Forbidden, NotFound

from contagion.data.panel import Panel
from contagion.data.publishers import fetch_eba, fetch_fdic
from contagion.data.publishers.download import Stop
from contagion.data.publishers.eba import EXERCISES
from contagion.data.publishers.fdic import FIRST_QUARTER, TOP
from contagion.data.quarters import quarter_of, quarter_range
from contagion.data.sources import EBA, FDIC
from contagion.errors import InputError
from contagion.report.data.inputs import headline
from contagion.web.answering.errors import explain
from contagion.web.intake import waiting
from contagion.web.intake.ownership import keep
from contagion.web.services import services

routes = Blueprint("fetching", __name__)

SWITCHED_OFF = (
    "The operator has switched off downloads from publishers on this server. Ask them to run contagion fetch."
)

_PROGRESS_SECONDS = 0.5
_UNHEARD_SECONDS = 75  # a browser lets a tab in the background ask only once a minute
_LOST = "The download was cut off before it ended, and nothing was stored. Try again."
_RUNNING = threading.BoundedSemaphore(2)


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


def start(tab: str, key: str, first: str | None, last: str | None) -> dict[str, Any]:
    """Begin a download for this tab, in place of any earlier one. Gives its first state, as `watch` does."""
    if not services().fetching:
        return {"error": SWITCHED_OFF}
    publisher, folder, run = PUBLISHERS[key], waiting.Folder.of(tab, "download"), secrets.token_hex(8)
    with waiting.locked():
        folder.make()
    folder.put("listening", {"run": run, "at": time.time()})
    state = {"publisher": publisher.name, "done": 0.0}
    folder.put(run, state | {"at": time.time()})

    def is_heard(since: float) -> bool | None:
        """None if the tab has stopped this download, or gone."""
        listening = folder.get("listening")
        if not listening or listening["run"] != run or listening["at"] < time.time() - _UNHEARD_SECONDS:
            return None
        return bool(listening["at"] >= since)

    @copy_current_request_context
    def report() -> None:
        with closing(_events(publisher, first, last)) as events, suppress(InputError):
            for event in events:
                folder.put(run, state | event | {"at": (now := time.time())})
                since = now if event.get("done") == 1 else 0  # the tab must still be there before anything is stored
                while (heard := is_heard(since)) is False:
                    time.sleep(_PROGRESS_SECONDS / 5)
                if heard is None:
                    return

    threading.Thread(target=report, daemon=True).start()
    return state


def watch(tab: str) -> dict[str, Any]:
    """The latest event of this tab's download, with the name of its `publisher`."""
    folder = waiting.Folder.of(tab, "download")
    with waiting.locked():
        listening = folder.get("listening")
        if listening and not listening["run"]:
            return {"stopped": True}
        state: dict[str, Any] | None = listening and folder.get(listening["run"])
        if state is None or (is_running(state) and state["at"] < time.time() - 2 * _UNHEARD_SECONDS):
            return {"error": _LOST}
        folder.put("listening", listening | {"at": time.time()})
    del state["at"]
    return state


def stop(tab: str) -> dict[str, Any]:
    """A download that has just been stored says so, and not that it was stopped."""
    if "dataset" in (state := watch(tab)):
        return state
    with waiting.locked():
        waiting.Folder.of(tab, "download").put("listening", {"run": None})
    return {"stopped": True}


def is_running(state: dict[str, Any]) -> bool:
    return not state.keys() & {"dataset", "error", "stopped"}


def _events(publisher: Publisher, first: str | None, last: str | None) -> Generator[dict[str, Any], None, None]:
    outcome: Future[Panel] = Future()
    ending, share = Stop(), 0.0

    def progress(done: int, total: int) -> None:
        nonlocal share
        ending.check()
        share = min(done / total, 0.99)

    def download() -> None:
        try:
            with ending.covering():
                outcome.set_result(publisher.fetch(first, last, progress=progress))
        except Exception as error:  # noqa: BLE001 - it is raised again where the result is read
            outcome.set_exception(error)

    if not _RUNNING.acquire(timeout=3 * _PROGRESS_SECONDS):  # long enough for one that was just stopped to notice
        yield {"error": "The server is busy with other downloads. Try again in a few minutes."}
        return
    try:
        threading.Thread(target=download, daemon=True).start()
        while wait([outcome], _PROGRESS_SECONDS).not_done:
            yield {"done": share}
        panel = outcome.result()
        yield {"done": 1.0}
        yield keep(panel) | {"summary": headline(panel)}
    except Exception as error:  # noqa: BLE001 - an event is the only way to tell the listener
        yield {"error": explain(error)}
    finally:
        ending.request()
        _RUNNING.release()
