"""Notices and progress, which go to standard error so that results can be piped."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress
from rich.text import Text

_console = Console(stderr=True, soft_wrap=True)


def plain(text: str, style: str = "") -> Text:
    """Users' text with no markup, and no control character that a terminal would obey."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text), style)


def notice(text: str) -> None:
    _console.print(plain(text, "dim"))


def complain(text: str) -> None:
    _console.print(Text("Error: ", "bold red"), plain(text), sep="")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A function to tell `(done, total)`. The bar shows only on a terminal."""
    with Progress(console=_console, transient=True, disable=not _console.is_terminal) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
