"""Why the loss moved between two quarters.

On the banks that are in both samples, each cause is taken from one quarter or the other. Its part in the change is its
Shapley value over all the mixed balance sheets, which favours no order. The rest is due to banks that came and went.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.banks.by_bank import banks_job
from contagion.analysis.losses import losses_job
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import System, system, systems
from contagion.compute.jobs import Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.data.sample import Sample, largest_first
from contagion.engine.arrays import Floats

CAPITAL, LENDING, BORROWING, EXPOSURES, ASSETS, SAMPLE = (
    "capital",
    "lending",
    "borrowing",
    "exposures",
    "assets",
    "sample",
)
BOTH, JOINED, LEFT = "both", "joined", "left"

_CAPITAL_FIGURES = "cet1", "rwa"
_COLUMNS = ["model", "cause", "change", "from", "to", "loss_from", "loss_to", "banks_in_both", "comparable"]
_BANK_COLUMNS = ["model", "bank_id", "bank_name", "change", "in_sample", "loss_from", "loss_to", "from", "to"]


@planned
def changes(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, by_bank: bool = False) -> Planned[pd.DataFrame]:
    """Split the change in the loss between two quarters into its causes.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The later quarter is its `quarter`, or else the last up to its `end` that has a result. The earlier is the first
        from its `start` that has one or, with no `start`, the last before the later.
    by_bank : bool
        Give a row for each model and bank, the largest change first.

    Returns
    -------
    DataFrame
        A row for each model and cause, or none if there is only one quarter.

        - `model`, `cause`: "capital" (equity, CET1 and risk-weighted assets), "lending" and "borrowing" (the interbank
          totals, or "exposures" for both if either quarter's are known), "assets" (all else) and "sample".
        - `change`: as a share of equity. A model's causes add up to `loss_to` less `loss_from`.
        - `from`, `to`, `loss_from`, `loss_to`: the quarters, and their losses in `run`.
        - `banks_in_both`: how many banks are in both samples.
        - `comparable`: false if a definition changed between the quarters, or may have.
        - The columns with which `run` says what the later quarter rests on.

        `by_bank` gives `model`, `bank_id`, `bank_name`, `from` and `to`, and:

        - `change`: in the bank's loss as a share of all the sample's equity.
        - `in_sample`: "both", "joined" or "left".
        - `loss_from`, `loss_to`: the share of its own equity that it loses.
        - `capital`, `lending`, `borrowing`, `assets`: the changes in its equity, interbank totals and external assets.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.changes(contagion.demo(), contagion.Scenario(top=8, networks=4, models="cDR"))
    >>> table["cause"].tolist()
    ['capital', 'lending', 'borrowing', 'assets', 'sample']
    >>> bool(abs(table["change"].sum() - (table["loss_to"] - table["loss_from"])[0]) < 1e-12)
    True
    """
    earlier, later = compared_quarters(panel, scenario)
    if earlier is None:
        return pd.DataFrame(columns=_BANK_COLUMNS if by_bank else _COLUMNS)
    if by_bank:
        return _by_bank(earlier, later, *(yield banks_job(earlier), banks_job(later)))
    known = earlier.sample.links is not None or later.sample.links is not None
    causes = (CAPITAL, EXPOSURES, ASSETS) if known else (CAPITAL, LENDING, BORROWING, ASSETS)
    common = sorted(set(earlier.sample.ids) & set(later.sample.ids))
    ends = [found.sample.among([found.sample.ids.index(bank) for bank in common]) for found in (earlier, later)]
    subsets = [frozenset(each) for size in range(len(causes) + 1) for each in combinations(causes, size)]
    mixed = {moved: replace(later, sample=_mixed(ends[0], ends[1], moved)) for moved in subsets if common}
    (first, last), spreads = yield (
        [losses_job(found, found.stress()) for found in (earlier, later)],
        {moved: losses_job(found, found.stress()) for moved, found in mixed.items()},
    )
    before, after = first.median["loss"][0], last.median["loss"][0]
    losses = {moved: spreads[moved].median["loss"][0] if common else before for moved in subsets}
    parts = [_shapley_value(losses, cause, len(causes)) for cause in causes]
    parts.append((after - losses[subsets[-1]]) + (losses[subsets[0]] - before))
    broken = any(earlier.quarter < each.quarter <= later.quarter for each in panel.breaks(scenario.interbank))
    columns = [
        np.repeat(scenario.models, len(parts)),
        [*causes, SAMPLE] * len(scenario.models),
        np.array(parts).T.ravel(),
        earlier.quarter,
        later.quarter,
        before.repeat(len(parts)),
        after.repeat(len(parts)),
        len(common),
        not broken,
    ]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)) | later.basis(last))


def compared_quarters(panel: Panel, scenario: Scenario) -> tuple[System | None, System]:
    """The earlier quarter, if there is one with a result, and the later."""
    later = system(panel, scenario)
    usable = [
        found
        for found in systems(panel, replace(scenario, quarter=None, start=None, end=later.quarter))
        if (scenario.start or "") <= found.quarter < later.quarter and not found.gap
    ]
    return usable[0 if scenario.start else -1] if usable else None, later


def _shapley_value(losses: dict[frozenset[str], Floats], cause: str, causes: int) -> Floats:
    """What `cause` adds to the loss, on average over every order in which the causes could move."""
    added = [
        (losses[moved | {cause}] - loss) / (causes * math.comb(causes - 1, len(moved)))
        for moved, loss in losses.items()
        if cause not in moved
    ]
    return np.asarray(np.sum(added, axis=0))


def _mixed(earlier: Sample, later: Sample, moved: Collection[str]) -> Sample:
    """Balance sheets in which the causes that have `moved` are the later quarter's. Both samples are in order of id.

    The banks are put in order of size, as in any sample, so a quarter's own figures get that quarter's own networks.
    """

    def source(*causes: str) -> Sample:
        return later if any(cause in moved for cause in causes) else earlier

    capital, assets = source(CAPITAL), source(ASSETS)
    lending, borrowing = source(LENDING, EXPOSURES), source(BORROWING, EXPOSURES)
    sheets = replace(
        lending,
        countries=assets.countries,
        total_assets=assets.total_assets + (lending.interbank_assets - assets.interbank_assets),
        equity=capital.equity,
        interbank_liabilities=borrowing.interbank_liabilities,
        holdings=assets.holdings,
        figures={**assets.figures, **{name: capital.figure(name) for name in _CAPITAL_FIGURES}},
    )
    return sheets.among(largest_first(np.maximum(sheets.total_assets, sheets.equity)))


def _by_bank(earlier: System, later: System, before: Spread, after: Spread) -> pd.DataFrame:
    def figures(found: System, spread: Spread) -> pd.DataFrame:
        sample, models = found.sample, found.scenario.models
        amounts = {
            LENDING: sample.interbank_assets,
            BORROWING: sample.interbank_liabilities,
            ASSETS: found.external_assets,
        }
        table = pd.DataFrame(
            found.bank_columns("model", models) | {name: each.repeat(len(models)) for name, each in amounts.items()}
        )
        loss = spread.median["loss"].ravel()
        table = table.assign(loss=loss, part=loss * table["equity"] / sample.equity.sum())
        return table.rename(columns={"equity": CAPITAL}).set_index(["model", "bank_id"])

    old, new = figures(earlier, before).align(figures(later, after))
    columns: dict[str, Any] = {
        "bank_name": new["bank_name"].where(new["loss"].notna(), old["bank_name"]),
        "change": new["part"].fillna(0) - old["part"].fillna(0),
        "in_sample": np.select([old["loss"].isna(), new["loss"].isna()], [JOINED, LEFT], BOTH),
        "loss_from": old["loss"],
        "loss_to": new["loss"],
        "from": earlier.quarter,
        "to": later.quarter,
        **{name: new[name] - old[name] for name in (CAPITAL, LENDING, BORROWING, ASSETS)},
        "unit": later.unit,
        "synthetic": later.synthetic,
    }
    table = pd.DataFrame(columns).reset_index()
    order = np.lexsort([-table["change"].abs().to_numpy(), table["model"].map(later.scenario.models.index).to_numpy()])
    return table.iloc[order].reset_index(drop=True)
