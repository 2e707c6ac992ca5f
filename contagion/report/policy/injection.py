"""A capital injection in sentences, charts and tables, from the rows of `inject` and of `allocate`."""

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Line, Picture, Style, Table, money_axis
from contagion.report.drawing.grouped_bars import grouped_bars
from contagion.report.text import NO_FIGURE, capital, count, model_name, money, percent, quarter_name, rate

NO_ACTION, PRO_RATA, TARGETED = (
    Style(name, colour, 8.0)
    for name, colour in (("No action", PALETTE[5]), ("Pro rata", PALETTE[1]), ("Targeted", PALETTE[0]))
)

_NAMED = 9  # recipients in the chart


def headline(panel: Panel, policies: pd.DataFrame) -> str:
    """What the budget achieves, and whether targeting it is worth the trouble."""
    none, even, aimed = (row for _, row in policies.iterrows())
    under, same = f"Under {model_name(none['model'])}", ACCURACY * none["equity"]
    budget = f"{money(aimed['spent'], panel.unit)} of new capital"
    typical = " on the median network" * bool(none["total_loss_p95"] - none["total_loss_p05"] > same)
    by_even, by_aimed = (money(row["loss_avoided"], panel.unit) for row in (even, aimed))
    if none["total_loss"] - none["shock_loss"] <= same:
        return f"{under} there is no contagion to prevent{typical}, so targeting does no better than pro rata."
    if max(even["loss_avoided"], aimed["loss_avoided"]) <= same:
        return f"{under}, {budget} avoids no loss{typical}: targeting does no better than pro rata."
    if aimed["loss_avoided"] - even["loss_avoided"] <= same:
        less = f": it avoids {by_aimed}" * (by_aimed != by_even)
        return f"{under}, {budget} shared pro rata avoids {by_even} of losses. Targeting does no better{less}."
    if by_even == by_aimed:
        return f"{under}, {budget} avoids {by_aimed} of losses, and targeting does barely better than pro rata."
    against = "nothing" if even["loss_avoided"] <= same else by_even
    return f"{under}, {budget} avoids {by_aimed} of losses if it is targeted, and {against} if it is shared pro rata."


def details(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> list[str]:
    """Who gets the targeted capital, how sure its advantage is, and what it costs."""
    none, even, aimed = (row for _, row in policies.iterrows())
    same = ACCURACY * none["equity"]
    if np.allclose(split["targeted"], split["pro_rata"], rtol=1e-9, atol=0):
        sentences = ["The search found no better split than pro rata to equity."]
    else:
        first, recipients = split.iloc[0], int((split["targeted"] > 0).sum())
        name = names_in(split)[first["bank_id"]]
        if recipients == 1:
            sentences = [f"Targeting gives it all to {name.removesuffix('.')}."]
        else:
            most = f"{name} gets the most, {percent(first['share_of_budget'], 0)}"
            sentences = [f"Targeting shares it among {count(recipients, 'bank')}: {most}."]
        if none["networks"] > 1:
            share = percent(aimed["beats_pro_rata"], 0)
            sentences.append(
                f"It beats pro rata on {share} of {none['networks']:,} networks that it was not chosen on."
            )
    if aimed["defaults"] > even["defaults"]:
        sentences.append("It leaves more banks in default than pro rata does.")
    if aimed["equity_lost"] - none["equity_lost"] > same:
        lost = money(aimed["new_capital_lost"], panel.unit)
        sentences.append(f"Equity lost rises, because the new capital bears {lost} in place of the banks' creditors.")
    if none["model"] == "EN" and aimed["loss_avoided"] > same:
        sentences.append("Clearing only moves losses: what is avoided is the part that banks pass to one another.")
    return sentences


def contagion_left(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Chart:
    """What each policy leaves of the only part of the loss that capital can change."""
    left = policies[["total_loss", "total_loss_p05", "total_loss_p95"]].sub(policies["shock_loss"], axis=0)
    left = left.where(left > ACCURACY * policies["equity"].iloc[0], 0.0)
    lines = [
        Line(style, row[:1], (row[1:2], row[2:]))
        for style, row in zip((NO_ACTION, PRO_RATA, TARGETED), left.to_numpy(float), strict=True)
    ]
    direct = policies["shock_loss"].iloc[0]
    reach = left.to_numpy().max() or direct  # an axis of no length would run to one euro
    whiskers = " Whiskers span 5–95% of networks." * bool((left["total_loss_p95"] > left["total_loss_p05"]).any())
    return Chart(
        title=f"Contagion left {_setting(panel, scenario, policies)}",
        x=QUARTERS,
        y=money_axis("Write-downs on claims on other banks", reach, panel.unit),
        reach=reach,
        positions=policies["quarter"].tolist()[:1],
        lines=lines,
        numbers=policies,
        note=f"The shock itself costs {money(direct, panel.unit)} under every policy.{whiskers}",
        source=source_line(panel, policies),
    )


def who_gets_what(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> Picture:
    named = len(split) if len(split) <= _NAMED + 1 else min(_NAMED, int((split["targeted"] > 0).sum()))
    names, amounts = split["bank_name"].tolist()[:named], split[["targeted", "pro_rata"]].to_numpy(float)
    if named < len(split):
        names.append(count(len(split) - named, "other bank"))
        amounts = np.vstack([amounts[:named], amounts[named:].sum(axis=0)])
    series = [Line(TARGETED, amounts[:, 0]), Line(PRO_RATA, amounts[:, 1])]
    labels = [[money(amount, panel.unit) for amount in line.y] for line in series]
    return Picture(
        title=_split_title(panel, policies),
        figure=grouped_bars(names, series, labels, money_axis("New capital", amounts.max(), panel.unit)),
        legend=[TARGETED, PRO_RATA],
        numbers=split,
        note=_chosen_on(policies),
        source=source_line(panel, policies),
    )


def policy_table(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> Table:
    def amounts(column: str) -> list[str]:
        return [money(amount, panel.unit) for amount in policies[column]]

    rows = [
        ["New capital", *amounts("spent")],
        ["Total loss", *amounts("total_loss")],
        ["Loss avoided", *amounts("loss_avoided")],
        ["Avoided per unit spent", *map(_per_unit, policies["avoided_per_unit"])],
        ["Equity lost, old and new", *amounts("equity_lost")],
        ["New capital lost", *amounts("new_capital_lost")],
        ["Banks in default", *(f"{round(banks, 1):,g}" for banks in policies["defaults"] * policies["banks"])],
    ]
    return Table(
        title=f"Losses {_setting(panel, scenario, policies)}",
        headers=["Policy", *map(capital, policies["policy"])],
        rows=rows,
        numbers=policies,
        note="Total loss is the shock plus every write-down between banks. It goes on past a failed bank's equity.",
        source=source_line(panel, policies),
    )


def split_table(panel: Panel, policies: pd.DataFrame, split: pd.DataFrame) -> Table:
    """The banks that get any targeted capital."""
    rows = [
        [
            row["bank_id"],
            row["bank_name"],
            *(money(row[column], panel.unit) for column in ("equity", "pro_rata", "targeted")),
            percent(row["share_of_budget"]),
        ]
        for _, row in split[split["targeted"] > 0].iterrows()
    ]
    return Table(
        title=_split_title(panel, policies),
        headers=["Id", "Bank", "Equity", "Pro rata", "Targeted", "Share of budget"],
        rows=rows,
        labels=2,
        numbers=split,
        note=_chosen_on(policies),
        source="",
    )


def _setting(panel: Panel, scenario: Scenario, policies: pd.DataFrame) -> str:
    row = policies.iloc[0]
    return f"after {shock_phrase(panel, scenario)} in {quarter_name(row['quarter'])}, under {model_name(row['model'])}"


def _split_title(panel: Panel, policies: pd.DataFrame) -> str:
    row = policies.iloc[-1]
    return f"Who gets the {money(row['spent'], panel.unit)}, which is {rate(row['budget'])} of the banks' equity"


def _chosen_on(policies: pd.DataFrame) -> str:
    if networks := policies["search_networks"].iloc[0]:
        return f"The targeted split suits this shock and model. It was chosen on {count(networks, 'other network')}."
    return "The targeted split suits this shock and model. It was chosen and scored on the one known network."


def _per_unit(ratio: float) -> str:
    if pd.isna(ratio):
        return NO_FIGURE
    return f"{ratio:,.2f}" if ratio >= 0.1 or ratio < 5e-5 else f"{float(f'{ratio:.2g}'):.6f}".rstrip("0")
