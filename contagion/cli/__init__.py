"""The `contagion` command."""

import sys
from typing import Annotated

import typer

from contagion import __version__
from contagion.cli.commands import LazyGroup
from contagion.errors import ContagionError

app = typer.Typer(
    cls=LazyGroup,
    help="Measure how much a banking network amplifies a shock.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would print balance sheets along with the traceback
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"Contagion Lab {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")] = False,
) -> None:
    pass


def main() -> None:
    try:
        app()
    except ContagionError as error:
        from contagion.cli.console import complain

        complain(str(error))
        sys.exit(2)
