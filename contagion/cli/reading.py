"""The FILE that a command reads, and the options that say how to read it."""

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from contagion.cli.signature import Command, extend, parameter
from contagion.data.demo import demo
from contagion.data.load import OPTIONS, load
from contagion.data.panel import Panel
from contagion.errors import InputError


@dataclass(frozen=True)
class Inputs:
    """The files of balance sheets, none for the demo, and the `keywords` with which `load` reads them."""

    files: tuple[Path, ...]
    keywords: dict[str, Any]

    @property
    def paths(self) -> tuple[Path | None, ...]:
        """Everything that is read, and so must not be written over."""
        return *self.files, self.keywords.get("exposures")

    def load(self) -> Panel:
        return load(self.files[0], **self.keywords) if self.files else demo()


def file_argument() -> inspect.Parameter:
    help_line = "Balance sheets, as CSV or a workbook. Without one, a synthetic demo."
    return parameter("file", Path | None, typer.Argument(metavar="FILE", help=help_line, show_default=False))


def inputs(given: dict[str, Any]) -> Inputs:
    """From the values of `file_argument` and `reading_options`."""
    keywords = _keywords(given)
    if keywords and not given["file"]:
        raise InputError("These options say how to read a FILE of balance sheets, and none was given. Name one.")
    return Inputs((given["file"],) if given["file"] else (), keywords)


def reading_command(command: Command) -> Command:
    """Give a command the options that say how to read a file, and hand it the keywords for `load`."""
    return extend(command, list(reading_options()), _keywords)


def reading_options() -> Iterator[inspect.Parameter]:
    def option(key: str, kind: Any, metavar: str | None, help_line: str) -> inspect.Parameter:
        return parameter(key, kind, typer.Option(metavar=metavar, help=help_line, rich_help_panel="Reading the file"))

    yield option("exposures", Path | None, "FILE", "Known exposures, in place of reconstructed networks.")
    yield option("column", list[str] | None, "NAME=HEADER", "The header of a column. Repeat it for several.")
    for each in OPTIONS:
        yield option(each.key, str | None, "|".join(each.choices) or "NAME", each.help)


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    reading = {key: given[key] for key in ("exposures", *(option.key for option in OPTIONS)) if given[key]}
    return reading | ({"columns": dict(map(_mapping, given["column"]))} if given["column"] else {})


def _mapping(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise InputError(
            f'--column {text} does not say which header is meant. Write it as --column equity="Own funds".'
        )
    name, header = text.split("=", 1)
    return name, header
