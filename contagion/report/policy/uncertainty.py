"""The price of uncertainty in sentences and a chart, from the rows of `price_of_uncertainty` with likely ranges."""

from dataclasses import replace

import pandas as pd

from contagion.analysis.lead_model import past_tipping_point
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.basis import comparable, is_shocked, shock_phrase, source_line
from contagion.report.certainty import amount, is_ranged, likely_between, on_given, on_which
from contagion.report.drawing.chart import PALETTE, QUARTERS, Chart, Line, Style, model_style, money_axis, range_columns
from contagion.report.text import joined, model_name, money

PRICE = Style("Price of uncertainty", PALETTE[0], 2.25)

NOT_RUN = "The price of uncertainty compares cyclic DebtRank with Eisenberg-Noe. Add both under Models to see it."

_EXHAUSTED = 0.9  # past this loss a worse crisis lowers the price, which must not be read as good news


def headline(panel: Panel, scenario: Scenario, now: pd.DataFrame) -> str:
    """What mark-downs add to orderly clearing, for one quarter's row."""
    row = now.iloc[0]
    when = f"In {quarter_name(row['quarter'])}"
    if not is_shocked(panel, scenario) and not row["loss_cDR"]:
        return f"{when}, with no shock, uncertainty costs nothing."
    size = money(row["price"], panel.unit) if panel.unit else f"{percent(row['price_share'])} of equity"
    extra = f"{size} more{on_given(row)}" if row["price_share"] > ACCURACY else f"no more{on_which(row)}"
    cause = shock_phrase(panel, scenario) if is_shocked(panel, scenario) else "contagion with no shock"
    if row["price_share"] > ACCURACY and past_tipping_point(panel, replace(scenario, quarter=row["quarter"])):
        return (
            f"{when}, mark-downs on loans to weakened banks would feed on themselves, however small the shock. "
            f"Clearing debts in good order would cost {size} less."
        )
    return f"{when}, {cause} costs {extra} if markets mark down weakened banks than if debts are cleared in good order."


def details(panel: Panel, now: pd.DataFrame) -> list[str]:
    """The two losses whose difference is the price, and how sure it is."""
    row = now.iloc[0]
    if not row["loss_EN"] and not row["loss_cDR"]:
        return []
    losses = (f"{percent(row[f'loss_{model}'])} under {model_name(model)}" for model in ("cDR", "EN"))
    sentences = [f"The loss of equity is {' and '.join(losses)}."]
    ends = (share if share > ACCURACY else 0.0 for share in row[["price_share", "likely_low", "likely_high"]])
    write = (lambda share: money(share * row["equity"], panel.unit)) if panel.unit else percent
    if likely := likely_between(row, write, *ends):
        sentences.append(f"The difference is {likely}.")
    if row["price_share"] < -ACCURACY:
        sentences.append(
            f"Clearing costs more because DebtRank assumes {rate(row['recovery'])} recovery, whatever is left."
        )
    elif row["price_share"] > ACCURACY and row["loss_cDR"] > _EXHAUSTED:
        sentences.append("It is held down because little equity is left to lose.")
    return sentences


def peak(panel: Panel, scenario: Scenario, history: pd.DataFrame) -> str:
    """Where the price is highest, or "" where there is nothing to compare."""
    solved = history.dropna(subset="price")
    if solved["price"].nunique() < 2 or solved["price_share"].max() <= ACCURACY:
        return ""
    highest = solved.nlargest(1, "price").iloc[0]
    said = f"The price peaks in {quarter_name(highest['quarter'])}, at {amount(highest['price'], panel.unit)}."
    return joined(said, comparable(panel, scenario, solved)[1])


def over_time(panel: Panel, scenario: Scenario, history: pd.DataFrame, selected: str | None = None) -> Chart:
    """The price by quarter. For one quarter, it stands beside the two losses."""
    quarters, price = history["quarter"].tolist(), history["price"].to_numpy(float)
    low, high = ((history[end] * history["equity"]).to_numpy(float) for end in ("likely_low", "likely_high"))
    ranged = any(map(is_ranged, history.to_dict("records")))
    own = Line(PRICE, price, (low, high) if ranged else None, likely=True)
    lines = [own]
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
        drawn={"Quarter": quarters} | {line.style.name: line.y for line in lines} | range_columns(own.band),
        note=joined(peak(panel, scenario, history), note),
        source=source_line(panel, history),
    )
