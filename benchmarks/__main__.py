"""`make bench ARGS="[FILE] [--from Q] [--to Q] [--only PART]..."`."""

import argparse
import os
import platform
from pathlib import Path

import numpy as np

from benchmarks import browser, load, scale, study
from benchmarks.subject import Subject
from contagion import settings

PARTS = {"study": study, "scale": scale, "browser": browser, "load": load}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="balance sheets; by default the synthetic demo")
    parser.add_argument("--from", dest="start", metavar="QUARTER")
    parser.add_argument("--to", dest="end", metavar="QUARTER")
    parser.add_argument("--large", type=Path, metavar="FILE", help="a file with 2,000 banks; by default synthetic ones")
    parser.add_argument("--only", action="append", choices=PARTS)
    given = parser.parse_args()
    subject = Subject(given.file and given.file.resolve(), given.start, given.end, given.large)

    print(f"{subject.panel().source.name} on {settings.cores()} cores of {platform.machine()}", end=", ")
    print(f"Python {platform.python_version()}, numpy {np.__version__}, load {os.getloadavg()[0]:.1f}")
    for name in given.only or PARTS:
        print(f"\n{PARTS[name].__doc__.splitlines()[0]}", flush=True)
        for label, figure in PARTS[name].measure(subject):
            print(f"  {label:<52}{figure}", flush=True)


if __name__ == "__main__":
    main()
