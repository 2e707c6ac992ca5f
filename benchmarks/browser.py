"""In Chromium, on the same cores as the server."""

import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import Browser

from benchmarks.subject import Rows, Subject, typical
from tests.browser.reader import Reader, chromium
from tests.servers import dashboard

_STARTS = 3
_PAGES = ("/sensitivity", "/banks", "/models", "/policy", "/data")
_MOVES = {
    "Shock size": (0.06, 0.08, 0.13, 0.15, 0.18, 0.22, 0.03),
    "Recovery rate": (0.2, 0.3, 0.35, 0.45, 0.5, 0.6, 0.7),
    "Network density": (0.1, 0.15, 0.25, 0.3, 0.35, 0.4, 0.5),
}

# Notes, in the page, when the pointer is released and when all three charts have been painted with a preview or better.
_STOPWATCH = """() => {
  const plots = document.getElementsByClassName('plot');
  const painted = (states) => new Promise((resolve) => {
    const ready = ({parentElement: card}) => states.includes(card.dataset.state) && lab.drawn(card);
    const look = () => plots.length && [...plots].every(ready)
      ? requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))
      : setTimeout(look, 10);
    setTimeout(look);
  });
  window.firstCharts = painted(['preview', 'final']);
  addEventListener('pointerup', (event) => {
    const seconds = (states) => painted(states).then((now) => (now - event.timeStamp) / 1000);
    window.lap = Promise.all([seconds(['preview', 'final']), seconds(['final'])]);
  });
}"""


def measure(subject: Subject) -> Rows:
    with chromium() as browser:
        yield (
            "contagion serve to first charts, empty cache",
            typical([_start(browser, subject) for _ in range(_STARTS)]),
        )
        with tempfile.TemporaryDirectory() as folder, dashboard(Path(folder, "home"), *subject.files) as server:
            reader = _reader(browser, server.url)
            for name, stops in _MOVES.items():
                reader.open(**subject.query)
                redrawn, final = zip(*(_move(reader, name, stop) for stop in stops), strict=True)
                yield f"{name}: released to redrawn", typical(redrawn)
                yield f"{name}: released to final", typical(final)
            for path in _PAGES:
                yield (
                    f"{path}: click to first content, cold cache",
                    typical([_visit(reader, subject, path, seed) for seed in (1, 2, 3)]),
                )


def _reader(browser: Browser, url: str = "") -> Reader:
    reader = Reader(browser, url)
    reader.page.add_init_script(f"({_STOPWATCH})()")
    return reader


def _start(browser: Browser, subject: Subject) -> float:
    """The browser is open already, and has never seen the site."""
    reader = _reader(browser)
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder, dashboard(Path(folder, "home"), *subject.files) as server:
        reader.page.goto(f"{server.url}/?{urlencode(subject.query)}", wait_until="commit")
        reader.page.evaluate("firstCharts")
        seconds = time.perf_counter() - started
        reader.context.close()
    return seconds


def _move(reader: Reader, name: str, stop: float) -> list[float]:
    thumb = reader.page.get_by_role("slider", name=name)
    track = reader.page.locator(".mantine-Slider-trackContainer", has=thumb).bounding_box()
    thumb.hover()
    reader.page.mouse.down()
    reader.page.mouse.move(track["x"] + stop * track["width"], track["y"] + track["height"] / 2)
    reader.page.wait_for_timeout(60)  # a hand comes to rest before it lets go, though not long enough to start work
    reader.page.mouse.up()
    laps = reader.page.evaluate("lap")
    reader.settle()
    return laps


def _visit(reader: Reader, subject: Subject, path: str, seed: int) -> float:
    """A seed of its own leaves the page nothing in the cache."""
    reader.open(**subject.query, networks=1)
    started = time.perf_counter()
    reader.page.evaluate(
        "([path, seed]) => lab.go(path, {networks: null, seed})", [path, f"{len(path)}{ord(path[1])}{seed}"]
    )
    reader.page.wait_for_selector(".finding:not([data-slot=finding]) .headline")
    return time.perf_counter() - started
