"""Readers moving sliders against gunicorn on loopback.

Each reader's shocks end in digits of its own, so that no reader's result is right for another or saves it work. It
asks as the page does: for the headline until that is final, and then for the rest, which it abandons when it moves a
slider again. Times run from the move.
"""

import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np
import psutil

import contagion
from benchmarks import targets
from benchmarks.subject import Rows, Subject, Unit, timed, typical
from tests.callbacks import Tab, line, state
from tests.servers import Server, free_port, running

READERS, _SECONDS, _WORKERS = 20, 60, 2
_PAUSE = (2, 8)  # seconds from seeing a final headline to moving a slider again
_SLIDERS = {"shock": (1, 40, 1000), "recovery": (0, 100, 100), "density": (10, 40, 100)}
_HEADLINE, _HISTORY = "chosen-quarter", "contagion-added"
_REST = ("weighty", _HISTORY)


class Answered(NamedTuple):
    """A request, and the time from the move to its answer."""

    callback: str
    settings: dict[str, Any]
    seconds: float
    answer: Any

    @property
    def state(self) -> str:
        return state(self.answer) if self.answer else "abandoned"


@contextmanager
def serving(subject: Subject, workers: int) -> Iterator[Server]:
    port = free_port()
    command = [sys.executable, "-m", "gunicorn", "app:server", "--bind", f"127.0.0.1:{port}", "--workers", workers]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(command, Path(folder, "home"), port, CONTAGION_DATA=str(subject.file or "")) as server,
    ):
        yield server


def measure(subject: Subject, unit: Unit) -> Rows:
    with serving(subject, _WORKERS) as server:
        yield "A setting seen before, on a new connection", typical([_seen(subject, server) for _ in range(31)][1:])
        yield "A PDF briefing whose results are cached", typical([_brief(subject, server) for _ in range(6)][1:])
        with ThreadPoolExecutor(READERS) as pool:
            readers = [pool.submit(read, subject, server, number, _SECONDS) for number in range(1, READERS + 1)]
            memory = [memory_after(server, _SECONDS / 6) for _ in range(6)]
        answers = [answer for reader in readers for answer in reader.result()]

    yield f"{READERS} readers for {_SECONDS} s on {_WORKERS} workers", f"{len(answers)} requests"
    waits = defaultdict(list)
    for each in answers:
        waits[each.callback, each.state].append(each.seconds)
    for callback, name in ((_HEADLINE, "headlines"), (_HISTORY, "histories")):
        for kind in ("preview", "final"):
            middle, slow = np.percentile(waits[callback, kind] or [np.nan], [50, 95])
            yield f"{len(waits[callback, kind])} {kind} {name}", f"median {middle:.2f} s, 95th percentile {slow:.2f} s"
    states, panel = Counter(each.state for each in answers), subject.panel()
    yield "Abandoned for a newer setting", str(states["abandoned"])
    yield "Errors", str(states["failed"])
    charted = [
        each for each in answers if each.callback in {_HEADLINE, _HISTORY} and each.state in {"preview", "final"}
    ]
    yield "Answers that differ from the engine's", str(sum(_is_wrong(subject, panel, each) for each in charted))
    slow = np.percentile(waits[_HEADLINE, "final"], 95)
    yield targets.Ratio(
        f"{READERS} busy readers: a final headline, at the 95th percentile", targets.BUSY_HEADLINE, slow / unit()
    )
    yield f"Server memory every {_SECONDS // 6} s, in MB", " ".join(f"{size:.0f}" for size in memory)


def _seen(subject: Subject, server: Server) -> float:
    with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client:
        tab = Tab(client)
        client.headers["Connection"] = "close"
        return timed(lambda: tab.ask(_HISTORY, subject.query))


def _brief(subject: Subject, server: Server) -> float:
    asked = {"format": "pdf", "title": "", "note": ""}
    with httpx.Client(base_url=server.url, params=subject.query, trust_env=False, timeout=120) as client:
        return timed(lambda: client.post("/briefing", json=asked).raise_for_status())


def read(subject: Subject, server: Server, number: int, seconds: float) -> list[Answered]:
    chance, settings, answers = random.Random(number), {"shock": 0.01 + number / 1e5}, []
    stop = time.monotonic() + seconds
    with httpx.Client(base_url=server.url, trust_env=False, timeout=600) as client, ThreadPoolExecutor() as waiting:
        tab, rests, latest = Tab(client), [], [0.0]

        def ask(callback: str, settings: dict[str, Any], moved: float, *, final: bool) -> bool:
            """Whether a fuller answer is still to be had, and wanted."""
            answer = tab.ask(callback, subject.query | settings, final, drawn=True) if latest == [moved] else None
            answers.append(Answered(callback, settings, time.perf_counter() - moved, answer))
            return bool(answer) and state(answer) == "preview"

        def finish(callbacks: tuple[str, ...], settings: dict[str, Any], moved: float) -> None:
            for callback in [each for each in callbacks if ask(each, settings, moved, final=False)]:
                ask(callback, settings, moved, final=True)

        time.sleep(chance.uniform(0, _PAUSE[1]))
        while time.monotonic() < stop:
            key, (least, most, scale) = chance.choice(list(_SLIDERS.items()))
            settings = settings | {key: chance.randint(least, most) / scale + (number / 1e5 if key == "shock" else 0)}
            latest[0] = time.perf_counter()
            finish((_HEADLINE,), settings, latest[0])
            rests.append(waiting.submit(finish, _REST, settings, latest[0]))
            time.sleep(chance.uniform(*_PAUSE))
        for rest in rests:
            rest.result()
    return answers


def _is_wrong(subject: Subject, panel: contagion.Panel, given: Answered) -> bool:
    """Whether the last quarter's figure is not that of this reader's own settings."""
    networks = given.answer["status"].get("networks", 1_000)
    last = subject.scenario(**given.settings, networks=networks, quarter=subject.end or panel.quarters[-1])
    right = contagion.run(panel, last)["loss"].iloc[-1]
    if given.callback == _HISTORY:
        return line(given.answer)[-1] != right
    return not np.isclose(line(given.answer, plot="loss-by-shock"), right, rtol=0, atol=1e-9).any()


def memory_after(server: Server, seconds: float) -> float:
    time.sleep(seconds)
    return sum(worker.memory_info().rss for worker in psutil.Process(server.process.pid).children()) / 1e6
