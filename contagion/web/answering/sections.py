"""A section is a function from the view to the values of some slots.

`assets/modules/asking/` asks a page's sections one at a time: each for a quick answer, then again for all the networks
if that was only a preview. They have a route of their own, since a Dash callback can be neither withdrawn nor retried,
and sends all its outputs every time.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dash import Dash, Input, Output

from contagion.compute.plan import Plan, Planned
from contagion.errors import ContagionError
from contagion.report.drawing.chart import Chart
from contagion.web.answering.faults import explain
from contagion.web.answering.pieces import parcel
from contagion.web.answering.stamping import file_name, scenario_name, scenario_words
from contagion.web.answering.view import View, parse_query, read_view
from contagion.web.answering.work import Turn, carry_out, glimpse, outwait_crowd, sized
from contagion.web.widgets.slots import HIDDEN, Card, Plot, Properties, Text

Slot = Text | Properties
Filling = Planned[Sequence[Any]]
Answer = Callable[[View], Filling | Sequence[Any]]


@dataclass(frozen=True)
class Section:
    """`answer` gives a value for each slot, or in its place the `ContagionError` that says why there is none.

    If it needs results, it first yields their plans, as a question does. A `heavy` one is on a measure that soon passes
    the browser's limit, and then stays a preview rather than being refused. One that goes `ahead` is brief, and is
    finished before the others are begun.
    """

    name: str
    slots: tuple[Slot, ...]
    answer: Answer
    ignores: tuple[str, ...]
    heavy: bool
    ahead: bool

    def plan(self, view: View) -> Plan[Sequence[Any]]:
        def asking() -> Filling:
            values = self.answer(view)
            return (yield from values) if isinstance(values, Generator) else values

        return Plan(asking())

    def describe(self) -> dict[str, Any]:
        """What the browser needs to know in order to ask."""
        shown = [slot.id for slot in self.slots if isinstance(slot, Text)]
        return {"name": self.name, "ignores": (*self.ignores, HIDDEN.key), "slots": shown, "ahead": self.ahead}

    def connect(self, app: Dash) -> None:
        for slot in self.slots:
            if isinstance(slot, Plot) and slot.picks:
                app.clientside_callback(f"click => {{ lab.pick('{slot.picks}', click); }}", Input(slot.id, "clickData"))

    def respond(self, ask: Mapping[str, Any]) -> str | None:
        """The answer as a `parcel`, or None if the tab has since asked for something else."""
        held = {str(digest) for digest in ask["holds"]} if isinstance(ask.get("holds"), list) else set()
        try:
            turn, view = Turn.begin(ask.get("tab"), ask.get("turn")), read_view(parse_query(ask.get("query")))
            if not (self.ahead or ask.get("moving") or outwait_crowd(turn)):
                return None
            if ask.get("moving"):
                work = glimpse(self.plan, view)
            else:
                ahead = self.ahead and bool(held)  # an empty page wants a preview first
                work = sized(self.plan, view, quick=not ask.get("final"), heavy=self.heavy, ahead=ahead)
            if not carry_out(work, turn):
                return None
            status: dict[str, Any] = {"state": "final"}
            if work.networks < view.scenario.networks:
                status = {
                    "state": "preview",
                    "networks": work.networks,
                    "of": view.scenario.networks,
                    "last": work.last,
                }
            if any(isinstance(slot, Card) for slot in self.slots):
                name = file_name(view, scenario_name(view, self.ignores))
                status |= {"file": name, "scenario": scenario_words(view, self.ignores)}
            shown = [_fill(slot, value, view) for slot, value in zip(self.slots, work.plan.answer(), strict=True)]
            return parcel(status, self._outputs(shown), held)
        except Exception as error:  # noqa: BLE001 - whatever it is, the page must stop showing the old numbers
            message = explain(error)
            return parcel({"state": "failed"}, self._outputs([slot.fail(message) for slot in self.slots]), held)

    def _outputs(self, shown: Sequence[Sequence[Any]]) -> list[tuple[Output, Any]]:
        filled = zip(self.slots, shown, strict=True)
        return [pair for slot, values in filled for pair in zip(slot.outputs(), values, strict=True)]


SECTIONS: dict[str, Section] = {}


def section(
    *slots: Slot, ignores: Sequence[str] = (), heavy: bool = False, ahead: bool = False, name: str = ""
) -> Callable[[Answer], Section]:
    """Make a function the section that fills `slots`, whenever a link parameter changes that it does not ignore."""

    def register(answer: Answer) -> Section:
        key = name or answer.__name__.replace("_", "-")
        SECTIONS[key] = Section(key, slots, answer, tuple(ignores), heavy, ahead)
        return SECTIONS[key]

    return register


def _fill(slot: Slot, value: Any, view: View) -> list[Any]:
    if isinstance(value, ContagionError):
        return slot.fail(explain(value))
    if isinstance(value, Chart) and value.x.kind == "quarter" and len(value.positions) > 1:
        value = replace(value, breaks=value.breaks or view.panel.breaks(view.scenario.interbank))
    return slot.show(value)
