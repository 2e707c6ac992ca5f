"""A capital injection in sentences, charts and tables, from `inject` and `allocate`, with their likely ranges."""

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
    is_ranged,
    on_median,
    plausible,
    under_model,
)
from contagion.report.drawing.chart import (
    FAILURES,
    PALETTE,
    QUARTERS,
    Chart,
    Line,
    Picture,
    Style,
    Table,
    money_axis,
    range_columns,
)
from contagion.report.drawing.grouped_bars import grouped_bars
from contagion.report.text import banks_among, capitalised, joined, model_name, money, money_span

NO_ACTION, PRO_RATA, TARGETED = (
    Style(name, colour, 8.0)
    for name, colour in (("No action", PALETTE[5]), ("Pro rata", PALETTE[1]), ("Targeted", PALETTE[0]))
)
RETARGETED = Style("Targeted on other networks", "#c3b1e3", 8.0)

_NAMED = 7  # recipients in the chart


def headline(panel: Panel, policies: pd.DataFrame) -> str:
    """What the budget achieves, and whether targeting it is worth the trouble."""
    none, even, aimed = (row for _, row in policies.iterrows())
    under, same, write = capitalised(under_model(none)), ACCURACY * none["equity"], _writer(panel, none)
    budget = (
        f"{write(aimed['spent'])} of new capital" if panel.unit else f"new capital of {rate(none['budget'])} of equity"
    )
    by_even, by_aimed = (write(row["loss_avoided"]) for row in (even, aimed))

    def avoids(figure: str) -> str:
        return f"avoids {figure} of losses" if panel.unit else f"avoids losses of {figure} of equity"

    if not has_contagion(policies):
        return f"{under} there is no contagion for new capital to prevent{on_median(none)}."
    if max(even["loss_avoided"], aimed["loss_avoided"]) <= same:
        return f"{under}, {budget} avoids no loss{on_median(none)}, whether it is targeted or shared pro rata."
    if not targeting_helps(policies):
        return f"{under}, {budget} shared pro rata {avoids(by_even)}. Targeting does no better{on_median(none)}."
    if by_even == by_aimed:
        return f"{under}, {budget} {avoids(by_aimed)}, and targeting does barely better than pro rata."
    against = "nothing" if even["loss_avoided"] <= same else by_even
    return f"{under}, {budget} {avoids(by_aimed)} if it is targeted, and {against} if it is shared pro rata."


def has_contagion(policies: pd.DataFrame) -> bool:
    none = policies.iloc[0]
    return bool(none["total_loss"] - none["shock_loss"] > ACCURACY * none["equity"])


def targeting_helps(policies: pd.DataFrame) -> bool:
    _, even, aimed = policies["loss_avoided"]
    return bool(aimed - even > ACCURACY * policies["equity"].iloc[0])


def details(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> list[str]:
    """How sure the gain from targeting is, who gets the capital, and what it costs."""
    none, even, aimed = (row for _, row in policies.iterrows())
    same, wins, sentences = ACCURACY * none["equity"], aimed["likely_beats_pro_rata"], []
    if none["reconstructed"] and (wins or targeting_helps(policies)):
        sentences.append(f"Targeting beats pro rata on {plausible(aimed, wins)}.")
    if targeting_helps(policies):
        sentences.append(_recipients(split))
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


def _recipients(split: pd.DataFrame) -> str:
    first, recipients = split.iloc[0], int((split["targeted"] > 0).sum())
    name = names_in(split)[first["bank_id"]]
    if recipients == 1:
        return f"It all goes to {name.removesuffix('.')}."
    return f"It goes to {recipients:,} banks, and {name} gets the most: {percent(first['share_of_budget'], 0)}."


def contagion_left(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Chart:
    """What each policy leaves of the only part of the loss that capital can change."""
    left = policies[["total_loss", "likely_low", "likely_high"]].sub(policies["shock_loss"], axis=0)
    left = left.where(left > ACCURACY * policies["equity"].iloc[0], 0.0)
    lines = [
        Line(style, row[:1], (row[1:2], row[2:]) if is_ranged(policies.iloc[0]) else None, likely=True)
        for style, row in zip((NO_ACTION, PRO_RATA, TARGETED), left.to_numpy(float), strict=True)
    ]
    direct, ends = policies["shock_loss"].iloc[0], left.to_numpy(float)
    bands = (ends.min(axis=1), ends.max(axis=1)) if is_ranged(policies.iloc[0]) else None
    reach = left.to_numpy().max() or direct  # an axis of no length would run to one euro
    return Chart(
        title=f"Contagion left {_setting(panel, scenario, policies)}",
        x=QUARTERS,
        y=money_axis("Loss beyond the shock", reach, panel.unit),
        reach=reach,
        positions=policies["quarter"].tolist()[:1],
        lines=lines,
        numbers=policies,
        drawn={"Policy": [line.style.name for line in lines], "Loss beyond the shock": [line.y[0] for line in lines]}
        | range_columns(bands),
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
        drawn={"Bank": split["bank_name"]} | {style.name: split[column] for column, style in shown.items()},
        note=_chosen_on(policies),
        source=source_line(panel, policies),
    )


def policy_table(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Table:
    def amounts(column: str) -> list[str]:
        return [money(figure, panel.unit) for figure in policies[column]]

    rows = [["New capital", *amounts("spent")], ["Total loss", *amounts("total_loss")]]
    rows.append(["Loss avoided", *amounts("loss_avoided")])
    if is_ranged(policies.iloc[0]):
        avoided = policies[["loss_avoided", "avoided_likely_low", "avoided_likely_high"]].clip(lower=0).to_numpy()
        rows.append(["Its likely range", *(money_span(min(each), max(each), panel.unit) for each in avoided)])
    rows.append(["Avoided per unit spent", *map(_per_unit, policies["avoided_per_unit"])])
    rows.append([FAILURES.title, *map(str, map(banks_among, policies["defaults"], policies["banks"]))])
    return Table(
        title=f"Losses {_setting(panel, scenario, policies)}",
        headers=["Policy", *map(capitalised, policies["policy"])],
        rows=rows,
        numbers=policies,
        note=joined(
            "Total loss is the first round and all contagion, even past a failed bank's equity.",
            "" if panel.unit else "Amounts are in the file's unit.",
        ),
        source=source_line(panel, policies),
    )


def split_table(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame, most: int | None = None) -> Table:
    """The banks that get any targeted capital, or in brief the `most` that get most."""
    recipients, full = split[split["targeted"] > 0], most is None
    shown, rest = recipients[:most], recipients[most or len(recipients) :]

    def amounts(column: str) -> list[str]:
        return [money(figure, panel.unit) for figure in shown[column]]

    others = f"The remaining {percent(rest['share_of_budget'].sum())} goes to {count(len(rest), 'other bank')}."
    return Table.of(
        {
            "Id": shown["bank_id"] if full else None,
            "Bank": shown["bank_id"].map(names_in(split)),
            "Equity": amounts("equity") if full else None,
            PRO_RATA.name: amounts("pro_rata") if full else None,
            TARGETED.name: amounts("targeted"),
            "Share of budget": map(percent, shown["share_of_budget"]),
            RETARGETED.name: amounts("targeted_on_uneven") if policies["reconstructed"].iloc[0] else None,
        },
        title=_split_title(panel, policies),
        labels=2 if full else 1,
        numbers=split,
        note=joined(others if len(rest) else "", _chosen_on(policies)),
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
        return f"{suits} It was chosen on {count(networks, 'network')} that it is not scored on, and again on others."
    return f"{suits} It was chosen and scored on the one {'known' if row['known'] else 'drawn'} network."


def _per_unit(ratio: float) -> str:
    if pd.isna(ratio):
        return NO_FIGURE
    return f"{ratio:,.2f}" if ratio >= 0.1 or ratio < 5e-5 else f"{float(f'{ratio:.2g}'):.6f}".rstrip("0")
