"""A capital injection in sentences, charts and tables, from `inject` and `allocate`, tried on uneven networks."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.banks.drawing import hover_name
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.certainty import (
    amount,
    channels,
    failures_name,
    is_ranged,
    likely_between,
    on_median,
    plausible,
    under_model,
)
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Line, Picture, Style, Table, money_axis
from contagion.report.drawing.grouped_bars import grouped_bars
from contagion.report.text import banks_among, capitalised, joined, model_name, money, money_span

NO_ACTION, PRO_RATA, TARGETED = (
    Style(name, colour, 8.0)
    for name, colour in (("No action", PALETTE[5]), ("Pro rata", PALETTE[1]), ("Targeted", PALETTE[0]))
)
RETARGETED = Style("Targeted on uneven networks", "#c3b1e3", 8.0)

_NAMED = 7  # recipients in the chart


def headline(panel: Panel, policies: pd.DataFrame) -> str:
    """What the budget achieves, whether targeting it is worth the trouble, and how firm that is."""
    none, even, aimed = (row for _, row in policies.iterrows())
    under, same = capitalised(under_model(none)), ACCURACY * none["equity"]
    write = _writer(panel, none)
    budget = f"new capital of {rate(none['budget'])} of equity"
    budget = f"{write(aimed['spent'])} of new capital" if panel.unit else budget
    by_even, by_aimed = (write(row["loss_avoided"]) for row in (even, aimed))
    losses = f"{by_aimed} of losses" if panel.unit else f"losses of {by_aimed} of equity"
    typical = on_median(none)
    if none["total_loss"] - none["shock_loss"] <= same:
        said = f"{under} there is no contagion to prevent{typical}, so targeting does no better than pro rata."
    elif max(even["loss_avoided"], aimed["loss_avoided"]) <= same:
        said = f"{under}, {budget} avoids no loss{typical}: targeting does no better than pro rata."
    elif aimed["loss_avoided"] - even["loss_avoided"] <= same:
        less, losses = f": it avoids {by_aimed}" * (by_aimed != by_even), losses.replace(by_aimed, by_even)
        said = f"{under}, {budget} shared pro rata avoids {losses}{typical}. Targeting does no better{less}."
    elif by_even == by_aimed:
        said = f"{under}, {budget} avoids {losses}{typical}, and targeting does barely better than pro rata."
    else:
        against = "nothing" if even["loss_avoided"] <= same else by_even
        said = f"{under}, {budget} avoids {losses}{typical} if it is targeted, and {against} if it is shared pro rata."
    wins = aimed["likely_beats_pro_rata"]
    if not none["reconstructed"] or not (wins or aimed["loss_avoided"] - even["loss_avoided"] > same):
        return said
    subject = "It" if "Targeting does" in said else "Targeting"
    return f"{said} {subject} beats pro rata on {plausible(aimed, wins)}."


def details(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> list[str]:
    """How firm the saving is, who gets the targeted capital and how firm that is, and what it costs."""
    none, even, aimed = (row for _, row in policies.iterrows())
    same, write = ACCURACY * none["equity"], _writer(panel, none)
    even_range, aimed_range = (
        likely_between(row, write, *(max(row[end], 0) for end in ("avoided_likely_low", "avoided_likely_high")))
        for row in (even, aimed)
    )
    sentences, targeted = [], not np.allclose(split["targeted"], split["pro_rata"], rtol=1e-9, atol=0)
    if even_range and policies["avoided_likely_high"].max() > same:
        both = f"{aimed_range} if it is targeted, and {re.sub('^likely (to be )?', '', even_range)} if not"
        sentences.append(f"The loss avoided is {both if targeted else even_range}.")
    sentences += _recipients(none, split) if targeted else ["The search found no better split than pro rata to equity."]
    if aimed["defaults"] > even["defaults"]:
        sentences.append(f"More banks fail with it than with pro rata{on_median(none)}.")
    if aimed["equity_lost"] - none["equity_lost"] > same:
        lost = amount(aimed["new_capital_lost"], panel.unit)
        sentences.append(f"Equity lost rises, because the new capital bears {lost} in place of the banks' creditors.")
    if none["model"] == "EN" and aimed["loss_avoided"] > same:
        sentences.append("In clearing a write-down only moves a loss from one bank to another, and is counted.")
    return sentences


def _writer(panel: Panel, row: "pd.Series[Any]") -> Callable[[float], str]:
    """Where the file gives no unit, amounts are written as shares of equity."""
    return partial(money, unit=panel.unit) if panel.unit else lambda figure: percent(figure / row["equity"], 2)


def _recipients(row: "pd.Series[Any]", split: pd.DataFrame) -> list[str]:
    first, recipients = split.iloc[0], int((split["targeted"] > 0).sum())
    name = names_in(split)[first["bank_id"]]
    if recipients == 1:
        said = f"Targeting gives it all to {name.removesuffix('.')}."
    else:
        most = f"{name} gets the most, {percent(first['share_of_budget'], 0)}"
        said = f"Targeting shares it among {count(recipients, 'bank')}: {most}."
    if not row["reconstructed"]:
        return [said]
    budget = split["targeted"].sum()
    kept = round(split[["targeted", "targeted_on_uneven"]].min(axis=1).sum() / budget, 9)
    theirs = percent(round(first["targeted_on_uneven"] / budget, 9), 0)
    again = f"Chosen again on uneven networks, {percent(kept, 0)} of the budget goes to the same banks"
    return [said, again + f", and that bank gets {theirs}" * (recipients > 1) + "."]


def contagion_left(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Chart:
    """What each policy leaves of the only part of the loss that capital can change."""
    left = policies[["total_loss", "likely_low", "likely_high"]].sub(policies["shock_loss"], axis=0)
    left = left.where(left > ACCURACY * policies["equity"].iloc[0], 0.0)
    lines = [
        Line(style, row[:1], (row[1:2], row[2:]) if is_ranged(policies.iloc[0]) else None, likely=True)
        for style, row in zip((NO_ACTION, PRO_RATA, TARGETED), left.to_numpy(float), strict=True)
    ]
    direct = policies["shock_loss"].iloc[0]
    reach = left.to_numpy().max() or direct  # an axis of no length would run to one euro
    return Chart(
        title=f"Contagion left {_setting(panel, scenario, policies)}",
        x=QUARTERS,
        y=money_axis("Loss beyond the shock", reach, panel.unit),
        reach=reach,
        positions=policies["quarter"].tolist()[:1],
        lines=lines,
        numbers=policies,
        note=f"The shock itself costs {amount(direct, panel.unit)} under every policy.",
        source=source_line(panel, policies),
    )


def who_gets_what(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> Picture:
    named = len(split) if len(split) <= _NAMED + 1 else min(_NAMED, int((split["targeted"] > 0).sum()))
    shown = {"targeted": TARGETED, "targeted_on_uneven": RETARGETED, "pro_rata": PRO_RATA}
    if not policies["reconstructed"].iloc[0]:
        del shown["targeted_on_uneven"]
    names, amounts = list(names_in(split).values())[:named], split[list(shown)].to_numpy(float)
    if named < len(split):
        names.append(count(len(split) - named, "other bank"))
        amounts = np.vstack([amounts[:named], amounts[named:].sum(axis=0)])
    series = [Line(style, column) for style, column in zip(shown.values(), amounts.T, strict=True)]
    labels = [[money(figure, panel.unit) for figure in line.y] for line in series]
    figure = grouped_bars(names, series, labels, money_axis("New capital", amounts.max(), panel.unit))
    for bars in figure["data"]:
        bars["customdata"] = [*map(hover_name, split["bank_name"][:named]), *bars["customdata"][named:]]
    return Picture(
        title=_split_title(panel, policies),
        figure=figure,
        legend=list(shown.values()),
        numbers=split,
        note=_chosen_on(policies),
        source=source_line(panel, policies),
    )


def policy_table(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Table:
    def amounts(column: str) -> list[str]:
        return [money(figure, panel.unit) for figure in policies[column]]

    ends = policies[["avoided_likely_low", "avoided_likely_high"]].clip(lower=0).to_numpy()
    likely = ["Its likely range", NO_FIGURE, *(money_span(low, high, panel.unit) for low, high in ends[1:])]
    further = f"every write-down between banks{f', with {channels(scenario)}' * bool(channels(scenario))}"
    rows = [
        ["New capital", *amounts("spent")],
        ["Total loss", *amounts("total_loss")],
        ["Loss avoided", *amounts("loss_avoided")],
        *[likely] * is_ranged(policies.iloc[0]),
        ["Avoided per unit spent", *map(_per_unit, policies["avoided_per_unit"])],
        ["Equity lost, old and new", *amounts("equity_lost")],
        ["New capital lost", *amounts("new_capital_lost")],
        [failures_name(scenario), *map(banks_among, policies["defaults"], policies["banks"])],
    ]
    return Table(
        title=f"Losses {_setting(panel, scenario, policies)}",
        headers=["Policy", *map(capitalised, policies["policy"])],
        rows=rows,
        numbers=policies,
        note=joined(
            f"Total loss is the shock plus {further}. It goes on past a failed bank's equity.",
            "Amounts are in the file's unit." * (not panel.unit),
        ),
        source=source_line(panel, policies),
    )


def split_table(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> Table:
    """The banks that get any targeted capital."""
    names, drawn = names_in(split), bool(policies["reconstructed"].iloc[0])
    rows = [
        [
            row["bank_id"],
            names[row["bank_id"]],
            *(money(row[column], panel.unit) for column in ("equity", "pro_rata", "targeted")),
            percent(row["share_of_budget"]),
            *[percent(round(row["targeted_on_uneven"] / split["targeted"].sum(), 9))] * drawn,
        ]
        for _, row in split[split["targeted"] > 0].iterrows()
    ]
    return Table(
        title=_split_title(panel, policies),
        headers=["Id", "Bank", "Equity", "Pro rata", "Targeted", "Share of budget", *["On uneven networks"] * drawn],
        rows=rows,
        labels=2,
        numbers=split,
        note=_chosen_on(policies),
        source="",
    )


def _setting(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> str:
    row = policies.iloc[0]
    return f"after {shock_phrase(panel, scenario)} in {quarter_name(row['quarter'])}, {under_model(row)}"


def _split_title(panel: Panel, policies: pd.DataFrame) -> str:
    row = policies.iloc[-1]
    spent = money(row["spent"], panel.unit) if panel.unit else "new capital"
    return f"Who gets the {spent}, which is {rate(row['budget'])} of the banks' equity"


def _chosen_on(policies: pd.DataFrame) -> str:
    row = policies.iloc[0]
    suits = f"The targeted split suits this shock, under {model_name(row['model'])}."
    if networks := row["search_networks"]:
        return (
            f"{suits} It was chosen on {count(networks, 'network')} that it is not scored on, and again on uneven ones."
        )
    return f"{suits} It was chosen and scored on the one {'known' if row['known'] else 'drawn'} network."


def _per_unit(ratio: float) -> str:
    if pd.isna(ratio):
        return NO_FIGURE
    return f"{ratio:,.2f}" if ratio >= 0.1 or ratio < 5e-5 else f"{float(f'{ratio:.2g}'):.6f}".rstrip("0")
