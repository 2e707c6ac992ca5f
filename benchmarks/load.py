"""Readers moving sliders against gunicorn on loopback.

Each reader's shocks end in digits of its own, so that no reader's result is right for another or saves it work. It
asks as the page does: for a preview, then for all the networks, which it abandons when it moves a slider again.
"""

import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

import contagion
from benchmarks.subject import Rows, Subject, timed, typical
from tests.callbacks import Tab, line, state
from tests.servers import Server, free_port, running

_READERS, _SECONDS, _WORKERS = 20, 60, 2
_PAUSE = (2, 8)  # seconds from seeing a chart to moving a slider again
_SLIDERS = {"shock": (1, 40, 1000), "recovery": (0, 100, 100), "density": (10, 40, 100)}
_SECTION = "contagion-added"


def measure(subject: Subject) -> Rows:
    port = free_port()
    command = [sys.executable, "-m", "gunicorn", "app:server", "--bind", f"127.0.0.1:{port}", "--workers", _WORKERS]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(command, Path(folder, "home"), port, CONTAGION_DATA=str(subject.file or "")) as server,
    ):
        yield "A setting seen before, on a new connection", typical([_seen(subject, server) for _ in range(31)][1:])
        yield "A PDF briefing whose results are cached", typical([_brief(subject, server) for _ in range(6)][1:])
        with ThreadPoolExecutor(_READERS) as pool:
            readers = [pool.submit(_read, subject, server, number) for number in range(1, _READERS + 1)]
            memory = [_memory_after(server, _SECONDS / 6) for _ in range(6)]
        answers = [answer for reader in readers for answer in reader.result()]

    yield f"{_READERS} readers for {_SECONDS} s on {_WORKERS} workers", f"{len(answers)} requests"
    waits = defaultdict(list)
    for kind, _, seconds, answer in answers:
        waits["abandoned" if answer is None else kind].append(seconds)
    for kind in ("first", "final"):
        middle, slow = np.percentile(waits[kind] or [np.nan], [50, 95])
        yield f"{len(waits[kind])} {kind} answers", f"median {middle:.2f} s, 95th percentile {slow:.2f} s"
    yield "Abandoned for a newer setting", str(len(waits["abandoned"]))
    given = [(settings, answer) for _, settings, _, answer in answers if answer]
    yield "Errors", str(sum(state(answer) == "failed" for _, answer in given))
    panel = subject.panel()
    yield "Answers that differ from the engine's", str(sum(_is_wrong(subject, panel, *each) for each in given))
    yield f"Server memory every {_SECONDS // 6} s, in MB", " ".join(f"{size:.0f}" for size in memory)


def _seen(subject: Subject, server: Server) -> float:
    with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client:
        tab = Tab(client)
        client.headers["Connection"] = "close"
        return timed(lambda: tab.ask(_SECTION, subject.query))


def _brief(subject: Subject, server: Server) -> float:
    asked = {"format": "pdf", "title": "", "note": "", "tab": "benchmark", "turn": 1}
    with httpx.Client(base_url=server.url, params=subject.query, trust_env=False, timeout=120) as client:
        return timed(lambda: client.post("/briefing", json=asked).raise_for_status())


def _read(subject: Subject, server: Server, number: int) -> list[tuple[str, dict[str, Any], float, Any]]:
    chance, settings, answers = random.Random(number), {"shock": 0.01 + number / 1e5}, []
    stop = time.monotonic() + _SECONDS
    with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client, ThreadPoolExecutor() as waiting:
        tab, finals = Tab(client), []

        def ask(settings: dict[str, Any], final: bool) -> Any:
            started = time.perf_counter()
            answer = tab.ask(_SECTION, subject.query | settings, final)
            answers.append(("final" if final else "first", settings, time.perf_counter() - started, answer))
            return answer

        time.sleep(chance.uniform(0, _PAUSE[1]))
        while time.monotonic() < stop:
            key, (least, most, scale) = chance.choice(list(_SLIDERS.items()))
            settings = settings | {key: chance.randint(least, most) / scale + (key == "shock") * number / 1e5}
            if state(ask(settings, final=False)) == "preview":
                finals.append(waiting.submit(ask, settings, final=True))
            time.sleep(chance.uniform(*_PAUSE))
        for final in finals:
            final.result()
    return answers


def _is_wrong(subject: Subject, panel: contagion.Panel, settings: dict[str, Any], answer: Any) -> bool:
    """Whether the last quarter's figure is not that of this reader's own settings."""
    networks = answer[f"{_SECTION}-status"]["data"].get("networks", 1_000)
    last = subject.scenario(**settings, networks=networks, quarter=subject.end or panel.quarters[-1])
    return state(answer) == "failed" or line(answer)[-1] != contagion.run(panel, last)["loss"].iloc[-1]


def _memory_after(server: Server, seconds: float) -> float:
    time.sleep(seconds)
    return sum(worker.memory_info().rss for worker in psutil.Process(server.process.pid).children()) / 1e6
