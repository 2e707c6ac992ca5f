"""The declaration of one setting."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from contagion import limits
from contagion.analysis.settings.kinds import Kind
from contagion.data.panel import Panel
from contagion.errors import InputError


@dataclass(frozen=True)
class Setting:
    """One setting. Its flag, link parameter, control and line in a briefing all follow from this.

    key      its link parameter and, with hyphens, its flag
    place    where the dashboard has its control: at the "front" of the scenario, under "more", on "stress" or "runs"
    unset    what it means to give none
    choices  for a menu: the labels of the values that a dataset allows
    idle     why it would have no effect, or ""
    """

    key: str
    label: str
    kind: Kind
    default: Any
    help: str
    place: str = "more"
    unset: str = ""
    choices: Callable[[Panel, Any], dict[str, str]] | None = None
    idle: Callable[[Panel, Any], str] | None = None

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def read(self, given: Any) -> Any:
        """The canonical value, or an `InputError` that names the setting."""
        try:
            return self.kind.read(given)
        except InputError as error:
            raise InputError(f"{self.label} ({self.key.replace('_', '-')}): {error}") from None

    def read_each(self, given: Any) -> list[Any]:
        """Each distinct value once, in the order given. A single value needs no list around it."""
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        if not values:
            raise InputError(f"{self.label}: give at least one {self.label.lower()}.")
        limits.require_within(len(values), limits.SHOCKS, f"values of the {self.label.lower()}", "Take a larger step.")
        return list(dict.fromkeys(map(self.read, values)))
