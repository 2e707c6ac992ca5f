"""`computed`, which gives a Dash callback its previews, progress, cancelling and errors.

    @callback(Output("radius", "children"), Input("radius-request", "data"), prevent_initial_call=True)
    @computed()
    def radius(view):
        table = yield contagion.stability.plan(view.panel, view.scenario)
        return chart_of(table)

The input is a `dcc.Store`, which `page` lays out. `assets/modules/gate.mjs` writes the link's query into it when the
result is out of date and no other is being computed.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Output, ctx, no_update, set_props
from dash.exceptions import PreventUpdate
from flask import current_app

from contagion.analysis.caution import Caution
from contagion.compute.plan import Plan, Planned
from contagion.errors import ContagionError
from contagion.report.drawing.chart import Exhibit
from contagion.web.answering import work
from contagion.web.answering.errors import explain
from contagion.web.answering.view import View, parse_query, read_view
from contagion.web.widgets.exhibits import render
from contagion.web.widgets.glossary import with_glossary
from contagion.web.widgets.slots import problem

Results = Planned[Any]
Request = Mapping[str, Any]
OwnCautions = Callable[[View], Sequence[Caution]]

STATUS = "status-of-result"


@dataclass(frozen=True)
class Computation:
    """A function of the view, with the options of `computed`."""

    function: Callable[[View], Any]
    ignores: tuple[str, ...]
    heavy: bool
    first: bool
    drag: bool
    cautions: OwnCautions | None

    def plan(self, view: View) -> Plan[Any]:
        def asking() -> Results:
            values = self.function(view)
            return (yield from values) if isinstance(values, Generator) else values

        return Plan(asking())

    def respond(self, request: Request) -> Any:
        several = isinstance(ctx.outputs_list, list)
        outputs = ctx.outputs_list if several else [ctx.outputs_list]
        try:
            view, sized = self._carry_out(request)
            values = sized.plan.answer() if several else [sized.plan.answer()]
            shown = [_show(output, value, view) for output, value in zip(outputs, values, strict=True)]
            status = _status(view, sized)
        except PreventUpdate:
            raise
        except Exception as error:  # noqa: BLE001 - whatever it is, old numbers must not stay beside new settings
            message = explain(error)
            shown, status = [_failed(output, message) for output in outputs], {"state": "failed"}
        set_props(STATUS, {"data": status})
        return shown if several else shown[0]

    def _carry_out(self, request: Request) -> tuple[View, work.Sized[Any]]:
        """Raises `PreventUpdate` as soon as the tab has asked for something newer."""
        turn = work.Turn.begin(request.get("tab"), request.get("turn"))
        view = read_view(parse_query(request.get("query")))
        if request.get("moving"):
            sized = work.size_for_drag(self.plan, view)
        elif self.first or work.wait_while_busy(turn):
            first = self.first and bool(request.get("drawn"))  # an empty page wants a preview sooner
            sized = work.size(self.plan, view, quick=not request.get("final"), heavy=self.heavy, first=first)
        else:
            raise PreventUpdate
        if not work.carry_out(sized, turn):
            raise PreventUpdate
        return view, sized


def computed(
    *,
    ignores: Sequence[str] = (),
    heavy: bool = False,
    first: bool = False,
    drag: bool = False,
    cautions: OwnCautions | None = None,
) -> Callable[[Callable[[View], Any]], Callable[[Request], Any]]:
    """Make a function of the `View` into the body of a callback.

    The function may yield the plans that it needs, once, and is sent their results. It returns a value for each
    output. A chart or table is drawn into its card, and a `ContagionError` is shown in place of a value.

    ignores  keys of the scenario that make no difference. A page's own settings count if the function reads them
    heavy    past the browser's limit on work, stay a preview rather than be refused
    first    finish this before the page's other callbacks begin
    drag     call this only during a drag, in place of the callbacks whose outputs it shares
    cautions those that go with its downloads, if not the scenario's whole list
    """

    def decorate(function: Callable[[View], Any]) -> Callable[[Request], Any]:
        computation = Computation(function, tuple(ignores), heavy, first, drag, cautions)

        def respond(request: Request) -> Any:
            return computation.respond(request)

        respond.__name__ = function.__name__
        vars(respond)["computation"] = computation
        return respond

    return decorate


@dataclass(frozen=True)
class Registered:
    """A `computed` callback as Dash has it: the id of its input, and those of its outputs."""

    request: str
    outputs: list[Any]
    several: bool
    computation: Computation


def registered() -> list[Registered]:
    found = []
    for each in current_app.extensions["dash"].callback_map.values():
        if computation := getattr(each.get("callback"), "computation", None):
            several = not isinstance(each["output"], Output)
            outputs = [output.component_id for output in (each["output"] if several else [each["output"]])]
            found.append(Registered(each["inputs"][0]["id"], outputs, several, computation))
    return found


def _status(view: View, sized: work.Sized[Any]) -> dict[str, Any]:
    status = {"state": "final", "reads": sorted(view.keys_read)}
    if sized.networks == view.scenario.networks:
        return status
    return status | {"state": "preview", "networks": sized.networks, "of": view.scenario.networks, "last": sized.last}


def _show(output: dict[str, Any], value: Any, view: View) -> Any:
    if isinstance(value, ContagionError):
        return _failed(output, explain(value))
    if not _is_slot(output):
        return value
    return with_glossary(render(output["id"], value, view) if isinstance(value, Exhibit) else value)


def _failed(output: dict[str, Any], message: str) -> Any:
    return problem(message) if _is_slot(output) else no_update


def _is_slot(output: dict[str, Any]) -> bool:
    """The parts of a control have dicts for ids. Dash adds to the name of a property that has duplicates."""
    return output["property"].partition("@")[0] == "children" and isinstance(output["id"], str)
