"""The price of uncertainty in sentences and a chart, from the rows of `price_of_uncertainty`."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import shock_phrase, source_line
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Line, Style, model_style, money_axis
from contagion.report.text import model_name, money, percent, quarter_name, rate

PRICE = Style("Price of uncertainty", PALETTE[0], 2.25, area=True)

_EXHAUSTED = 0.9  # past this loss a worse crisis lowers the price, which must not be read as good news


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """The finding for one quarter's row, in a sentence."""
    row = now.iloc[0]
    when = f"In {quarter_name(row['quarter'])}"
    if not scenario.shock:
        return f"{when}, with no shock, uncertainty costs nothing."
    saving = "nothing"
    if row["price_share"] > ACCURACY:
        whose = "this bank's" if row["banks"] == 1 else f"these {row['banks']:,} banks'"
        saving = f"{money(row['price'], panel.unit)}, or {percent(row['price_share'])} of {whose} equity"
    return f"{when}, after {shock_phrase(panel, scenario)}, full information and orderly clearing could save {saving}."


def details(scenario: Scenario, now: pd.DataFrame) -> list[str]:
    """The two losses whose difference is the price."""
    row = now.iloc[0]
    if not scenario.shock:
        return []
    clearing = f"debts are cleared in good order ({model_name('EN')})"
    distress = f"claims are marked down as soon as a debtor weakens ({model_name('cDR')})"
    if abs(row["price_share"]) <= ACCURACY:
        return [f"The loss is {percent(row['loss_EN'])} of equity whether {clearing} or {distress}."]
    losses = (
        f"The loss is {percent(row['loss_EN'])} of equity if {clearing}, and {percent(row['loss_cDR'])} if {distress}."
    )
    if row["price_share"] > 0:
        capped = ", and is held down because little equity is left to lose" * bool(row["loss_cDR"] > _EXHAUSTED)
        return [f"{losses} The difference is the price of uncertainty{capped}."]
    return [
        losses,
        f"Clearing costs more because DebtRank assumes {rate(scenario.recovery)} recovery, whatever a bank has left.",
    ]


def peak(panel: Panel, history: pd.DataFrame) -> str:
    """Where the price is highest over time, or "" where there is nothing to compare."""
    solved = history.dropna(subset="price")
    if solved["price"].nunique() < 2 or solved["price_share"].max() <= ACCURACY:
        return ""
    highest = solved.nlargest(1, "price").iloc[0]
    period = f"From {quarter_name(solved['quarter'].iloc[0])} to {quarter_name(solved['quarter'].iloc[-1])}"
    return f"{period} the price peaks at {money(highest['price'], panel.unit)}, in {quarter_name(highest['quarter'])}."


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    """The price by quarter. For one quarter, it stands beside the two losses."""
    quarters, lines = history["quarter"].tolist(), [Line(PRICE, history["price"].to_numpy(float))]
    when = "by quarter"
    if len(quarters) == 1:
        when = f"in {quarter_name(quarters[0])}"
        losses = {model: history[f"loss_{model}"] * history["equity"] for model in ("cDR", "EN")}
        lines = [*(Line(model_style(model), loss.to_numpy(float)) for model, loss in losses.items()), *lines]
    note = f"The loss under {model_name('cDR')} less that under {model_name('EN')}, not adjusted for inflation."
    if (history["loss_cDR"] > _EXHAUSTED).any():
        note += " Where nearly all equity is lost, a low price is no sign of safety."
    return Chart(
        title=f"The price of uncertainty after {shock_phrase(panel, scenario)}, {when}",
        x=QUARTERS,
        y=money_axis("Equity lost", max(pd.Series(line.y).abs().max() for line in lines), panel.unit),
        positions=quarters,
        lines=lines,
        selected=selected,
        numbers=history,
        note=note,
        source=source_line(panel, history),
    )
