"""What a dataset could be tested on, for a reader who has set no stress yet."""

from typing import Any

from contagion.analysis.banks.counterparties import counterparties
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import rate
from contagion.data.panel import Panel
from contagion.data.schema import LOSS_PREFIX
from contagion.data.short_names import short_name
from contagion.report.exposures import has_counterparties
from contagion.report.stress.bail_in import MINIMUM
from contagion.report.text import joined

_OFFERED = 3


def words(panel: Panel) -> str:
    build = "Build one below from falls by class, or add each bank's loss in a column such as loss_adverse."
    return joined(
        "No stress is set, so this is the shock of the other pages.",
        "" if panel.loss_names else build,
        "" if panel.has("cet1", "rwa") else "A hurdle needs the columns cet1 and rwa.",
    )


def offers(panel: Panel, scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Link parameters, under the words for a button that sets them."""
    hurdle: dict[str, Any] = {"hurdle": MINIMUM} if panel.has("cet1", "rwa") else {}
    against = f"a {rate(MINIMUM)} hurdle"
    tests = {
        joined(f"Run “{name.replace('_', ' ')}”", f"against {against}" if hurdle else ""): hurdle
        | _losses(panel, scenario, name)
        for name in panel.loss_names[:_OFFERED]
    }
    tests = tests or ({f"Set {against}": hurdle} if hurdle else {})
    if has_counterparties(panel, scenario):
        party = counterparties(panel, scenario).iloc[0]
        tests[f"Let {short_name(party['counterparty_name'])} fail"] = hurdle | {"fail": (party["counterparty_id"],)}
    return tests


def _losses(panel: Panel, scenario: Scenario, name: str) -> dict[str, Any]:
    """Where the quarter chosen has no such losses, the latest that has them takes its place."""
    given = panel.sheets.dropna(subset=LOSS_PREFIX + name)["quarter"]
    return {"losses": name} | ({} if scenario.quarter in {None, *given} else {"quarter": None})
