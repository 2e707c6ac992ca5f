"""The `contagion` command."""

import sys

import typer

from contagion.cli import briefing, check, fetch, policy, results, serve
from contagion.cli.console import complain
from contagion.errors import ContagionError

app = typer.Typer(
    help="Measure how much a banking network amplifies a shock.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they would print balance sheets along with the traceback
)
for commands in (serve.app, results.app, check.app, fetch.app, policy.app, briefing.app):
    app.add_typer(commands)


def main() -> None:
    try:
        app()
    except ContagionError as error:
        complain(str(error))
        sys.exit(2)
