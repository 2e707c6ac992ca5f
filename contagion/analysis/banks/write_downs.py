"""What the banks lose on their claims, by instrument and by debtor.

Losses are means over the networks, since medians do not add up. A known claim loses what it has at risk times its
debtor's mean write-down, so only the drawn claims have to be followed network by network.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion import limits
from contagion.analysis.scenario import DEFAULT_SCENARIO, MODEL, Scenario
from contagion.analysis.security import all_rows, is_made_to_fail, rows_at_risk, share_lost
from contagion.analysis.settings.kinds import Name, Several
from contagion.analysis.settings.setting import Setting
from contagion.analysis.settings.validation import check_banks
from contagion.analysis.system import NoResultError, System, system
from contagion.analysis.wording import quarter_name
from contagion.compute.jobs import Job
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.data.sample import Links
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.engine.propagation import final_state
from contagion.engine.shocks import Stress

SPLITS = ("bank", "debtor", "instrument", "seniority")

SPLIT = Setting("by", "Split", Several(SPLITS), ("instrument",), f"What to split the losses by: {', '.join(SPLITS)}.")
LENDER = Setting("bank", "Bank", Name(), None, "The id of the one bank whose losses to show.")

DRAWN, UNNAMED = "reconstructed", "not given"
"""The instrument of a claim that is drawn, and of a known one that has none."""

_AMOUNTS = ["amount", "at_risk", "loss"]
_MOST_PAIRS = 100_000_000  # over all networks


@planned
def write_downs(
    panel: Panel,
    scenario: Scenario = DEFAULT_SCENARIO,
    model: str = MODEL.default,
    *,
    by: str | Sequence[str] = SPLIT.default,
    bank: str | None = None,
) -> Planned[pd.DataFrame]:
    """Split one model's losses on claims by instrument, debtor, lender or seniority, in one quarter.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The shock or stress. Its quarter is used, or else the latest.
    model : str
        The model to follow, such as "DC".
    by : str or sequence of str
        Any of "bank", "debtor", "instrument" and "seniority".
    bank : str, optional
        The id of one bank, to leave out the others' losses.

    Returns
    -------
    DataFrame
        A row for each group of claims, the costliest first. Amounts are in money, are means over the networks, and do
        not stop at a bank's equity.

        - `bank_id`, `bank_name`: the lender, if `by` has "bank" or `bank` is given.
        - `debtor_id`, `debtor_name`, `outside`: the debtor, and whether it is an outside counterparty.
        - `instrument`: as in the exposures, or "not given". It is "reconstructed" for claims that are drawn.
        - `seniority`: "senior" or "junior".
        - `amount`, `at_risk`: the claims, before and after collateral.
        - `loss`: write-downs on banks, and the first round's loss on outside counterparties that are made to fail.
        - `share`: of the table's `loss`, or of the lender's own where rows are by bank. Empty where nothing is lost.
        - `quarter`, `model`, `shock`, and the columns with which `run` says what it rests on.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.write_downs(contagion.demo(), contagion.Scenario(top=5, networks=5), by="debtor")
    >>> len(table), round(float(table["share"].sum()), 9)
    (5, 1.0)
    """
    model, by = MODEL.read(model), SPLIT.read(by)
    found = system(panel, replace(scenario, models=(model,)))
    lender, drawn = None if bank is None else _place(panel, found, LENDER.read(bank)), None
    if found.reconstructed:
        drawn = lender, "bank" in by and lender is None, "debtor" in by
        pairs = len(found.sample.ids) ** (drawn[1] + drawn[2]) * found.ensemble.count
        limits.require_within(
            pairs, _MOST_PAIRS, "pairs of banks over all networks", "Take one bank, or fewer networks."
        )
    spread = yield Job(found.ensemble, partial(_measure, found.stress(), model, found.sample.links, drawn), 2)
    rows = _known_rows(found, spread.mean)
    if lender is not None:
        rows, by = rows[rows["bank"] == lender], tuple(dict.fromkeys(("bank", *by)))
    if drawn:
        rows = pd.concat([rows, _drawn_rows(spread.mean, lender, found.stress().at_risk.usual_share)])
    table = rows.groupby(list(by), as_index=False)[_AMOUNTS].sum()
    whole = table.groupby("bank")["loss"].transform("sum") if "bank" in by else table["loss"].sum()
    table = table.assign(share=table["loss"] / np.where(whole > 0, whole, np.nan))
    table = table.sort_values(["loss", "at_risk"], ascending=False, kind="stable", ignore_index=True)
    columns = {"quarter": found.quarter, "model": model, **_named(found, table)}
    columns |= {name: table[name] for name in table.columns.drop(["bank", "debtor"], errors="ignore")}
    return pd.DataFrame(columns | {"shock": scenario.size} | found.basis(spread))


def _place(panel: Panel, found: System, bank: str) -> int:
    check_banks(panel, [bank])
    if bank not in found.sample.ids:
        raise NoResultError(
            f"The bank with the id {bank!r} is not in the sample in {quarter_name(found.quarter)}. "
            "Choose a larger sample, or another quarter."
        )
    return found.sample.ids.index(bank)


def _measure(
    stress: Stress, model: str, links: Links | None, drawn: tuple[int | None, bool, bool] | None, gross: Floats
) -> Figures:
    """Each debtor's `senior` and `junior` write-down, and the drawn claims' `amount` and `loss`.

    `drawn` says how those two are added up: for which one lender, whether by lender, and whether by debtor.
    """
    end = final_state(MODELS[model], stress, gross)
    senior = np.broadcast_to(end.write_down, end.loss.shape)
    junior = senior if end.junior_write_down is None else np.broadcast_to(end.junior_write_down, senior.shape)
    figures = {"senior": senior[:, 0], "junior": junior[:, 0]}
    if drawn:
        lender, by_lender, by_debtor = drawn
        amount = gross if links is None else gross * (links.matrix() == 0)
        amount = amount if lender is None else amount[:, [lender]]
        summed = tuple(axis for axis, kept in ((1, by_lender), (2, by_debtor)) if not kept)
        for name, values in (("amount", amount), ("loss", amount * (stress.at_risk.usual_share * senior))):
            figures[name] = values.sum(axis=summed, keepdims=True)
    return figures


def _known_rows(found: System, mean: Figures) -> pd.DataFrame:
    """Lenders and debtors are given by their places."""
    claims, scenario, banks = all_rows(found.sample), found.scenario, len(found.sample.ids)
    inside, debtor = claims.borrower < banks, np.minimum(claims.borrower, banks - 1)
    on_banks = np.where(claims.junior, mean["junior"][debtor], mean["senior"][debtor])
    on_others = share_lost(claims.junior, scenario.recovery, scenario.severity) * is_made_to_fail(
        claims, banks, scenario
    )
    at_risk = rows_at_risk(claims, scenario)
    unnamed = DRAWN if found.sample.drawn else UNNAMED
    return pd.DataFrame(
        {
            "bank": claims.lender,
            "debtor": claims.borrower,
            "instrument": np.array([name or unnamed for name in claims.instruments], dtype=str)[claims.instrument],
            "seniority": np.where(claims.junior, "junior", "senior"),
            "amount": claims.amount,
            "at_risk": at_risk,
            "loss": at_risk * np.where(inside, on_banks, on_others),
        }
    )


def _drawn_rows(mean: Figures, lender: int | None, share_at_risk: float) -> pd.DataFrame:
    lenders, debtors = at = np.nonzero(mean["amount"])
    return pd.DataFrame(
        {
            "bank": lenders if lender is None else lender,
            "debtor": debtors,
            "instrument": DRAWN,
            "seniority": "senior",
            "amount": mean["amount"][at],
            "at_risk": share_at_risk * mean["amount"][at],
            "loss": mean["loss"][at],
        }
    )


def _named(found: System, table: pd.DataFrame) -> dict[str, object]:
    """Ids and names for the places in `table`."""
    sample, columns = found.sample, dict[str, object]()
    ids = np.array([*sample.ids, *(each.id for each in found.counterparties)], dtype=object)
    names = np.array([*sample.names, *(each.name for each in found.counterparties)], dtype=object)
    for side in ("bank", "debtor"):
        if side in table:
            columns |= {f"{side}_id": ids[table[side]], f"{side}_name": names[table[side]]}
    return columns | ({"outside": table["debtor"] >= len(sample.ids)} if "debtor" in table else {})
