"""Commands, from typing one to its end."""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks import targets
from benchmarks.subject import Rows, Subject, Unit, timed, typical
from benchmarks.targets import Ratio

EVERY_CHANNEL = "--fall total_loans=2% --fall securities=5% --hurdle 8% --funding-loss 35% --fire-sale securities=5%"
"""The briefing's arguments on the synthetic demo."""

_STARTS, _BRIEFINGS = 5, 3


def measure(subject: Subject, unit: Unit) -> Rows:
    y = unit()
    for flag in ("--version", "--help"):
        seconds = _times(_STARTS, flag)
        yield f"contagion {flag}", typical(seconds)
        yield Ratio(f"`contagion {flag}`", targets.HELP, median(seconds) / y)
    with tempfile.TemporaryDirectory() as folder:
        briefing = "briefing", "--output", str(Path(folder, "briefing.pdf"))
        yield "A briefing on the default scenario", typical(_times(_BRIEFINGS, *briefing, *map(str, subject.files)))
        seconds = _times(_BRIEFINGS, *briefing, *shlex.split(subject.briefing))
    yield "A briefing with every channel", typical(seconds)
    yield Ratio("A briefing with every channel", targets.BRIEFING, median(seconds) / unit())


def _times(repeats: int, *arguments: str) -> list[float]:
    command = [sys.executable, "-m", "contagion", *arguments]
    return [timed(lambda: subprocess.run(command, check=True, capture_output=True)) for _ in range(repeats)]
