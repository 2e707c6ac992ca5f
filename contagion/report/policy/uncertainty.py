"""The price of uncertainty in sentences and a chart, from the rows of `price_of_uncertainty` with likely ranges."""

import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import comparable, shock_phrase, source_line
from contagion.report.certainty import amount, channels, is_ranged, likely_between, on_which
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Line, Style, model_style, money_axis
from contagion.report.text import joined, model_name, money

PRICE = Style("Price of uncertainty", PALETTE[0], 2.25)

_EXHAUSTED = 0.9  # past this loss a worse crisis lowers the price, which must not be read as good news


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """The finding for one quarter's row, and how firm it is."""
    row = now.iloc[0]
    after = f"after {shock_phrase(panel, scenario)}" if scenario.size else "with no shock"
    saving = "nothing"
    if row["price_share"] > ACCURACY:
        whose = "this bank's" if row["banks"] == 1 else f"these {row['banks']:,} banks'"
        saving = f"{money(row['price'], panel.unit)}, or " * bool(panel.unit)
        saving += f"{percent(row['price_share'])} of {whose} equity"
    if not scenario.size and not row["loss_cDR"]:
        return f"In {quarter_name(row['quarter'])}, with no shock, uncertainty costs nothing."
    low, high = (share if share > ACCURACY else 0.0 for share in (row["likely_low"], row["likely_high"]))
    said = (
        f"In {quarter_name(row['quarter'])}, {after}, full information and orderly clearing could save "
        f"{saving}{on_which(row)}."
    )
    if not high and saving == "nothing":
        return said
    if panel.unit:
        likely = likely_between(row, lambda share: money(share * row["equity"], panel.unit), low, high)
    else:
        likely = likely_between(row, percent, low, high)
    return joined(said, f"The saving is {likely}." * bool(likely))


def details(scenario: Scenario, now: pd.DataFrame) -> list[str]:
    """The two losses whose difference is the price."""
    row = now.iloc[0]
    if not row["loss_EN"] and not row["loss_cDR"]:
        return []
    clearing = f"debts are cleared in good order ({model_name('EN')})"
    distress = f"claims are marked down as soon as a debtor weakens ({model_name('cDR')})"
    terms = [f"Both count {channels(scenario)}."] * bool(channels(scenario))
    if scenario.hurdle is not None:
        terms.append("DebtRank measures a debtor's weakness against the hurdle, and clearing against all its equity.")
    if abs(row["price_share"]) <= ACCURACY:
        return [f"The loss is {percent(row['loss_EN'])} of equity whether {clearing} or {distress}.", *terms]
    losses = (
        f"The loss is {percent(row['loss_EN'])} of equity if {clearing}, and {percent(row['loss_cDR'])} if {distress}."
    )
    if row["price_share"] > 0:
        capped = ", and is held down because little equity is left to lose" * bool(row["loss_cDR"] > _EXHAUSTED)
        return [f"{losses} The difference is the price of uncertainty{capped}.", *terms]
    why = f"Clearing costs more because DebtRank assumes {rate(scenario.recovery)} recovery, whatever a bank has left."
    return [losses, why, *terms]


def peak(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> str:
    """Where the price is highest among the quarters that can be compared, or "" where there is nothing to compare."""
    solved, aside = comparable(panel, scenario, history.dropna(subset="price"))
    if solved["price"].nunique() < 2 or solved["price_share"].max() <= ACCURACY:
        return ""
    highest = solved.nlargest(1, "price").iloc[0]
    period = f"From {quarter_name(solved['quarter'].iloc[0])} to {quarter_name(solved['quarter'].iloc[-1])}"
    when, price = quarter_name(highest["quarter"]), amount(highest["price"], panel.unit)
    return joined(f"{period} the price peaks in {when}, at {price}.", aside)


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    """The price by quarter. For one quarter, it stands beside the two losses."""
    quarters, price = history["quarter"].tolist(), history["price"].to_numpy(float)
    low, high = ((history[end] * history["equity"]).to_numpy(float) for end in ("likely_low", "likely_high"))
    ranged = any(map(is_ranged, history.to_dict("records")))
    lines = [Line(PRICE, price, (low, high) if ranged else None, likely=True)]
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
        breaks=panel.breaks(scenario.interbank),
        numbers=history,
        note=note,
        source=source_line(panel, history),
    )
