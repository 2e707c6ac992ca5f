"""Every setting of a stress test, declared once. Flags, link parameters, controls and checks derive from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from contagion import limits
from contagion.analysis.channels.deposit_run import UNLESS_RUN, unless_deposits, unless_threshold
from contagion.analysis.channels.fire_sales import FIRE_SALES, OWN, USUAL_CAP
from contagion.analysis.channels.lost_funding import LOST_FUNDING
from contagion.analysis.settings import availability as offered
from contagion.analysis.settings.kinds import (
    Choice,
    Count,
    Kind,
    Name,
    Names,
    Number,
    Quarter,
    Rate,
    RatesByName,
    Several,
    Switch,
)
from contagion.analysis.settings.setting import Setting
from contagion.data.schema import EXTERNAL
from contagion.engine.models import MODELS, PAPER_MODELS
from contagion.engine.reconstruction import FITNESS, LIKELY_UNEVENNESS, METHODS, MOST_UNEVENNESS
from contagion.errors import InputError

STRESSES = "losses", "fall", "rate_rise", "fail"
"""The fields that add up to a stress, which takes the place of the paper's shock."""

SHOCK_FIELDS, STRESS_FIELDS = ("shock", "asset_class"), (*STRESSES, "severity")

_LIKELY_NETWORKS = 200


def has_stress(settings: Mapping[str, Any]) -> bool:
    """Whether these fields of a scenario set a stress. A rise in rates of zero is one, as a fall of zero is."""
    return any(settings.get(name) or settings.get(name) == 0 for name in STRESSES)


def _setting(key: str, label: str, kind: Kind, default: Any, help_line: str, **more: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(key, label, kind, default, help_line, **more)})


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What is shocked, how hard, and on which banks and networks. Rates are fractions, or text such as "1%"."""

    shock: float = _setting(
        "shock",
        "Shock size",
        Rate(),
        0.01,
        "Fall in the value of the shocked assets.",
        place="front",
        idle=offered.unless_plain_shock,
    )
    asset_class: str = _setting(
        "asset_class",
        "Asset class",
        Name(),
        "external",
        "The assets that lose value.",
        place="front",
        choices=offered.asset_classes,
        idle=offered.unless_plain_shock,
    )
    only_banks: tuple[str, ...] = _setting(
        "only_bank",
        "Shocked banks",
        Names(),
        (),
        "Shock these banks alone, rather than all.",
        unset="All banks",
        choices=offered.banks,
        idle=offered.unless_assets_shocked,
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
        "recovery",
        "Recovery rate",
        Rate(),
        0.4,
        "Share of a claim that is safe if its debtor fails. DebtRank marks down the rest as debtors weaken.",
        place="front",
    )
    density: float = _setting(
        "density",
        "Network density",
        Rate(least=0.001),
        0.2,
        "Share of all possible loans that exist.",
        place="front",
        idle=offered.unless_fitness,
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
    start: str | None = _setting(
        "from", "From", Quarter(start=True), None, "The first quarter of the period.", unset="Earliest"
    )
    end: str | None = _setting("to", "To", Quarter(), None, "The last quarter of the period.", unset="Latest")
    models: tuple[str, ...] = _setting(
        "models", "Models", Several(MODELS), PAPER_MODELS, "The contagion models to run.", choices=offered.models
    )
    unevenness: float = _setting(
        "unevenness",
        "Unevenness",
        Number(0, MOST_UNEVENNESS),
        0.0,
        "How unequal loans between similar banks are: 0 in the paper, about 1.5 in real networks.",
        idle=offered.unless_fitness,
    )
    method: str = _setting(
        "method",
        "Kind of network",
        Choice(METHODS),
        FITNESS,
        "Minimum density puts the same totals on as few loans as it can.",
        choices=offered.methods,
        idle=offered.unless_drawn,
    )
    in_network: float = _setting(
        "in_network",
        "Share in the network",
        Rate(),
        1.0,
        "Share of each bank's interbank totals that is with the sample's banks.",
        idle=offered.unless_drawn,
    )
    interbank: str = _setting(
        "interbank",
        "Interbank positions",
        Name(),
        "",
        "Which of the data's pairs of columns counts as interbank.",
        unset="The plain columns",
        choices=offered.interbank_pairs,
        idle=offered.unless_pairs,
    )
    losses: str = _setting(
        "losses",
        "Losses by bank",
        Name(),
        "",
        "Each bank's loss in a scenario, from the data.",
        place="stress",
        unset="None",
        choices=offered.loss_columns,
        idle=offered.unless_losses,
    )
    fall: tuple[tuple[str, float], ...] = _setting(
        "fall",
        "Falls by class",
        RatesByName(Rate()),
        (),
        "A fall in the value of each of several asset classes.",
        place="stress",
        choices=offered.held_classes,
    )
    severity: float = _setting(
        "severity",
        "Severity",
        Rate(most=3.0),
        1.0,
        "Multiplies the losses of the stress: 150% is 1.5 times.",
        place="stress",
        idle=offered.unless_stressed,
    )
    hurdle: float | None = _setting(
        "hurdle",
        "Hurdle",
        Rate(optional=True),
        None,
        "The CET1 ratio at which a bank counts as failed.",
        place="stress",
        unset="None",
        idle=offered.unless_capital,
    )
    funding_loss: float = _setting(
        "funding_loss",
        "Funding lost",
        Rate(),
        0.0,
        "Share of a failed bank's lending that its borrowers cannot replace.",
        place="stress",
    )
    discount: float = _setting(
        "discount",
        "Discount",
        Rate(open=True),
        0.5,
        "What a bank gives up on assets that it sells to replace funding.",
        place="stress",
        idle=LOST_FUNDING.unless_on("No effect until some funding is lost."),
    )
    fire_sale: tuple[tuple[str, float], ...] = _setting(
        "fire_sale",
        "Fire sales",
        RatesByName(Rate(open=True)),
        (),
        "Classes that banks sell, and the fall in price if they sold all that they hold.",
        place="stress",
        choices=offered.held_classes,
    )
    leverage_cap: float | str = _setting(
        "leverage_cap",
        "Leverage cap",
        Number(1, 10_000, OWN),
        USUAL_CAP,
        "Assets over equity at which a bank starts to sell, or own for where it started.",
        place="stress",
        idle=FIRE_SALES.unless_on("No effect until a class is sold."),
    )
    curvature: float = _setting(
        "curvature",
        "Curvature",
        Number(0, 1_000),
        1.0,
        "How little small losses count under non-linear DebtRank.",
        idle=partial(offered.unless_running, ("nDR",)),
    )
    volatility: float = _setting(
        "volatility",
        "Volatility",
        Rate(most=3.0),
        0.3,
        "Of equity over a year, for Merton and Black-Cox.",
        idle=partial(offered.unless_running, ("Merton", "BlackCox")),
    )
    interbank_recovery: float | None = _setting(
        "interbank_recovery",
        "Interbank recovery",
        Rate(optional=True),
        None,
        "What a failed bank realises on its interbank claims under Rogers-Veraart.",
        unset="The recovery rate",
        idle=partial(offered.unless_running, ("RV",)),
    )
    secured: float = _setting(
        "secured",
        "Secured share",
        Rate(),
        0.0,
        "Share of a senior claim that collateral covers, where the data gives no figure.",
        idle=offered.unless_collateral_missing,
    )
    haircut: float = _setting(
        "haircut",
        "Haircut",
        Rate(),
        0.0,
        "Fall in the value of collateral.",
        idle=offered.unless_collateral,
    )
    fail: tuple[str, ...] = _setting(
        "fail",
        "Made to fail",
        Names(),
        (),
        "A bank or an outside counterparty that fails, by its id or name.",
        place="stress",
        unset="Nobody",
        choices=offered.possible_failures,
    )
    run: float = _setting(
        "run",
        "Size of the run",
        Rate(),
        0.0,
        "Share of uninsured deposits that leaves a doubted bank.",
        place="runs",
        idle=unless_deposits,
    )
    run_below: float | None = _setting(
        "run_below",
        "Doubted below",
        Rate(optional=True),
        None,
        "Depositors doubt a bank whose equity at market value is under this share of its assets.",
        place="runs",
        unset="Every bank",
        idle=UNLESS_RUN,
    )
    panic: float = _setting(
        "panic",
        "Panic",
        Rate(),
        0.0,
        "How far that threshold rises once any bank has failed.",
        place="runs",
        idle=unless_threshold,
    )
    loan_discount: float = _setting(
        "loan_discount",
        "Discount on loans",
        Rate(open=True),
        0.2,
        "What a bank gives up on loans that it sells to meet a run.",
        place="runs",
        idle=UNLESS_RUN,
    )
    lend_at_par: bool = _setting(
        "lend_at_par",
        "Central bank lends",
        Switch("No", "At par"),
        False,
        "The central bank lends against bonds held to maturity, at their book value.",
        place="runs",
        idle=UNLESS_RUN,
    )
    rate_rise: float | None = _setting(
        "rate_rise",
        "Rise in rates",
        Rate(most=0.5, optional=True),
        None,
        "A further rise in interest rates, which lowers the value of bonds.",
        place="runs",
        unset="None",
        idle=offered.unless_bonds,
    )
    duration: float = _setting(
        "duration",
        "Duration",
        Number(0, 50),
        5.0,
        "Of bonds, in years, where the data gives none.",
        place="runs",
        idle=offered.unless_rate_rise,
    )

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.read(getattr(self, name)))
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The period runs from {self.start} back to {self.end}. Swap the two.")
        if self.panic and self.run_below is None:
            raise InputError(
                "--panic raises the threshold that --run-below sets, and without one every bank is doubted already. "
                "Add --run-below, such as 3%, or leave --panic out."
            )
        if self.stressed and (replaced := self.changed().keys() & SHOCK_FIELDS):
            raise replaced_by_stress(min(replaced))
        if not self.stressed and self.severity != 1:
            raise InputError(f"--severity multiplies {_stress_flags()}, and none is given. Add one, or use --shock.")

    @property
    def stressed(self) -> bool:
        """Whether any of `STRESSES` takes the place of the paper's one shock."""
        return has_stress(vars(self))

    @property
    def sized_by(self) -> Setting:
        """The setting that sweeps and the reverse stress test vary: the severity of a stress, or else the shock."""
        return SETTINGS["severity" if self.stressed else "shock"]

    @property
    def size(self) -> float:
        return self.severity if self.stressed else self.shock

    def with_shock(self, shock: float, asset_class: str = EXTERNAL) -> "Scenario":
        """The paper's kind of shock in place of this one's. The hurdle and the channels stay."""
        unstressed = {name: SETTINGS[name].default for name in STRESS_FIELDS}
        return replace(self, shock=shock, asset_class=asset_class, **unstressed)

    def on_everyone(self) -> "Scenario":
        """For what does not depend on the shock: one that has a result wherever there are banks."""
        plain = self.with_shock(DEFAULT_SCENARIO.shock) if self.stressed else replace(self, asset_class=EXTERNAL)
        return replace(plain, only_banks=(), only_countries=())

    def uneven(self) -> "Scenario":
        """The same scenario on the uneven networks that give the likely range."""
        unevenness, networks = max(self.unevenness, LIKELY_UNEVENNESS), min(self.networks, _LIKELY_NETWORKS)
        return replace(self, method=FITNESS, unevenness=unevenness, networks=networks)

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


def _stress_flags() -> str:
    *others, last = (SETTINGS[name].flag for name in STRESSES)
    return f"{', '.join(others)} and {last}"


def replaced_by_stress(name: str) -> InputError:
    return InputError(
        f"{_stress_flags()} take the place of {SETTINGS[name].flag}. Leave it out, and scale them with --severity."
    )


def shock_range(scenario: Scenario) -> float:
    """The largest shock or severity worth charting: thin classes, and shocks to a few banks, need larger ones."""
    if scenario.stressed:
        return 3.0
    chosen = scenario.only_banks or scenario.only_countries
    usual = 1.0 if chosen else _USUAL_RANGE.get(scenario.asset_class, 1.0)
    return next(most for most in (usual, 0.2, 0.5, 1.0) if most >= max(usual, scenario.shock))
