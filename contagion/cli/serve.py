"""`contagion serve`."""

import gc
from pathlib import Path
from typing import Annotated, Any

import typer

from contagion import settings
from contagion.cli.console import notice
from contagion.cli.reading import FILES_HELP, reading_command

app = typer.Typer()


@app.command()
@reading_command
def serve(
    reading: dict[str, Any],
    together: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help=FILES_HELP, show_default=False)
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8050,
    data: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A file, folder or zip as a dataset of its own. Repeat it for several."),
    ] = None,
) -> None:
    """Serve the dashboard."""
    gc.disable()  # start-up makes many objects and frees few, so looking for cycles would only slow it
    from contagion.web.app import create_app
    from contagion.web.datasets import open_files
    from contagion.web.serve import serve

    files = open_files(data or ([] if together else settings.data_files()), together or (), **reading)
    if reading and not files:
        notice("The options for reading files have no effect, since no FILE or --data was given.")
    server = create_app(files).server
    gc.freeze()
    gc.enable()
    serve(server, host, port, lambda url: notice(f"Contagion Lab is at {url}"))
