"""What a stress test comes to, in sentences, from the rows of `stress`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import CHANNELS, cap_name, other_cap
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import class_name, count, listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.models import ADR, CDR, DC, MODELS, NDR
from contagion.report.basis import shock_phrase
from contagion.report.certainty import FEWEST_FOR_A_RANGE, amount, part_of
from contagion.report.tables import of_model
from contagion.report.text import capitalised, denomination, joined, model_name, model_names, money, span, with_article

Row = Mapping[Any, Any]

CHANNEL_NAMES = dict(zip(CHANNELS, ("interbank write-downs", "lost funding", "fire sales"), strict=True))

_DEBTRANKS = ADR.key, CDR.key, NDR.key
_QUOTED_SALE = 1e10  # the literature gives the fall in price for each 10 bn sold


def row_of(table: pd.DataFrame, model: str) -> Row:
    return of_model(table, model).to_dict("records")[0]


def headline(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> str:
    """Who fails on the stress alone, who through contagion and by which channel, and the capital that is short."""
    row = row_of(table, model)
    banks, already, alone = row["banks"], row["failed_at_start"], row["failed_on_stress"]
    among = f"of these {banks:,} banks"
    test = "" if scenario.hurdle is None else f" {with_article(rate(scenario.hurdle))} CET1 hurdle"
    stress, when = shock_phrase(panel, scenario), f"In {quarter_name(row['quarter'])}"
    stress += " alone" if stress.endswith("” scenario") else ", before contagion"
    if already:
        who = "this bank" if banks == 1 else f"{already:,} {among}"
        follow = f"{alone:,} more" if alone else "no more"
        first = f"{when}, {who} {_fail(already)}{test} before any loss, and {follow} on {stress}."
    else:
        who = f"{alone:,} {among} {_fail(alone)}" if alone else f"none {among} fails"
        who = who if banks > 1 else f"this bank {'fails' if alone else 'does not fail'}"
        first = f"{when}, {who}{test} on {stress}."
    further = " more" * bool(already + alone)
    if more := row["failed_by_contagion"]:
        spread = f"{more:,}{further} {_fail(more)} through contagion, {_chief_cause(row)}"
    else:
        spread = "contagion brings down " + ("no more" if further else "none")
        spread += " on the median network" * (row["failed_ceiling"] > row["failed"])
    short = f"{amount(row['shortfall'], panel.unit)} of capital is short" if row["shortfall"] else "no capital is short"
    short += " in all" * bool(row["shortfall"] and further)
    return joined(f"{first} Under {model_name(model)}, {spread}, and {short}.", _others(table, row))


def _others(table: pd.DataFrame, row: Row) -> str:
    """The models can differ by most of the sample, so one model's count must not stand alone."""
    others = table[table["model"] != row["model"]]
    if (others["failed"] == row["failed"]).all():
        return ""
    counts = span(lambda banks: f"{banks:,}" if banks else "none", *others["failed_by_contagion"].agg(["min", "max"]))
    who = model_name(others["model"].iloc[0]) if len(others) == 1 else "other models"
    return f"Under {who} contagion brings down {'from ' * (' to ' in counts)}{counts}."


def details(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> list[str]:
    """How firm the headline is: other networks, other models, the other leverage cap, and the baseline."""
    row = row_of(table, model)
    sentences = [
        *_each_cause(row),
        *_networks(panel, scenario, row),
        *_models(table, row),
        *_other_cap(panel, scenario, row),
        *_baseline(row),
    ]
    if scenario.hurdle is None:
        sentences.append("With no hurdle, a bank fails when its equity is gone.")
    if row["illiquid"]:
        sentences.append(f"Of those that fail, {count(row['illiquid'], 'runs', 'run')} out of assets to sell for cash.")
    return sentences


def ratios(row: Row) -> str:
    """The banks' CET1 ratio, taken together."""
    if pd.isna(row["ratio"]):
        return ""
    start, stressed, end = (percent(row[name]) for name in ("ratio_at_start", "ratio_on_stress", "ratio"))
    return (
        f"The banks' combined CET1 ratio is {start} at the start, {stressed} after the stress, and {end} after "
        f"contagion under {model_name(row['model'])}."
    )


def markets(panel: Panel, scenario: Scenario, row: Row) -> list[str]:
    """What is sold in each fire sale, what that does to the price, and how deep the market is taken to be."""
    sentences, form = [], denomination(0.0, panel.unit)
    for name, depth in scenario.fire_sale:
        held, sold, fall = (row[f"{figure}_{name}"] for figure in ("held", "sold", "price_fall"))
        sales = f"banks sell {percent(sold)} of their {class_name(name)}, and the price falls {percent(fall)}"
        said = capitalised(sales if sold else f"banks sell no {class_name(name)}") + "."
        if form.prefix and held:
            points = 1e4 * (1 - (1 - depth) ** min(1.0, _QUOTED_SALE / form.scale / held))
            quoted = money(min(_QUOTED_SALE / form.scale, held), panel.unit)
            figure = f"{points:,.0f}" if points >= 9.95 else f"{points:.2g}"
            said += f" A depth of {rate(depth)} is {figure} basis point{'s' * (figure != '1')} for {quoted} sold."
        sentences.append(said)
    return sentences


def between(low: str, high: str) -> str:
    return f"to be {low}" if low == high else f"between {low} and {high}"


def _fail(number: int) -> str:
    return "fails" if number == 1 else "fail"


def _causes(row: Row) -> dict[str, int]:
    """The failures through contagion, by the channel that costs each bank most, with the commonest first."""
    causes = {CHANNEL_NAMES[name]: row[f"failed_by_{name}"] for name in CHANNELS if row[f"failed_by_{name}"]}
    return dict(sorted(causes.items(), key=lambda cause: -cause[1]))


def _chief_cause(row: Row) -> str:
    name, banks = next(iter(_causes(row).items()))
    if 2 * banks <= row["failed_by_contagion"]:
        return "by more than one channel"
    alone = len(_causes(row)) == 1 and sum(row[each] > 0 for each in CHANNELS) <= 1
    return f"from {name}" if alone else f"mainly from {name}"


def _each_cause(row: Row) -> Iterator[str]:
    if len(causes := _causes(row)) > 1:
        split = listing(f"{name} for {banks:,}" for name, banks in causes.items())
        yield f"The costliest channel is {split}."


def _networks(panel: Panel, scenario: Scenario, row: Row) -> Iterator[str]:
    if not row["reconstructed"]:
        return
    most, part = row["failed_ceiling"], part_of(scenario.in_network)
    fits = f"network that fits {part}the banks' totals" + " and the known exposures" * scenario.fill_in
    if not most:
        yield f"Under this model no bank fails on any {fits}."
        return
    failed = between(f"{row['failed_likely_low']:,}", f"{row['failed_likely_high']:,}")
    short = between(*(money(row[f"shortfall_likely_{end}"], panel.unit) for end in ("low", "high")))
    likely = f": failures in all are likely {failed}, and the shortfall {short}"
    yield f"These are medians over drawn networks{likely * (row['likely_networks'] >= FEWEST_FOR_A_RANGE)}."
    deepest = money(_rounded_up(row["shortfall_ceiling"], panel), panel.unit)
    limit = f"more than {count(most, 'failure')}, or a shortfall" if most < row["banks"] else "a shortfall"
    yield f"No {fits} gives {limit} above {deepest}."


def _rounded_up(figure: float, panel: Panel) -> float:
    """To the figures that `money` prints, so that a ceiling is still one on the page."""
    if not figure:
        return figure
    scale = denomination(figure, panel.unit).scale
    step = min(10.0 ** (math.floor(math.log10(figure * scale)) - 2), 1) / scale
    return math.ceil(figure / step * (1 - ACCURACY)) * step


def _models(table: pd.DataFrame, row: Row) -> Iterator[str]:
    others = table[table["model"] != row["model"]]
    if others.empty:
        return
    if (others["failed"] == row["failed"]).all():
        yield "Every model gives the same number of failures."
        return
    if others["failed"].nunique() > 1:
        parts = [
            f"{banks or 'none'} under {model_names(list(rows['model']), table)}"
            for banks, rows in others.groupby("failed_by_contagion")
        ]
        yield f"Contagion brings down {(', ' if len(parts) == len(others) else '; ').join(parts)}."
    if row["model"] in _DEBTRANKS and (others.loc[others["model"] == DC.key, "failed"] < row["failed"]).any():
        yield "DebtRank marks down claims on a bank as it weakens, where default cascades wait until it fails."


def _other_cap(panel: Panel, scenario: Scenario, row: Row) -> Iterator[str]:
    if scenario.fire_sale:
        failed = int(row["failed_other_cap"])
        short = money(row["shortfall_other_cap"], panel.unit) if row["shortfall_other_cap"] else "no capital"
        yield (
            f"Banks sell once they pass {cap_name(scenario.leverage_cap)}. If they sell from "
            f"{cap_name(other_cap(scenario).leverage_cap)}, {f'{failed:,}' if failed else 'none'} "
            f"{_fail(failed or 1)}{' in all' * bool(failed)} and {short} is short."
        )


def _baseline(row: Row) -> Iterator[str]:
    if MODELS[row["model"]].ex_ante:
        failing = f", when {count(row['failed_baseline'], 'bank fails', 'banks fail')}" * bool(row["failed_baseline"])
        yield (
            f"{capitalised(model_name(row['model']))} takes {percent(row['loss'])} of equity, against "
            f"{percent(row['loss_baseline'])} with no stress at all{failing}."
        )
