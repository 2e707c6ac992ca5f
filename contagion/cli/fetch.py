"""`contagion fetch fdic` and `contagion fetch eba`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from contagion import limits, settings
from contagion.analysis.settings.kinds import Count
from contagion.analysis.settings.setting import Setting
from contagion.analysis.wording import count
from contagion.cli.check import panel_output, write_panel
from contagion.cli.console import notice, progress_bar
from contagion.data.names import named_apart
from contagion.data.panel import Panel
from contagion.data.publishers import fetch_eba, fetch_fdic
from contagion.data.publishers.fdic import FIRST_QUARTER, TOP
from contagion.data.store import Store
from contagion.report.data.inputs import headline, meanings

app = typer.Typer()
publishers = typer.Typer(help="Download public balance sheets, and store them for the dashboard.", no_args_is_help=True)
app.add_typer(publishers, name="fetch")

_TOP = Setting("top", "Banks", Count(1, limits.ROWS, "all"), TOP, "The largest banks of each quarter, or all.")

Start = Annotated[str | None, typer.Option("--from", metavar="QUARTER", help="The first quarter.")]
End = Annotated[str | None, typer.Option("--to", metavar="QUARTER", help="The last quarter.")]
File = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write a CSV file.")]


@publishers.command(help=f"US banks' call reports: by default from {FIRST_QUARTER} to the last finished quarter.")
def fdic(
    start: Start = None,
    end: End = None,
    top: Annotated[str, typer.Option(metavar="N", help=_TOP.help)] = str(TOP),
    output: File = None,
) -> None:
    _keep(partial(fetch_fdic, start, end, top=_TOP.read(top)), "FDIC", output)


@publishers.command()
def eba(
    start: Start = None,
    end: End = None,
    folder: Annotated[Path | None, typer.Option(metavar="DIR", help="Read files that are already downloaded.")] = None,
    output: File = None,
) -> None:
    """EU banks, from the transparency exercises: by default the latest one."""
    _keep(partial(fetch_eba, start, end, folder=folder), "EBA", output)


def _keep(fetch: Callable[..., Panel], publisher: str, path: Path | None) -> None:
    output, store = panel_output(path), Store(settings.home() / "datasets")
    with progress_bar(publisher) as progress:
        panel = fetch(progress=progress)
    for text in (headline(panel), panel.source.caveat, *meanings(panel), *panel.notices):
        notice(text)
    if suspects := len(panel.suspects):
        notice(f"`contagion check` and the Data page list {count(suspects, 'suspect')} to look into.")
    write_panel(panel, output)  # first, so that a long download is not lost to a store that cannot be written
    dataset = store.save(named_apart(panel, [other.name for other in store.list(None)]), None)
    stored = "These figures were already stored" if dataset.already_stored else "Stored"
    notice(f'{stored} as "{dataset.name}" in {store.folder / dataset.id}. The dashboard lists it under Dataset.')
