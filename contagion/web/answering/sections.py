"""A section is a function from the view to the values of some slots, and one Dash callback that calls it.

`assets/sections.js` asks a page's sections one at a time: each for a quick answer, then again for all the networks
if that was only a preview.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, dcc, no_update

from contagion.compute.plan import Asking, Plan
from contagion.errors import ContagionError
from contagion.web.answering.faults import explain
from contagion.web.answering.view import View, parse_query, read_view
from contagion.web.answering.work import Turn, carry_out, sized
from contagion.web.widgets.slots import Plot, Properties, Text

Slot = Text | Properties
Filling = Asking[Sequence[Any]]
Answer = Callable[[View], Filling | Sequence[Any]]


@dataclass(frozen=True)
class Section:
    """`answer` gives a value for each slot, or in its place the `ContagionError` that says why there is none.

    If it needs results, it first yields their plans, as a question does. A `heavy` one is on a measure that soon passes
    the browser's limit, and then stays a preview rather than being refused.
    """

    name: str
    slots: tuple[Slot, ...]
    answer: Answer
    ignores: tuple[str, ...]
    heavy: bool

    def plan(self, view: View) -> Plan[Sequence[Any]]:
        def asking() -> Filling:
            values = self.answer(view)
            return (yield from values) if isinstance(values, Generator) else values

        return Plan(asking())

    def stores(self) -> list[dcc.Store]:
        return [dcc.Store(id=f"{self.name}-{part}") for part in ("ask", "status")]

    def describe(self) -> dict[str, Any]:
        """What the browser needs to know in order to ask."""
        shown = [slot.id for slot in self.slots if isinstance(slot, Text)]
        return {"name": self.name, "ignores": self.ignores, "slots": shown}

    def connect(self, app: Dash) -> None:
        status = Output(f"{self.name}-status", "data")
        outputs = [output for slot in self.slots for output in slot.outputs()]
        app.callback(status, *outputs, Input(f"{self.name}-ask", "data"), prevent_initial_call=True)(self._respond)
        app.clientside_callback("status => { lab.answered(status); }", Input(status.component_id, "data"))
        for slot in self.slots:
            if isinstance(slot, Plot) and slot.picks:
                app.clientside_callback(f"click => {{ lab.pick('{slot.picks}', click); }}", Input(slot.id, "clickData"))

    def _respond(self, ask: Any) -> Any:
        if not isinstance(ask, dict):
            return no_update
        status = {"section": self.name, "turn": ask.get("turn"), "query": ask.get("query"), "state": "final"}
        try:
            turn, view = Turn.begin(ask.get("tab"), ask.get("turn")), read_view(parse_query(ask.get("query")))
            work = sized(self.plan, view, quick=not ask.get("final"), heavy=self.heavy)
            if not carry_out(work, turn):
                return no_update
            if work.networks < view.scenario.networks:
                status |= {
                    "state": "preview",
                    "networks": work.networks,
                    "of": view.scenario.networks,
                    "last": work.last,
                }
            shown = [_fill(slot, value) for slot, value in zip(self.slots, work.plan.answer(), strict=True)]
        except Exception as error:  # noqa: BLE001 - whatever it is, the page must stop showing the old numbers
            message = explain(error)
            status["state"], shown = "failed", [slot.fail(message) for slot in self.slots]
        return [status, *(item for properties in shown for item in properties)]


SECTIONS: dict[str, Section] = {}


def section(*slots: Slot, ignores: Sequence[str] = (), heavy: bool = False) -> Callable[[Answer], Section]:
    """Make a function the section that fills `slots`, whenever a link parameter changes that it does not ignore."""

    def register(answer: Answer) -> Section:
        name = answer.__name__.replace("_", "-")
        SECTIONS[name] = Section(name, slots, answer, tuple(ignores), heavy)
        return SECTIONS[name]

    return register


def _fill(slot: Slot, value: Any) -> list[Any]:
    return slot.fail(str(value)) if isinstance(value, ContagionError) else slot.show(value)
