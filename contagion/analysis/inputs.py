"""What a panel's results rest on: what was filled, left out and missing, and how well the networks fit."""

import pandas as pd

from contagion.analysis.losses import run
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.compute.plan import Planned, planned
from contagion.data import coverage
from contagion.data.panel import Panel

_COLUMNS = ["finding", "quarter", "bank_id", "bank_name", "field", "value", "reason"]
_FIT = [
    "quarter",
    "banks",
    "networks",
    "reconstructed",
    "achieved_density",
    "volume_placed",
    "synthetic",
    "lending_in_network",
    "known",
]


def check(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> pd.DataFrame:
    """List what there is to know of a panel before relying on it, in every quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        It chooses the sample and the interbank pair.

    Returns
    -------
    DataFrame
        The columns `finding`, `quarter`, `bank_id`, `bank_name`, `field`, `value`, `reason` and `synthetic`. A
        `finding` is:

        - notice: something that the reader decided or ignored, under `reason`.
        - suspect: a figure that was read, but that a careful analyst would question, for this `reason`.
        - filled: a bank's `field` that was missing, and the `value` that it was given.
        - left_out: a bank that cannot be used, and the `reason`.
        - missing, still_missing: the share of the banks that did not report `field`, before and after filling.
        - share_of_system: the share of the usable banks' `field` that the sample holds.
        - at_risk_outside: the share of the sample's claims, net of collateral, that is on outside counterparties.

    Examples
    --------
    >>> import contagion
    >>> "share_of_system" in set(contagion.check(contagion.demo())["finding"])
    True
    """
    panel = panel.snapshot()
    missing = coverage.missing(panel, "quarter")
    shares = coverage.share_of_system(panel, scenario.top, scenario.top_at, scenario.interbank)
    findings = {
        "notice": pd.DataFrame({"reason": list(panel.notices)}),
        "suspect": panel.suspects,
        "filled": panel.filled,
        "left_out": panel.left_out_with(scenario.interbank),
        "missing": missing.assign(value=missing["missing"]),
        "still_missing": missing.assign(value=missing["still_missing"]),
        "share_of_system": shares.assign(value=shares["share"]),
    }
    if panel.exposures is not None and "sector" in panel.exposures:
        claims = coverage.at_risk(panel, scenario.top, scenario.top_at, scenario.interbank)
        findings["at_risk_outside"] = claims.assign(value=claims["outside"])
    table = pd.concat([rows.assign(finding=name) for name, rows in findings.items() if len(rows)], ignore_index=True)
    words = [name for name in _COLUMNS if name != "value"]
    table = table.reindex(columns=_COLUMNS).astype(dict.fromkeys(words, "str")).fillna(dict.fromkeys(words, ""))
    return table.assign(synthetic=panel.source.synthetic)


@planned
def network_fit(panel: Panel, scenario: Scenario) -> Planned[pd.DataFrame]:
    """By quarter, the networks' mean `achieved_density` and `volume_placed`, and whether they are `reconstructed`."""
    # The networks are the same whatever is shocked, and every usable bank has external assets. Going through `run`
    # shares its cached results.
    on_all = scenario.on_everyone()
    table: pd.DataFrame = yield run.plan(panel, on_all)
    return table.drop_duplicates("quarter", ignore_index=True)[_FIT]
