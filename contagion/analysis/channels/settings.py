"""What ties a channel's term to the scenario and the data."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from contagion.analysis.caution import Caution
from contagion.analysis.first_round import FirstRound
from contagion.data.panel import Panel
from contagion.data.sample import Sample
from contagion.engine.channels import Channel

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario


class Alternative(NamedTuple):
    """Other settings that would be as reasonable. `stress` runs them too, for the columns `loss_NAME` and the like."""

    name: str
    scenario: Callable[["Scenario"], "Scenario"]


@dataclass(frozen=True)
class ChannelSettings:
    """One channel's settings.

    term      its class in the engine
    fields    its fields of `Scenario`. The first turns it on
    build     its term for a sample, or None if it would cost nothing there
    column    a column of the data that also turns it on, where some bank has a positive figure
    classes   the asset classes that the scenario names for it, which the data must have
    check     raises an `InputError` if the data lacks anything else that it needs
    cautions  what a reader must be told while it is on
    """

    term: type[Channel]
    fields: tuple[str, ...]
    build: Callable[[Sample, "Scenario", FirstRound], Channel | None]
    column: str = ""
    classes: Callable[["Scenario"], Iterable[str]] = lambda scenario: ()
    check: Callable[[Panel, "Scenario"], None] = lambda panel, scenario: None
    cautions: Callable[[Sample, "Scenario"], Iterable[Caution]] = lambda sample, scenario: ()
    alternative: Alternative | None = None

    @property
    def key(self) -> str:
        return self.term.key

    def is_on(self, data: Panel | Sample, scenario: "Scenario") -> bool:
        if self.fields and getattr(scenario, self.fields[0]):
            return True
        figures = data.figures if isinstance(data, Sample) else data.sheets
        return self.column in figures and bool((figures[self.column] > 0).any())

    def unless_on(self, reason: str) -> Callable[[Panel, "Scenario"], str]:
        """The `idle` of a setting that has no effect while the channel is off."""
        return lambda panel, scenario: "" if self.is_on(panel, scenario) else reason
