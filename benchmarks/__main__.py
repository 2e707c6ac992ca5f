"""`make bench ARGS="[FILE] [--from Q] [--to Q] [--only PART]..."`."""

import argparse
import os
import platform
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import browser, commands, load, scale, soak, study, targets, yardstick
from benchmarks.subject import Subject
from contagion import settings

PARTS = {"study": study, "scale": scale, "commands": commands, "browser": browser, "load": load, "soak": soak}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="balance sheets; by default the synthetic demo")
    parser.add_argument("--from", dest="start", metavar="QUARTER")
    parser.add_argument("--to", dest="end", metavar="QUARTER")
    parser.add_argument("--large", type=Path, metavar="FILE", help="a file with 2,000 banks; by default synthetic ones")
    parser.add_argument("--yardstick", type=Path, metavar="SCRIPT", help="take Y from its study(file, first, last)")
    parser.add_argument(
        "--briefing", default=commands.EVERY_CHANNEL, metavar="ARGUMENTS", help="files and flags, with every channel on"
    )
    parser.add_argument("--only", action="append", choices=PARTS)
    given = parser.parse_args()
    if given.yardstick and not given.file:
        parser.error("--yardstick needs the FILE to study")
    subject = Subject(given.file and given.file.resolve(), given.start, given.end, given.large, given.briefing)

    print(f"{subject.panel().source.name} on {settings.cores()} cores of {platform.machine()}", end=", ")
    print(f"Python {platform.python_version()}, numpy {np.__version__}, load {os.getloadavg()[0]:.1f}")
    ratios = []
    for name in given.only or PARTS:
        print(f"\n{PARTS[name].__doc__.splitlines()[0]}", flush=True)
        for row in PARTS[name].measure(subject, partial(_unit, subject, given.yardstick)):
            if isinstance(row, targets.Ratio):
                ratios.append(row)
            else:
                _show(*row)
    if ratios:
        print("", *targets.table(ratios), sep="\n")


def _unit(subject: Subject, script: Path | None) -> float:
    """`Y`, which is taken afresh next to each measurement."""
    seconds = yardstick.seconds(subject, script)
    _show("Y", f"{seconds:.2f} s")
    return seconds


def _show(label: str, figure: str) -> None:
    print(f"  {label:<60}{figure}", flush=True)


if __name__ == "__main__":
    main()
