"""What a dataset offers a setting: the values to choose from, and any reason why it would have no effect."""

from typing import TYPE_CHECKING

from contagion.data.panel import Panel
from contagion.data.schema import EVERY_QUARTER, EXTERNAL, NAMED_CLASSES, label
from contagion.engine.models import MODELS

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

_SAMPLE_SIZES = (5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1_000, 2_000)


def asset_classes(panel: Panel, scenario: "Scenario") -> dict[str, str]:
    held = (*panel.asset_classes, scenario.asset_class)
    return {name: label(name) for name in (EXTERNAL, *NAMED_CLASSES, *held) if name in held}


def banks(panel: Panel, _: "Scenario") -> dict[str, str]:
    latest = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
    return dict(zip(latest["bank_id"], latest["bank_name"], strict=True))


def countries(panel: Panel, scenario: "Scenario") -> dict[str, str]:
    return {code: code for code in sorted({*panel.sheets["country"].unique(), *scenario.only_countries} - {""})}


def models(*_: object) -> dict[str, str]:
    return {key: model.name for key, model in MODELS.items()}


def sample_sizes(_: Panel, scenario: "Scenario") -> dict[str, str]:
    sizes = sorted({*_SAMPLE_SIZES, scenario.top or 50})
    return {str(size): f"Largest {size:,}" for size in sizes} | {"all": "All banks"}


def unless_drawn(panel: Panel, scenario: "Scenario") -> str:
    if panel.exposures is None or scenario.fill_in:
        return ""
    known = set(panel.exposures["quarter"].unique()) or {EVERY_QUARTER}
    period = {quarter for quarter in panel.quarters if (scenario.start or "") <= quarter <= (scenario.end or quarter)}
    return "No effect: the exposures are known." * (EVERY_QUARTER in known or period <= known)


def unless_exposures(panel: Panel, _: "Scenario") -> str:
    return "No effect: this dataset has no known exposures." * (panel.exposures is None)


def unless_countries(panel: Panel, scenario: "Scenario") -> str:
    return "" if countries(panel, scenario) else "This dataset names no countries."
