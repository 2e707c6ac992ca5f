"""What a dataset offers a setting: the values to choose from, and any reason why it would have no effect."""

from dataclasses import replace
from typing import Any

from contagion.analysis.settings.failing import who_can_fail
from contagion.data.claims import with_details
from contagion.data.panel import Panel
from contagion.data.schema import EVERY_QUARTER, EXTERNAL, FOR_SALE, JUNIOR, NAMED_CLASSES, TO_MATURITY, label
from contagion.engine.models import MODELS
from contagion.engine.reconstruction import FITNESS, MINIMUM_DENSITY

Settings = Any
"""A `Scenario`, which is declared with these functions and so cannot be named by them."""

_SAMPLE_SIZES = (5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1_000, 2_000)


def asset_classes(panel: Panel, scenario: Settings) -> dict[str, str]:
    held = (*panel.asset_classes, scenario.asset_class)
    return {name: label(name) for name in (EXTERNAL, *NAMED_CLASSES, *held) if name in held}


def banks(panel: Panel, _: Settings) -> dict[str, str]:
    latest = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
    return dict(zip(latest["bank_id"], latest["bank_name"], strict=True))


def countries(panel: Panel, scenario: Settings) -> dict[str, str]:
    return {code: code for code in sorted({*panel.sheets["country"].unique(), *scenario.only_countries} - {""})}


def models(*_: object) -> dict[str, str]:
    return {key: model.name for key, model in MODELS.items()}


def sample_sizes(_: Panel, scenario: Settings) -> dict[str, str]:
    sizes = sorted({*_SAMPLE_SIZES, scenario.top or 50})
    return {str(size): f"Largest {size:,}" for size in sizes} | {"all": "All banks"}


def unless_drawn(panel: Panel, scenario: Settings) -> str:
    if panel.exposures is None or scenario.fill_in:
        return ""
    known = set(panel.exposures["quarter"].unique()) or {EVERY_QUARTER}
    period = {quarter for quarter in panel.quarters if (scenario.start or "") <= quarter <= (scenario.end or quarter)}
    return "No effect: the exposures are known." if EVERY_QUARTER in known or period <= known else ""


def unless_exposures(panel: Panel, _: Settings) -> str:
    return "No effect: this dataset has no known exposures." if panel.exposures is None else ""


def unless_countries(panel: Panel, scenario: Settings) -> str:
    return "" if countries(panel, scenario) else "This dataset names no countries."


def held_classes(panel: Panel, _: Settings) -> dict[str, str]:
    return {name: label(name) for name in panel.asset_classes}


def interbank_pairs(panel: Panel, _: Settings) -> dict[str, str]:
    return {name: name.replace("_", " ").capitalize() for name in panel.interbank_pairs}


def loss_columns(panel: Panel, _: Settings) -> dict[str, str]:
    return {name: name.replace("_", " ").capitalize() for name in panel.loss_names}


def methods(*_: object) -> dict[str, str]:
    return {FITNESS: "Fitness model, as in the paper", MINIMUM_DENSITY: "Minimum density"}


def unless_fitness(panel: Panel, scenario: Settings) -> str:
    sparse = "No effect on minimum-density networks, but only on the uneven ones that give the likely range."
    return unless_drawn(panel, scenario) or ("" if scenario.method == FITNESS else sparse)


def unless_pairs(panel: Panel, _: Settings) -> str:
    return "" if panel.interbank_pairs else "Needs the columns interbank_assets_NAME and interbank_liabilities_NAME."


def unless_plain_shock(_: Panel, scenario: Settings) -> str:
    return "No effect: a stress is set, and takes its place." if scenario.stressed else ""


def unless_stressed(_: Panel, scenario: Settings) -> str:
    return "" if scenario.stressed else "No effect until a stress is set."


def unless_losses(panel: Panel, _: Settings) -> str:
    return "" if panel.loss_names else "Needs a column of losses by bank, such as loss_adverse."


def unless_capital(panel: Panel, _: Settings) -> str:
    return "" if panel.has("cet1", "rwa") else "Needs the columns cet1 and rwa."


def has_bonds(panel: Panel) -> bool:
    return panel.has(FOR_SALE) or panel.has(TO_MATURITY)


def unless_bonds(panel: Panel, _: Settings) -> str:
    return "" if has_bonds(panel) else f"Needs the column {FOR_SALE} or {TO_MATURITY}."


def unless_rate_rise(panel: Panel, scenario: Settings) -> str:
    if not scenario.rate_rise:
        return "No effect until rates rise."
    all_have_one = panel.has("duration") and panel.sheets["duration"].notna().all()
    return "No effect: every bank has its own duration." if all_have_one else ""


def possible_failures(panel: Panel, scenario: Settings) -> dict[str, str]:
    """A link may give a name where the menu has an id."""
    own = set(panel.sheets["bank_id"].unique())
    names = {key: name if key in own else f"{name} (outside)" for key, name in who_can_fail(panel).items()}
    return names | {given: given for given in scenario.fail if given not in names}


def unless_assets_shocked(_: Panel, scenario: Settings) -> str:
    only_failures = scenario.fail and not replace(scenario, fail=(), severity=1.0).stressed
    return "No effect: a failure costs every bank that has lent." if only_failures else ""


def unless_collateral(panel: Panel, scenario: Settings) -> str:
    given = panel.exposures is not None and "collateral" in panel.exposures and panel.exposures["collateral"].any()
    return "" if given or scenario.secured else "No effect until some claims are secured."


def unless_collateral_missing(panel: Panel, scenario: Settings) -> str:
    if panel.exposures is None or "collateral" not in panel.exposures or not unless_drawn(panel, scenario):
        return ""
    rows = with_details(panel.exposures)
    missing = rows["collateral"].isna() & (rows["seniority"] != JUNIOR)
    return "" if missing.any() else "No effect: every senior claim has its own figure for collateral."


def unless_running(keys: tuple[str, ...], _: Panel, scenario: Settings) -> str:
    names = " or ".join(MODELS[key].name for key in keys)
    return "" if set(keys) & set(scenario.models) else f"No effect unless {names} is among the models."
