"""The charts and tables of a stress test, from the rows of `stress`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import CHANNELS, cap_name, other_cap
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.models import MODELS
from contagion.errors import InputError
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.certainty import FEWEST_FOR_A_RANGE
from contagion.report.drawing.chart import FIRST_ROUND, PALETTE, Axis, Chart, Line, Style, Table, money_axis
from contagion.report.drawing.dots import Dots
from contagion.report.stress.findings import CHANNEL_NAMES, Row, markets, row_of
from contagion.report.tables import failing, of_model, ranges_note
from contagion.report.text import capitalised, denomination, joined, model_name, money, span

_COLOURS = dict(zip(CHANNELS, PALETTE, strict=False))
_STAGES = {
    "ratio_at_start": Style("At the start", "#a9b3bf"),
    "ratio_on_stress": Style("After the stress", "#3f7fbf"),
    "ratio": Style("After contagion", "#d9730d"),
}
_IN_VIEW = 6  # rows of a table on screen
_UNSTRESSED = "†"
_UNSTRESSED_NOTE = f"{_UNSTRESSED} The stress has no figure for this bank, or is for others."


def channels_on(scenario: Scenario, table: pd.DataFrame) -> list[str]:
    """The data's own figures can lose funding where the scenario loses none."""
    on = True, bool(scenario.funding_loss or table["lost_funding"].any()), bool(scenario.fire_sale)
    return [name for name, is_on in zip(CHANNELS, on, strict=True) if is_on]


def by_channel(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> Chart:
    row = row_of(table, model)
    styles = {"direct_loss": Style("The stress itself", FIRST_ROUND.colour)}
    styles |= {name: Style(capitalised(CHANNEL_NAMES[name]), _COLOURS[name]) for name in channels_on(scenario, table)}
    total, lost = (money(figure, panel.unit) for figure in (row["total_loss"], row["loss"] * row["equity"]))
    share = f"{percent(row['loss'])} of equity"
    if total != lost:
        share = f"of which equity takes {lost} ({share}). The rest is at banks that have none left"
    return Chart(
        title=f"Loss by channel under {model_name(model)}",
        x=Axis(),
        y=money_axis("Loss", max(row[name] for name in styles) / 3, panel.unit),
        reach=1.15 * max(row[name] for name in styles),  # a phone needs it for the last figure
        positions=[row["quarter"]],
        lines=[Line(style, np.array([row[name]])) for name, style in styles.items()],
        numbers=table,
        note=joined(f"In all {total}, {share}.", *markets(panel, scenario, row)),
        source=source_line(panel, table, with_fit=False),
    )


def channel_table(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> Table:
    """`by_channel`, for where no chart can be drawn."""
    chart = by_channel(panel, scenario, table, model)
    rows = [[line.style.name, money(line.y[0], panel.unit)] for line in chart.lines]
    return Table(
        title=chart.title, headers=["Channel", "Loss"], rows=rows, numbers=table, note=chart.note, source=chart.source
    )


def by_model(panel: Panel, scenario: Scenario, table: pd.DataFrame, *, brief: bool = False) -> Table:
    """Failures and the shortfall, after the stress alone and then under each model. A `brief` one is half as wide."""
    first, drawn = table.to_dict("records")[0], bool(table["reconstructed"].any())
    on_stress = first["failed_at_start"] + first["failed_on_stress"]

    def cash(figure: float) -> str:
        return money(figure, panel.unit)

    def ranged(row: Row) -> str:
        return span("{:,}".format, row["failed_likely_low"], row["failed_likely_high"])

    # Each column: whether it is shown, its cell for the stress alone, and its cell for a model.
    columns: dict[str, tuple[bool, str, Callable[[Row], str]]] = {
        "Model": (True, "The stress alone", lambda row: MODELS[row["model"]].name),
        "Banks that fail": (True, f"{on_stress:,}", lambda row: f"{row['failed']:,}"),
        "Likely range": (drawn and first["likely_networks"] >= FEWEST_FOR_A_RANGE, NO_FIGURE, ranged),
        "Ceiling": (drawn and not brief, NO_FIGURE, lambda row: f"{row['failed_ceiling']:,}"),
        "Capital short": (True, cash(first["shortfall_on_stress"]), lambda row: cash(row["shortfall"])),
        "Equity lost": (not brief, percent(first["first_round"]), lambda row: percent(row["loss"])),
        "Lost with no stress": (
            bool(table["loss_baseline"].notna().any()),
            NO_FIGURE,
            lambda row: percent(row["loss_baseline"]),
        ),
        "At the other cap": (bool(scenario.fire_sale), NO_FIGURE, lambda row: f"{row['failed_other_cap']:,.0f}"),
    }
    shown = {header: (alone, cell) for header, (on, alone, cell) in columns.items() if on}
    notes = ["Each model's figures include the stress alone."]
    if already := first["failed_at_start"]:
        notes.append(f"Every count includes {count(already, 'bank')} that had failed before any loss.")
    if scenario.fire_sale:
        caps = (cap_name(each.leverage_cap) for each in (scenario, other_cap(scenario)))
        notes.append("Banks sell from {}. The last column counts failures if they sell from {}.".format(*caps))
    return Table(
        title="Failures and capital shortfall, by model",
        headers=list(shown),
        rows=[
            [alone for alone, _ in shown.values()],
            *([cell(row) for _, cell in shown.values()] for row in table.to_dict("records")),
        ],
        numbers=table,
        note=joined(*notes, ranges_note(scenario, table) * (drawn and not brief)),
        source=source_line(panel, table, with_fit=False),
    )


def capital_ratios(panel: Panel, scenario: Scenario, banks: pd.DataFrame, model: str, most: int) -> Dots:
    """The `most` banks whose CET1 ratios end lowest. It raises `InputError` if none has a ratio."""
    rows = of_model(banks, model)
    rated, names = rows.dropna(subset="ratio"), names_in(rows)
    if rated.empty:
        raise InputError("There are no CET1 ratios to show: they need the columns cet1 and rwa in this quarter.")
    shown = rated.sort_values("ratio", kind="stable").head(most)
    band = shown["ratio_likely_low"].to_numpy(), shown["ratio_likely_high"].to_numpy()
    ranged = bool((band[1] - band[0] > 1e-5).any() and rows["likely_networks"].max() >= FEWEST_FOR_A_RANGE)
    notes = [
        f"The lowest {len(shown):,} of {len(rated):,} banks." * (len(shown) < len(rated)),
        "Bars are the likely range after contagion." * ranged,
        _UNSTRESSED_NOTE * (not shown["has_stress"].all()),
        f"Left out, for want of CET1 figures: {count(len(rows) - len(rated), 'bank')}." * (len(rated) < len(rows)),
    ]
    if hidden := int((shown["fails_at"].ne("") & (shown["ratio"] > (scenario.hurdle or 0) + 1e-9)).sum()):
        notes.append(f"Above the line, {count(hidden, 'bank fails', 'banks fail')} for want of cash or of book equity.")
    if scenario.hurdle is None and (standing := int((shown["fails_at"].eq("") & (shown["ratio"] < 0)).sum())):
        below = count(standing, "bank below the line does", "banks below the line do")
        notes.append(f"With no hurdle, a bank fails only once its book equity is gone, so {below} not fail.")
    return Dots(
        title=f"CET1 ratios after {shock_phrase(panel, scenario)}, and after contagion under {model_name(model)}",
        x=Axis("CET1 ratio"),
        names=[f"{_UNSTRESSED} " * (not row.has_stress) + names[str(row.bank_id)] for row in shown.itertuples()],
        stages=[
            Line(style, shown[name].to_numpy(), band if ranged and name == "ratio" else None, likely=True)
            for name, style in _STAGES.items()
        ],
        hovers=[
            [
                row["bank_name"],
                *(f"{style.name}: {percent(row[name])}" for name, style in _STAGES.items()),
                f"Fails: {verdict(row).lower()}",
            ]
            for row in shown.to_dict("records")
        ],
        level=scenario.hurdle or 0.0,
        level_name="" if scenario.hurdle is None else f"Hurdle {rate(scenario.hurdle)}",
        numbers=rows,
        note=joined(*notes),
        source=source_line(panel, rows, with_fit=False),
    )


def scrolling(rows: pd.DataFrame) -> str:
    return f"Scroll for all {len(rows):,} banks." * (len(rows) > _IN_VIEW)


def verdict(row: Row) -> str:
    """When a bank fails or, if that takes contagion, on which networks."""
    return {"start": "Before any loss", "stress": "On the stress alone"}.get(row["fails_at"]) or failing(row)


def by_bank(panel: Panel, scenario: Scenario, banks: pd.DataFrame, model: str) -> Table:
    """Every bank, from the deepest shortfall to the most room."""
    rows = of_model(banks, model)
    names, rated = names_in(rows), bool(rows["ratio"].notna().any())
    amounts = {"direct_loss": "Stress"} | {
        name: capitalised(CHANNEL_NAMES[name]).replace("Interbank w", "W") for name in channels_on(scenario, rows)
    }
    amounts |= {"shortfall": "Capital short"}
    ratios = dict(zip(_STAGES, ("CET1 at start", "After stress", "After contagion"), strict=True)) if rated else {}
    form = denomination(rows["total_loss"].max() / 3, panel.unit)
    unit = f"{form.prefix.strip()}{form.suffix}".strip() or "the file's unit"

    def figure(amount: float) -> str:
        return f"{amount:,.2f}" if amount >= 0.005 else "<0.01" if amount else NO_FIGURE

    when = quarter_name(rows["quarter"].iloc[0])
    used = (rows["total_loss"] - rows["buffer"]) / rows["equity"]
    order = rows.assign(used=used).sort_values(["shortfall", "used"], ascending=False, kind="stable")
    notes = [
        _UNSTRESSED_NOTE * (not rows["has_stress"].all()),
        "Each figure is the bank's own median, so a column need not add up to the system's."
        * bool(rows["networks"].max() > 1),
    ]
    return Table(
        title=f"Bank by bank under {model_name(model)}, in {when}, with amounts in {unit}",
        headers=["Bank", "Fails", *ratios.values(), *amounts.values()],
        rows=[
            [
                names[row["bank_id"]] + f" {_UNSTRESSED}" * (not row["has_stress"]),
                verdict(row),
                *(percent(row[name]) for name in ratios),
                *(figure(row[name] * form.scale) for name in amounts),
            ]
            for row in order.to_dict("records")
        ],
        labels=2,
        numbers=rows,
        note=joined("Amounts are the loss by channel, and then the shortfall.", *notes),
        hint=scrolling(rows),
        source=source_line(panel, rows, with_fit=False),
    )
