"""A search is many calls of `compute`. Its caller sees one piece of work: one estimate, one bar and one answer."""

from dataclasses import dataclass, field, replace
from typing import Any

from contagion.compute.cache import Cache
from contagion.compute.runtime import Runtime

_TICKS = 1_000


def stage(runtime: Runtime, start: float, stop: float) -> Runtime:
    """The runtime for work that is already admitted, and that takes the bar from the share `start` to `stop`."""

    def progress(done: int, total: int) -> None:
        if runtime.progress:
            runtime.progress(round(_TICKS * (start + (stop - start) * done / total)), _TICKS)

    return replace(runtime, admit=None, progress=progress)


def trial(runtime: Runtime, step: int, expected: int) -> Runtime:
    """The runtime for step `step` of about `expected`, whose results are of no use later and so are not cached."""
    start, stop = (1 - 0.1 ** (done / expected) for done in (step, step + 1))
    return replace(stage(runtime, start, stop), cache=None)


def rehearsal(runtime: Runtime) -> Runtime:
    """The runtime that admits all of an analysis's work, but does it on one network and keeps none of it."""
    return replace(runtime, rehearsal=True, cache=_Scratch(runtime.cache), progress=None)


@dataclass(frozen=True)
class _Scratch:
    """Reads through to a cache, and never writes to it."""

    under: Cache | None
    written: dict[str, Any] = field(default_factory=dict)

    def get(self, key: str, /) -> Any:
        return self.written.get(key) if key in self.written or self.under is None else self.under.get(key)

    def set(self, key: str, value: Any, /) -> None:
        self.written[key] = value


def finish(runtime: Runtime) -> None:
    if runtime.progress:
        runtime.progress(_TICKS, _TICKS)
