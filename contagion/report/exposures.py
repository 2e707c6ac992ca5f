"""Losses by instrument and debtor, and the outside counterparties: sentences and tables."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from contagion.analysis.banks.write_downs import DRAWN, UNNAMED
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import system_or_gap
from contagion.analysis.wording import count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.data.schema import JUNIOR
from contagion.report.basis import data_source, distinct_names, shock_phrase, source_line
from contagion.report.drawing.chart import Table
from contagion.report.text import joined, model_name, money

_MOST_ROWS = 30
_MOSTLY = 0.5
_LINKING_WORD = {"loan": "to", "deposit": "at"} | dict.fromkeys(("bond", "note", "share"), "of")
_LINKING_WORD |= dict.fromkeys(("repo", "derivative", "swap"), "with")
_CAPITALISED = re.compile(r"\b(?!Tier\b)[A-Z][a-z]+\b")  # "Repo", but not "OTC" or "Tier 2"
_SAYS_JUNIOR = re.compile(r"junior|subordinated|tier|at1", re.IGNORECASE)


def _names(table: pd.DataFrame, side: str) -> Callable[[Any], str]:
    """From a row to the short name of its bank, debtor or counterparty."""
    names = distinct_names(table[f"{side}_id"], table[f"{side}_name"])
    return lambda row: names[row[f"{side}_id"]]


def has_instruments(panel: Panel, scenario: Scenario) -> bool:
    """Whether the quarter's claims can be told apart by instrument or by seniority."""
    claims = system_or_gap(panel, scenario).sample.claims
    return claims is not None and (any(claims.instruments) or bool(claims.junior.any()))


def has_collateral(panel: Panel, scenario: Scenario) -> bool:
    claims = system_or_gap(panel, scenario).sample.claims
    return claims is not None and bool((claims.collateral > 0).any())


def has_junior_claims(panel: Panel, scenario: Scenario) -> bool:
    claims = system_or_gap(panel, scenario).sample.claims
    return claims is not None and bool(claims.junior.any())


def recovery_means(panel: Panel, scenario: Scenario) -> str:
    """The recovery rate as a clause."""
    if has_junior_claims(panel, scenario):
        return f"senior lenders would get back {rate(scenario.recovery)} after a failure, and junior ones nothing"
    return f"lenders would get back {rate(scenario.recovery)} if a bank failed"


def has_counterparties(panel: Panel, scenario: Scenario) -> bool:
    return bool(system_or_gap(panel, scenario).counterparties)


def kinds_of_claim(panel: Panel) -> tuple[str, ...]:
    """What the data lets `write_downs` be split by, besides the two parties."""
    given = () if panel.exposures is None else panel.exposures.columns
    return tuple(name for name in ("instrument", "seniority") if name in given) or ("instrument",)


def claim_name(row: Mapping[Any, Any], debtor: str = "") -> str:
    """A row of `write_downs` in words: "junior bonds of Alder Bank". An instrument that is not known stays as given."""
    instrument = "" if row.get("instrument") in {DRAWN, UNNAMED, None} else str(row["instrument"])
    instrument = _CAPITALISED.sub(lambda word: word[0].lower(), instrument)
    rank = JUNIOR if row.get("seniority") == JUNIOR and not _SAYS_JUNIOR.search(instrument) else ""
    last = instrument.rpartition(" ")[2].removesuffix("s")
    if link := _LINKING_WORD.get(last):
        return joined(rank, f"{instrument.removesuffix('s')}s", f"{link} {debtor}" if debtor else "")
    return joined(rank, instrument, "claims", f"on {debtor}" if debtor else "")


def main_claim(table: pd.DataFrame) -> str:
    """The costliest row of `write_downs`, as "mostly on its bonds of Alder Bank (82%)". It is "" if nothing is lost."""
    if not table["loss"].any():
        return ""
    row = table.to_dict("records")[0]
    if (what := claim_name(row, _names(table, "debtor")(row) if "debtor_id" in table else "")) == "claims":
        return ""
    what = f"its {what}" if "bank_id" in table else what
    share = row["loss"] / table["loss"].sum()
    if len(table["loss"].to_numpy().nonzero()[0]) == 1:
        return f"all on {what}"
    return f"mostly on {what} ({percent(share, 0)})" if share > _MOSTLY else f"{percent(share, 0)} of it on {what}"


def own_losses(panel: Panel, table: pd.DataFrame) -> str:
    """For one bank's profile, from its `write_downs` by debtor and instrument."""
    if not table["loss"].any():
        return ""
    return f"It loses {money(table['loss'].sum(), panel.unit)} on its claims, {main_claim(table)}."


def write_downs_finding(panel: Panel, scenario: Scenario, table: pd.DataFrame) -> str:
    if table.empty:
        return "There are no claims to write down."
    first, one_bank = table.iloc[0], "bank_id" in table and table["bank_id"].nunique() == 1
    total, model = table["loss"].sum(), model_name(first["model"])
    who = f"{_names(table, 'bank')(first)} loses" if one_bank else "the banks lose"
    lost = f"{money(total, panel.unit) if total else 'nothing'} on {'its' if one_bank else 'their'} claims"
    most = main_claim(table) if one_bank or "bank_id" not in table else ""
    average = " on average over the networks" if first["networks"] > 1 else ""
    return f"Under {model}, after {shock_phrase(panel, scenario)}, {who} {lost}{average}{f', {most}' if most else ''}."


def junior_share(table: pd.DataFrame) -> str:
    """How much of the loss in `write_downs` is on junior claims, beside their share of what is at risk."""
    if "seniority" not in table or not (junior := table[table["seniority"] == JUNIOR])["loss"].any():
        return ""
    at_risk, lost = (percent(junior[name].sum() / table[name].sum(), 0) for name in ("at_risk", "loss"))
    return f"Junior claims are {at_risk} of what is at risk, and bear {lost} of the loss."


def write_downs_table(panel: Panel, table: pd.DataFrame, most: int = _MOST_ROWS) -> Table:
    """The `most` costliest rows of `write_downs`. If all are one bank's, the title names it."""
    labels: dict[str, Callable[[Any], str]] = {}
    whose = "Losses"
    if "bank_id" in table and table["bank_id"].nunique() == 1:
        whose = f"{_names(table, 'bank')(table.iloc[0])}: losses"
    elif "bank_id" in table:
        labels["Bank"] = _names(table, "bank")
    if "debtor_id" in table:
        name = _names(table, "debtor")
        labels["Debtor"] = lambda row: f"{name(row)} (outside)" if row["outside"] else name(row)
    if "instrument" in table:
        labels["Instrument"] = lambda row: row["instrument"]
    if "seniority" in table:
        labels["Seniority"] = lambda row: row["seniority"]
    rows = [
        [
            *(label(row) for label in labels.values()),
            *(money(row[amount], panel.unit) for amount in ("amount", "at_risk", "loss")),
            percent(row["share"], 0),
        ]
        for row in table.head(most).to_dict("records")
    ]
    when = f" under {model_name(table['model'].iloc[0])}, in {quarter_name(table['quarter'].iloc[0])}" if rows else ""
    return Table(
        title=f"{whose} on claims{when}",
        headers=[*labels, "Amount", "At risk", "Loss", "Of its loss" if "bank_id" in table else "Of the loss"],
        rows=rows,
        labels=len(labels),
        numbers=table,
        note=joined("At risk is the amount less collateral.", _rest(table, most)),
        source=source_line(panel, table, "mean", with_fit=False),
    )


def most_lent_to(panel: Panel, table: pd.DataFrame) -> str:
    """A sentence on the first row of `counterparties`, if several banks have lent to it."""
    if table.empty or (first := table.iloc[0])["lenders"] < 2:
        return ""
    name, at_risk = _names(table, "counterparty")(first), money(first["at_risk"], panel.unit)
    return f"Outside the sample, {first['lenders']:,} banks have lent to {name}, with {at_risk} at risk."


def counterparties_finding(panel: Panel, table: pd.DataFrame) -> str:
    """From `counterparties`, not by bank."""
    if table.empty:
        return "These banks have no claims on counterparties outside the sample."
    name, first, largest = _names(table, "counterparty"), table.iloc[0], table.iloc[int(table["at_risk"].argmax())]
    whole = f"{money(table['at_risk'].sum(), panel.unit)} at risk"
    said = f"These banks have {whole} with {count(len(table), 'outside counterparty', 'outside counterparties')}."
    said += f" {count(int(first['lenders']), 'bank has', 'banks have')} lent to {name(first)}"
    said += f", with {money(first['at_risk'], panel.unit)} at risk."
    if largest["at_risk"] > first["at_risk"]:
        said += f" The most at risk is with {name(largest)}: {money(largest['at_risk'], panel.unit)}."
    return said


def counterparties_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, most: int = _MOST_ROWS) -> Table:
    """The first `most` rows of `counterparties`, by bank or not."""
    party, by_bank = _names(table, "counterparty"), "bank_id" in table
    bank = _names(table, "bank" if by_bank else "most_exposed")

    rows = table.head(most).to_dict("records")

    def amounts(column: str) -> list[str]:
        return [money(row[column], panel.unit) for row in rows]

    return Table.of(
        {
            "Counterparty": map(party, rows),
            "Bank": map(bank, rows) if by_bank else None,
            "Lenders": None if by_bank else [f"{row['lenders']:,}" for row in rows],
            "At risk": amounts("at_risk"),
            "Loss if it fails": amounts("loss_if_it_fails"),
            "Amount": amounts("amount"),
            "Of its equity": [percent(row["share_of_equity"]) for row in rows] if by_bank else None,
            "Sector": [row["sector"] for row in rows],
            "Most exposed": None
            if by_bank
            else [f"{bank(row)}, {percent(row['most_exposed_share'], 0)}" for row in rows],
        },
        title="Counterparties outside the sample"
        + (f", in {quarter_name(table['quarter'].iloc[0])}" if len(table) else ""),
        labels=2 if by_bank else 1,
        numbers=table,
        note=joined(
            "At risk is the amount less collateral, and a percentage is that over one bank's equity.",
            f"The loss is before contagion, with {rate(scenario.recovery)} recovered on senior claims.",
            _rest(table, most),
        ),
        source=data_source(panel),
    )


def _rest(table: pd.DataFrame, most: int) -> str:
    return f"The first {most:,} of {len(table):,} rows. The download has them all." if len(table) > most else ""
