"""The options that commands share. They are built from the declared settings, so that each is described once."""

import inspect
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import typer

from contagion.analysis.cautions import HEADLINE, cautions
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.scenario import SETTINGS, SHOCK_FIELDS, STRESSES, Scenario, replaced_by_stress
from contagion.analysis.settings.kinds import (
    Choice,
    Count,
    Name,
    Names,
    Number,
    Quarter,
    Rate,
    RatesByName,
    Several,
    Switch,
)
from contagion.analysis.settings.scenario_file import load_scenario, saved_model
from contagion.analysis.settings.setting import Setting
from contagion.cli.console import notice, progress_bar
from contagion.cli.output import Format, Output
from contagion.cli.reading import Inputs, file_argument, inputs, reading_options
from contagion.cli.signature import Command, extend, parameter
from contagion.compute.plan import Plan, Planned
from contagion.compute.runtime import DEFAULT_RUNTIME, Runtime, cluster
from contagion.data.panel import Panel
from contagion.errors import InputError

_PANELS = {"stress": "Stress test", "runs": "Deposit run"}
_METAVARS = {
    Rate: "RATE",
    Count: "N",
    Quarter: "QUARTER",
    Name: "NAME",
    Names: "NAME",
    Several: "LIST|all",
    Number: "N",
    RatesByName: "CLASS=RATE",
}


@dataclass(frozen=True)
class Study:
    """What a command was asked for. `study[setting]` is a setting of the command's own."""

    panel: Panel
    scenario: Scenario
    output: Output
    inputs: Inputs
    given: dict[str, Any]

    def __getitem__(self, setting: Setting) -> Any:
        value = self.given[setting.key]
        return setting.default if value is None else setting.read(value)

    def answer(self, *plans: Plan[Any], over_time: bool = False) -> list[Any]:
        """Carry out the plans as one piece of work, and tell the user of the cautions that go with their answers."""

        def asking() -> Planned[list[Any]]:
            answers, warned = yield plans, cautions.plan(self.panel, self.scenario, over_time=over_time)
            for weight, text in zip(warned["weight"], warned["text"], strict=True):
                notice(f"Caution: {text}" if weight == HEADLINE else text)
            return list(answers)

        with self._running() as runtime:
            return Plan(asking()).carry_out(runtime)

    @contextmanager
    def _running(self) -> Iterator[Runtime]:
        """The runtime to compute with: on this machine or the cluster, with a progress bar."""
        with ExitStack() as stack:
            address = self.given.get("scheduler")
            runtime = stack.enter_context(cluster(address)) if address else DEFAULT_RUNTIME
            yield replace(runtime, progress=stack.enter_context(progress_bar("Networks")))


def study_command(*own: Setting, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command FILE and the shared options, less those in `without`, and hand it a `Study` of them."""
    shared = [
        file_argument(),
        *(_setting(setting, setting in own) for setting in (*own, *SETTINGS.values())),
        parameter(
            "scenario",
            Path | None,
            typer.Option(metavar="FILE", help="Settings in TOML. Flags win.", rich_help_panel="Scenario"),
        ),
        *reading_options(),
        *_output_options(),
    ]
    offered = [each for each in shared if each.name.removesuffix("_") not in without]
    return lambda command: extend(command, offered, _study)


def _study(given: dict[str, Any]) -> Study:
    chosen = {name: given[each.key] for name, each in SETTINGS.items() if given.get(each.key) is not None}
    if chosen.keys() & STRESSES and (replaced := chosen.keys() & SHOCK_FIELDS):
        raise replaced_by_stress(max(replaced))
    scenario, read = (
        load_scenario(given["scenario"], **chosen) if given["scenario"] else Scenario(**chosen),
        inputs(given),
    )
    if given["scenario"] and not given.get(LEAD_MODEL.key):
        given = given | {LEAD_MODEL.key: saved_model(given["scenario"])}
    output = Output(given.get("format"), given.get("output"))
    if "format" in given:
        output.require_text()
    output.spare(*read.paths, given["scenario"])
    panel = read.load()
    if scenario.fill_in and panel.exposures is None:
        raise InputError("--fill-in adds to known exposures, and there are none. Give them with --exposures FILE.")
    return Study(panel, scenario, output, read, given)


def _setting(setting: Setting, own: bool) -> inspect.Parameter:
    """Values arrive as text, so that the setting reads them just as it would from a link or a call."""
    kind = setting.kind
    held = bool | None if isinstance(kind, Switch) else list[str] | None if isinstance(kind, Names) else str | None
    details = typer.Option(
        setting.flag,
        help=f"{setting.help} Repeat it for several." if isinstance(kind, Names) else setting.help,
        metavar="|".join(kind.names) if isinstance(kind, Choice) else _METAVARS.get(type(kind)),
        show_default=setting.default not in {None, (), ""}
        and not isinstance(kind, Switch)
        and kind.write(setting.default),
        rich_help_panel=None if own else _PANELS.get(setting.place, "Scenario"),
    )
    return parameter(f"{setting.key}_", held, details)  # "from" is no name for a parameter


def _output_options() -> Iterator[inspect.Parameter]:
    help_line = "How to write the results. By default a table, or what the output file's name says."
    yield parameter("format", Format | None, typer.Option(help=help_line, case_sensitive=False))
    yield parameter("output", Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to a file."))
    help_line = "Compute on the Dask cluster whose scheduler is here."
    yield parameter("scheduler", str | None, typer.Option(metavar="ADDRESS", help=help_line))
