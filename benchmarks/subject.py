"""What is measured, and how a measurement gets a process with nothing cached."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import contagion
from benchmarks.targets import Ratio

Rows = Iterator[tuple[str, str] | Ratio]
Unit = Callable[[], float]


@dataclass(frozen=True)
class Subject:
    """The data and period of the study, a file of `large` systems, and the arguments of the `briefing`."""

    file: Path | None
    start: str | None
    end: str | None
    large: Path | None
    briefing: str

    def panel(self) -> contagion.Panel:
        return contagion.load(self.file) if self.file else contagion.demo()

    def scenario(self, **settings: Any) -> contagion.Scenario:
        return contagion.Scenario(start=self.start, end=self.end, **settings)

    @property
    def files(self) -> list[Path]:
        return [self.file] if self.file else []

    @property
    def query(self) -> dict[str, str]:
        return {key: quarter for key, quarter in (("from", self.start), ("to", self.end)) if quarter}


def cold_run(panel: contagion.Panel, scenario: contagion.Scenario) -> tuple[float, float]:
    """The seconds that `run` takes in a new process, after start-up, and the process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(_run, panel, scenario).result()


def _run(panel: contagion.Panel, scenario: contagion.Scenario) -> tuple[float, float]:
    seconds = timed(lambda: contagion.run(panel, scenario))
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's memory too
        return seconds, int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def typical(seconds: Sequence[float]) -> str:
    """The median, and the range."""
    scale, unit, places = (1, "s", 2) if statistics.median(seconds) >= 0.1 else (1000, "ms", 0)
    middle, least, most = (f"{each(seconds) * scale:.{places}f}" for each in (statistics.median, min, max))
    return f"{middle} {unit} ({least} to {most}, {len(seconds)} runs)"
