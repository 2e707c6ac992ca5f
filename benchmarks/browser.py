"""In Chromium, on the same cores as the server."""

import tempfile
import time
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from playwright.sync_api import Browser

from benchmarks import targets
from benchmarks.subject import Rows, Subject, Unit, typical
from benchmarks.targets import Ratio
from tests.browser.reader import Reader, chromium
from tests.servers import dashboard

_STARTS = 3
_PAGES = ("/sensitivity", "/banks", "/models", "/policy", "/stress", "/runs", "/evidence", "/data")
_SLIDERS = {"shock": "Shock size", "recovery": "Recovery rate", "density": "Network density"}
# As shares of a slider's length: a long drag's ends, and where short ones are let go, none of them twice.
_SWEEP = 0.1, 0.9
_STOPS = {
    "shock": (0.06, 0.08, 0.13, 0.15, 0.18),
    "recovery": (0.2, 0.3, 0.35, 0.45, 0.5),
    "density": (0.1, 0.15, 0.25, 0.3, 0.35),
}
_HAND_SECONDS = 1 / 30

# Notes, in the page, when the pointer is released and when some slots have been painted in one of some states.
_STOPWATCH = """() => {
  const QUARTER = ['finding', 'loss-by-shock', 'defaults-by-shock'], CHARTS = [...QUARTER, 'loss-by-quarter'];
  const painted = (slots, states) => new Promise((resolve) => {
    const ready = (slot) => {
      const element = slot ? document.querySelector(`[data-slot=${slot}]`) : document.body;
      return states.includes(element?.dataset.state) && (!element.matches('.card') || isDrawn(element));
    };
    const look = () => slots.every(ready)
      ? requestAnimationFrame(() => setTimeout(() => resolve(performance.now())))
      : setTimeout(look, 10);
    setTimeout(look, 10);
  });
  window.firstCharts = painted(CHARTS, ['preview', 'final']);
  addEventListener('pointerup', (event) => {
    const seconds = (slots) => painted(slots, ['final']).then((now) => (now - event.timeStamp) / 1000);
    window.lap = Promise.all([seconds(QUARTER), seconds([...CHARTS, ''])]);
  });
  window.countRedraws = () => {
    window.redraws = [...document.querySelectorAll('.screenful .js-plotly-plot')].map((plot) => {
      const figures = new Set();
      plot.on('plotly_afterplot', () => figures.add(plot.data));
      return figures;
    });
  };
}"""


def measure(subject: Subject, unit: Unit) -> Rows:
    with chromium() as browser:
        y, starts = unit(), [_start(browser, subject) for _ in range(_STARTS)]
        yield "contagion serve to first charts, empty cache", typical(starts)
        with tempfile.TemporaryDirectory() as folder, dashboard(Path(folder, "home"), *subject.files) as server:
            reader = _reader(browser, server.url)
            for key in _SLIDERS:
                yield from _slider(reader, subject, key, unit())
            yield from _whole_period(reader)
            for path in _PAGES:
                visits = [_visit(reader, subject, path, seed) for seed in (1, 2, 3)]
                yield f"{path}: click to first content, cold cache", typical(visits)
        yield Ratio("`contagion serve` to first charts", targets.FIRST_CHARTS, median(starts) / y)


def _slider(reader: Reader, subject: Subject, key: str, y: float) -> Rows:
    reader.open(unfold=False, **subject.query)
    headline, everything = zip(*(_release(reader, key, stop) for stop in _STOPS[key]), strict=True)
    redraws = _drag(reader.open(unfold=False, **subject.query), key, y)
    yield f"{key}: redraws of each chart in a drag of Y", ", ".join(map(str, redraws))
    yield f"{key}: released to a final headline and its two charts", typical(headline)
    yield f"{key}: released to everything final", typical(everything)
    yield Ratio(f"Dragging the {key}: redraws of the slowest chart", targets.REDRAWS[key], min(redraws), count=True)
    yield Ratio("Released, to everything final", targets.EVERYTHING[key], median(everything) / y)


def _whole_period(reader: Reader) -> Rows:
    reader.open(unfold=False, seed=1)
    headline = [_release(reader, "shock", stop)[0] for stop in _STOPS["shock"][:3]]
    yield "shock, over all quarters: released to a final headline", typical(headline)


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


def _drag(reader: Reader, key: str, seconds: float) -> list[int]:
    """How often each chart is redrawn while the slider keeps moving."""
    move, (first, last) = reader.grasp(_SLIDERS[key]), _SWEEP
    reader.page.evaluate("countRedraws()")
    started = time.perf_counter()
    while (share := (time.perf_counter() - started) / seconds) < 1:
        move(first + share * (last - first))
        time.sleep(_HAND_SECONDS)
    redraws = reader.page.evaluate("redraws.map((figures) => figures.size)")
    reader.page.mouse.up()
    reader.settle()
    return redraws


def _release(reader: Reader, key: str, stop: float) -> list[float]:
    reader.grasp(_SLIDERS[key])(stop)
    reader.page.wait_for_timeout(60)  # a hand slows before it lets go, though not for long enough to start full work
    reader.page.mouse.up()
    laps = reader.page.evaluate("lap")
    reader.settle()
    return laps


def _visit(reader: Reader, subject: Subject, path: str, seed: int) -> float:
    """A seed of its own leaves the page nothing in the cache."""
    reader.open(unfold=False, **subject.query, networks=1)
    started = time.perf_counter()
    reader.page.evaluate(
        "([path, seed]) => lab.go(path, {networks: null, seed})", [path, f"{len(path)}{ord(path[2])}{seed}"]
    )
    reader.page.wait_for_selector(
        ".finding:not([data-slot=finding], [data-slot=changes-finding]) :is(.headline, .problem)"
    )
    return time.perf_counter() - started
