"""Every setting of a stress test, declared once. Flags, link parameters, controls and checks derive from here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from contagion import limits
from contagion.analysis import availability as offered
from contagion.analysis.kinds import Choice, Count, Kind, Name, Names, Quarter, Rate, Several, Switch
from contagion.data.panel import Panel
from contagion.engine.models import MODELS, PAPER_MODELS
from contagion.errors import InputError


@dataclass(frozen=True)
class Setting:
    """One setting. Its flag, link parameter, control and line in a briefing all follow from this.

    key      its link parameter and, with hyphens, its flag
    place    where the dashboard has its control: at the "front" of the scenario, or under "more"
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
    choices: Callable[[Panel, "Scenario"], dict[str, str]] | None = None
    idle: Callable[[Panel, "Scenario"], str] | None = None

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


def _setting(key: str, label: str, kind: Kind, default: Any, help_line: str, **more: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(key, label, kind, default, help_line, **more)})


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What is shocked, how hard, and on which banks and networks. Rates are fractions, or text such as "1%"."""

    shock: float = _setting(
        "shock", "Shock size", Rate(), 0.01, "Fall in the value of the shocked assets.", place="front"
    )
    asset_class: str = _setting(
        "asset_class",
        "Asset class",
        Name(),
        "external",
        "The assets that lose value.",
        place="front",
        choices=offered.asset_classes,
    )
    only_banks: tuple[str, ...] = _setting(
        "only_bank",
        "Shocked banks",
        Names(),
        (),
        "Shock these banks alone, rather than all.",
        unset="All banks",
        choices=offered.banks,
    )
    only_countries: tuple[str, ...] = _setting(
        "only_country",
        "Shocked countries",
        Names(),
        (),
        "Shock the banks of these countries alone.",
        unset="All countries",
        choices=offered.countries,
        idle=offered.unless_countries,
    )
    recovery: float = _setting(
        "recovery", "Recovery rate", Rate(), 0.4, "What creditors get back from a failed bank.", place="front"
    )
    density: float = _setting(
        "density",
        "Network density",
        Rate(least=0.001),
        0.2,
        "Share of all possible loans that exist.",
        place="front",
        idle=offered.unless_drawn,
    )
    networks: int = _setting(
        "networks",
        "Networks",
        Count(1, limits.NETWORKS),
        1_000,
        "Plausible networks drawn for each quarter.",
        idle=offered.unless_drawn,
    )
    seed: int = _setting(
        "seed", "Seed", Count(0, 2**53 - 1), 0, "The same seed draws the same networks.", idle=offered.unless_drawn
    )
    top: int | None = _setting(
        "top",
        "Sample size",
        Count(1, limits.BANKS, "all"),
        50,
        "How many of the largest banks to take, or all.",
        choices=offered.sample_sizes,
    )
    top_at: str | None = _setting(
        "top_at",
        "Sample fixed at",
        Quarter(),
        None,
        "Keep the largest banks of this quarter throughout.",
        unset="Each quarter's largest",
    )
    fill_in: bool = _setting(
        "fill_in",
        "Fill in",
        Switch("Known only", "Fill in the rest"),
        False,
        "Keep the known exposures and reconstruct the rest.",
        idle=offered.unless_exposures,
    )
    quarter: str | None = _setting(
        "quarter", "Quarter", Quarter(), None, "The quarter to study in detail.", place="front", unset="Latest"
    )
    start: str | None = _setting("from", "From", Quarter(), None, "The first quarter of the period.", unset="Earliest")
    end: str | None = _setting("to", "To", Quarter(), None, "The last quarter of the period.", unset="Latest")
    models: tuple[str, ...] = _setting(
        "models", "Models", Several(MODELS), PAPER_MODELS, "The contagion models to run.", choices=offered.models
    )

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.read(getattr(self, name)))
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The period runs from {self.start} back to {self.end}. Swap the two.")

    def including(self, *models: str) -> "Scenario":
        """The same scenario, which also runs `models`."""
        return replace(self, models=(*self.models, *models))

    def changed(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        return {name: value for name, each in SETTINGS.items() if (value := getattr(self, name)) != each.default}


SETTINGS: dict[str, Setting] = {item.name: item.metadata["setting"] for item in fields(Scenario)}

DEFAULT_SCENARIO = Scenario()

MODEL = Setting("model", "Model", Choice(MODELS), "cDR", "The contagion model to follow.")

# Sized by the paper so that their first rounds cost about the same.
PAPER_SHOCKS = {"external": 0.01, "derivatives": 0.07, "impaired_loans": 0.4}

_USUAL_RANGE = {"external": 0.1, "total_loans": 0.2, "derivatives": 0.5}


def shock_range(scenario: Scenario) -> float:
    """The largest shock worth charting: thinner asset classes, and shocks to a few banks, need larger ones."""
    chosen = scenario.only_banks or scenario.only_countries
    usual = 1.0 if chosen else _USUAL_RANGE.get(scenario.asset_class, 1.0)
    return next(most for most in (usual, 0.2, 0.5, 1.0) if most >= max(usual, scenario.shock))
