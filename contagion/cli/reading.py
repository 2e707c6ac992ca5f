"""The files that a command reads, and the options that say how to read them."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import typer

from contagion import limits
from contagion.cli.console import progress_bar
from contagion.cli.signature import Command, extend, parameter
from contagion.data.demo import DEMO_EXPOSURES, demo
from contagion.data.load import OPTIONS, columns_once, load
from contagion.data.panel import Panel
from contagion.errors import InputError

FILES_HELP = "Balance sheets: files, folders or zips, which make one panel."


@dataclass(frozen=True)
class Inputs:
    """The files of balance sheets, none for the demo, and the `keywords` with which `load` reads them."""

    files: tuple[Path, ...]
    keywords: dict[str, Any]

    @property
    def paths(self) -> tuple[Path | None, ...]:
        """Everything that is read, and so must not be written over."""
        exposures = self.keywords.get("exposures", [])
        given = [*self.files, *(exposures if isinstance(exposures, list) else [exposures])]
        inside = (path for folder in given if folder.is_dir() for path in islice(folder.rglob("*"), limits.FILES))
        recipe = Path(self.keywords["recipe"]) if "recipe" in self.keywords else None
        return *given, *inside, recipe

    def load(self) -> Panel:
        if not self.files:
            return demo(exposures=bool(self.keywords)).snapshot()
        with progress_bar("Files") as progress:
            return load(list(self.files), progress=progress, **self.keywords).snapshot()


def file_argument() -> inspect.Parameter:
    help_line = f"{FILES_HELP} Without any, a synthetic demo."
    return parameter("file", list[Path] | None, typer.Argument(metavar="[FILE]...", help=help_line, show_default=False))


def inputs(given: dict[str, Any]) -> Inputs:
    """From the values of `file_argument` and `reading_options`."""
    keywords = _keywords(given)
    if keywords and not given["file"] and keywords != {"exposures": Path(DEMO_EXPOSURES)}:
        raise InputError("These options say how to read a FILE of balance sheets, and none was given. Name one.")
    return Inputs(tuple(given["file"] or ()), keywords)


def reading_command(command: Command) -> Command:
    """Give a command the options that say how to read a file, and hand it the keywords for `load`."""
    return extend(command, list(reading_options()), _keywords)


def reading_options() -> Iterator[inspect.Parameter]:
    def option(key: str, kind: Any, metavar: str | None, help_line: str) -> inspect.Parameter:
        flag = "--" + key.replace("_", "-")
        details = typer.Option(flag, metavar=metavar, help=help_line, rich_help_panel="Reading the files")
        return parameter(key, kind, details)

    help_line = (
        "Known exposures, in place of reconstructed networks. Repeat it for several files, or name a folder. "
        f"With no balance sheets, {DEMO_EXPOSURES} gives the demo a synthetic return."
    )
    yield option("exposures", list[Path] | None, "FILE", help_line)
    yield option("recipe", str | None, "FILE", "Saved choices for reading these files. Flags win over them.")
    help_line = 'The header of a column, its position as "#3", or a sum such as "A+B-C". Repeat it for other columns.'
    yield option("column", list[str] | None, "NAME=HEADER", help_line)
    for each in OPTIONS:
        kind = bool | None if each.switch else list[str] | None if each.repeatable or each.scoped else str | None
        metavar = None if each.switch else each.metavar or "|".join(each.choices) or "NAME"
        yield option(each.key, kind, metavar, f"{each.help} Repeat it for several." if each.repeatable else each.help)


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    reading = {key: given[key] for key in ("exposures", "recipe", *(option.key for option in OPTIONS)) if given[key]}
    if len(reading.get("exposures", ())) == 1:
        reading["exposures"] = reading["exposures"][0]
    return reading | ({"columns": columns_once(list(map(_mapping, given["column"])))} if given["column"] else {})


def _mapping(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise InputError(
            f'--column {text} does not say which header is meant. Write it as --column equity="Own funds".'
        )
    name, header = text.split("=", 1)
    return name, header
