"""The options that commands share. They are built from the declared settings, so that each is described once."""

import inspect
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from contagion.analysis.kinds import Choice, Count, Name, Names, Quarter, Rate, Switch
from contagion.analysis.runtime import DEFAULT_RUNTIME, Runtime, cluster
from contagion.analysis.scenario import SETTINGS, Scenario, Setting
from contagion.cli.console import notice, progress_bar
from contagion.cli.output import Format, Output
from contagion.data.demo import demo
from contagion.data.load import OPTIONS, load
from contagion.data.panel import Panel
from contagion.errors import InputError
from contagion.report.basis import caveat

Command = Callable[..., None]

_METAVARS = {Rate: "RATE", Count: "N", Quarter: "QUARTER", Name: "NAME", Names: "NAME"}


@dataclass(frozen=True)
class Study:
    """What a command was asked for. `study[setting]` is a setting of the command's own."""

    panel: Panel
    scenario: Scenario
    output: Output
    file: Path | None
    reading: dict[str, Any]
    """The keywords with which `load` read the file."""
    given: dict[str, Any]

    def __getitem__(self, setting: Setting) -> Any:
        value = self.given[setting.key]
        return setting.default if value is None else setting.read(value)

    @contextmanager
    def running(self) -> Iterator[Runtime]:
        """The runtime to compute with: on this machine or the cluster, with a progress bar."""
        with ExitStack() as stack:
            address = self.given.get("scheduler")
            runtime = stack.enter_context(cluster(address)) if address else DEFAULT_RUNTIME
            yield replace(runtime, progress=stack.enter_context(progress_bar("Networks")))


def study_command(*own: Setting, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command FILE and the shared options, less those in `without`, and hand it a `Study` of them."""
    help_line = "Balance sheets, as CSV or a workbook. Without one, a synthetic demo."
    shared = [
        _parameter("file", Path | None, typer.Argument(metavar="FILE", help=help_line, show_default=False)),
        *(_setting(setting, setting in own) for setting in (*own, *SETTINGS.values())),
        *_reading_options(),
        *_output_options(),
    ]
    offered = [parameter for parameter in shared if parameter.name.removesuffix("_") not in without]
    return lambda command: _extend(command, offered, _study)


def reading_command(command: Command) -> Command:
    """Give a command the options that say how to read a file, and hand it the keywords for `load`."""
    return _extend(command, list(_reading_options()), _reading)


def _extend(command: Command, added: Sequence[inspect.Parameter], gather: Callable[[dict[str, Any]], Any]) -> Command:
    """Typer reads options from a signature. So `added` stand in for the first parameter, which `gather` then makes."""
    _, *kept = inspect.signature(command).parameters.values()

    def run(**options: Any) -> None:
        given = {parameter.name.removesuffix("_"): options.pop(parameter.name) for parameter in added}
        command(gather(given), **options)

    run.__name__, run.__doc__, run.__annotations__ = command.__name__, command.__doc__, {}
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*kept, *added)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def _study(given: dict[str, Any]) -> Study:
    chosen = {name: given[each.key] for name, each in SETTINGS.items() if given.get(each.key) is not None}
    scenario, file, reading = Scenario(**chosen), given["file"], _reading(given)
    if reading and not file:
        raise InputError("These options say how to read a FILE of balance sheets, and none was given. Name one.")
    output = Output(given.get("format"), given.get("output"))
    if "format" in given:
        output.require_text()
    output.spare(file, given["exposures"])
    panel = load(file, **reading) if file else demo()
    if scenario.fill_in and panel.exposures is None:
        raise InputError("--fill-in adds to known exposures, and there are none. Give them with --exposures FILE.")
    for text in filter(None, (caveat(panel), *panel.notices)):
        notice(text)
    return Study(panel, scenario, output, file, reading, given)


def _reading(given: dict[str, Any]) -> dict[str, Any]:
    reading = {key: given[key] for key in ("exposures", *(option.key for option in OPTIONS)) if given[key]}
    return reading | ({"columns": dict(map(_mapping, given["column"]))} if given["column"] else {})


def _mapping(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise InputError(
            f'--column {text} does not say which header is meant. Write it as --column equity="Own funds".'
        )
    name, header = text.split("=", 1)
    return name, header


def _parameter(name: str, kind: Any, details: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, details])


def _setting(setting: Setting, own: bool) -> inspect.Parameter:
    """Values arrive as text, so that the setting reads them just as it would from a link or a call."""
    kind = setting.kind
    held = bool | None if isinstance(kind, Switch) else list[str] | None if isinstance(kind, Names) else str | None
    details = typer.Option(
        setting.flag,
        help=setting.help + " Repeat it for several." * isinstance(kind, Names),
        metavar="|".join(kind.names) if isinstance(kind, Choice) else _METAVARS.get(type(kind)),
        show_default=setting.default not in {None, ()} and not isinstance(kind, Switch) and kind.write(setting.default),
        rich_help_panel=None if own else "Scenario",
    )
    return _parameter(f"{setting.key}_", held, details)  # "from" is no name for a parameter


def _reading_options() -> Iterator[inspect.Parameter]:
    def option(key: str, kind: Any, metavar: str | None, help_line: str) -> inspect.Parameter:
        return _parameter(key, kind, typer.Option(metavar=metavar, help=help_line, rich_help_panel="Reading the file"))

    yield option("exposures", Path | None, "FILE", "Known exposures, in place of reconstructed networks.")
    yield option("column", list[str] | None, "NAME=HEADER", "The header of a column. Repeat it for several.")
    for each in OPTIONS:
        yield option(each.key, str | None, "|".join(each.choices) or "NAME", each.help)


def _output_options() -> Iterator[inspect.Parameter]:
    help_line = "How to write the results. By default a table, or what the output file's name says."
    yield _parameter("format", Format | None, typer.Option(help=help_line, case_sensitive=False))
    yield _parameter("output", Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to a file."))
    help_line = "Compute on the Dask cluster whose scheduler is here."
    yield _parameter("scheduler", str | None, typer.Option(metavar="ADDRESS", help=help_line))
