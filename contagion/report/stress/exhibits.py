"""The charts and tables of a stress test, from the rows of `stress`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.channels import channels_on
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.ledger import WRITE_DOWNS
from contagion.engine.models import MODELS
from contagion.errors import InputError
from contagion.report.basis import first_round_phrase, names_in, source_line
from contagion.report.certainty import fails_heading, fails_on, fails_on_note, is_ranged, likely_cell
from contagion.report.channel_descriptions import Row, after_first_round, described, described_on
from contagion.report.drawing.chart import (
    FAILURES,
    FIRST_ROUND,
    LOSS,
    Axis,
    Chart,
    Line,
    Style,
    Table,
    money_axis,
    range_columns,
)
from contagion.report.drawing.dots import Dots
from contagion.report.tables import of_model, ranges_note, row_of
from contagion.report.text import capitalised, denomination, joined, model_name, money

_IN_VIEW = 6  # rows of a table on screen
_UNSTRESSED = "†"
_UNSTRESSED_NOTE = f"{_UNSTRESSED} Not in the stress test."


def by_channel(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> Chart:
    row = row_of(table, model)
    styles = {"direct_loss": Style(FIRST_ROUND.name, FIRST_ROUND.colour)}
    parts = {WRITE_DOWNS: described(WRITE_DOWNS)} | described_on(panel, scenario)
    styles |= {key: Style(capitalised(each.name), each.colour) for key, each in parts.items()}
    notes = [said for each in parts.values() for said in each.notes(panel, scenario, row)]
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
        drawn={"Model": [MODELS[key].name for key in table["model"]]}
        | {style.name: table[name] for name, style in styles.items()},
        note=joined(f"In all {total}, {share}.", *notes),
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
    """Failures and the shortfall, in the first round and then under each model. A `brief` one is half as wide."""
    rows = table.to_dict("records")
    first, ceilings = rows[0], table["reconstructed"].any() and not brief

    def column(alone: str, name: str, write: Callable[[Any], str] = "{:,.0f}".format) -> list[str]:
        return [alone, *map(write, table[name])]

    cash, at_once = partial(money, unit=panel.unit), first["failed_at_start"] + first["failed_on_stress"]
    likely = [likely_cell(row, str, row["failed"], row["failed_likely_low"], row["failed_likely_high"]) for row in rows]
    columns = {
        "Model": column(f"{FIRST_ROUND.name} alone", "model", lambda key: MODELS[key].name),
        FAILURES.title: column(f"{at_once:,}", "failed"),
        "Likely range": [NO_FIGURE, *likely] if is_ranged(first) else None,
        "Ceiling": column(NO_FIGURE, "failed_ceiling") if ceilings else None,
        "Capital short": column(cash(first["shortfall_on_stress"]), "shortfall", cash),
        LOSS.title: None if brief else column(percent(first["first_round"]), "loss", percent),
        "Lost with no stress": column(NO_FIGURE, "loss_baseline", percent) if table["loss_baseline"].any() else None,
    }
    notes = ["Each model's figures include the first round."]
    if already := first["failed_at_start"]:
        notes.append(f"Every count includes {count(already, 'bank')} that had failed before any loss.")
    for key, channel in channels_on(panel, scenario).items():
        if channel.alternative and (words := described(key).alternative):
            heading, note = words
            columns[heading] = column(NO_FIGURE, f"failed_{channel.alternative.name}")
            notes.append(note(scenario))
    return Table.of(
        columns,
        title="Failures and capital short, by model",
        numbers=table,
        note=joined(*notes, ranges_note(scenario, table) if ceilings else ""),
        source=source_line(panel, table, with_fit=False),
    )


def capital_ratios(panel: Panel, scenario: Scenario, banks: pd.DataFrame, model: str, most: int) -> Dots:
    """The `most` banks whose CET1 ratios end lowest. It raises `InputError` if none has a ratio."""
    rows = of_model(banks, model)
    rated, names = rows.dropna(subset="ratio"), names_in(rows)
    if rated.empty:
        raise InputError("There are no CET1 ratios to show: they need the columns cet1 and rwa in this quarter.")
    shown = rated.sort_values("ratio", kind="stable").head(most)
    band = _likely_ratios(shown)
    ranged = bool((band[1] - band[0] > 1e-5).any()) and is_ranged(rows.iloc[0])
    last = after_first_round(panel, scenario)
    stages = {
        "ratio_at_start": Style("At the start", "#a9b3bf"),
        "ratio_on_stress": Style("After the first round", "#3f7fbf"),
        "ratio": Style(f"After {last}", "#d9730d"),
    }
    notes = [
        f"The lowest {len(shown):,} of {len(rated):,} banks." if len(shown) < len(rated) else "",
        f"Bars are the likely range after {last}." if ranged else "",
        "" if shown["has_stress"].all() else _UNSTRESSED_NOTE,
        f"No CET1 figures for {count(len(rows) - len(rated), 'bank')}." if len(rated) < len(rows) else "",
    ]
    if hidden := int((shown["fails_at"].ne("") & (shown["ratio"] > (scenario.hurdle or 0) + 1e-9)).sum()):
        notes.append(f"Above the line, {count(hidden, 'bank fails', 'banks fail')} for want of cash or of book equity.")
    if scenario.hurdle is None and (standing := int((shown["fails_at"].eq("") & (shown["ratio"] < 0)).sum())):
        below = count(standing, "bank below the line does", "banks below the line do")
        notes.append(f"With no hurdle, a bank fails only once its book equity is gone, so {below} not fail.")
    steps = f"{first_round_phrase(panel, scenario)}, and after {last}" if scenario.size else last
    return Dots(
        title=f"CET1 ratios after {steps} under {model_name(model)}",
        x=Axis("CET1 ratio"),
        names=[joined(_mark(row), names[row["bank_id"]]) for row in shown.to_dict("records")],
        stages=[
            Line(style, shown[name].to_numpy(), band if ranged and name == "ratio" else None, likely=True)
            for name, style in stages.items()
        ],
        hovers=[
            [
                row["bank_name"],
                *(f"{style.name}: {percent(row[name])}" for name, style in stages.items()),
                f"{fails_heading(row)}: {fails_on(row).lower()}",
            ]
            for row in shown.to_dict("records")
        ],
        level=scenario.hurdle or 0.0,
        level_name="" if scenario.hurdle is None else f"Hurdle {rate(scenario.hurdle)}",
        numbers=rows,
        drawn={"Bank": list(names.values())}
        | {f"CET1 ratio {style.name.lower()}": rows[name] for name, style in stages.items()}
        | range_columns(_likely_ratios(rows) if ranged else None),
        note=joined(*notes),
        source=source_line(panel, rows, with_fit=False),
    )


def _likely_ratios(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    ends = rows[["ratio", "ratio_likely_low", "ratio_likely_high"]]
    return ends.min(axis=1).to_numpy(), ends.max(axis=1).to_numpy()


def _mark(row: Row) -> str:
    return "" if row["has_stress"] else _UNSTRESSED


def by_bank(panel: Panel, scenario: Scenario, banks: pd.DataFrame, model: str) -> Table:
    """Every bank, from the deepest shortfall to the most room."""
    rows = of_model(banks, model)
    names, rated = names_in(rows), rows["ratio"].notna().any()
    used = (rows["total_loss"] - rows["buffer"]) / rows["equity"]
    order = rows.assign(used=used).sort_values(["shortfall", "used"], ascending=False, kind="stable")
    records, form = order.to_dict("records"), denomination(rows["total_loss"].max() / 3, panel.unit)
    unit = f"{form.prefix.strip()}{form.suffix}".strip() or "the file's unit"
    amounts = {"shortfall": "Capital short", "direct_loss": FIRST_ROUND.name, WRITE_DOWNS: "Write-downs"}
    amounts |= {key: capitalised(each.name) for key, each in described_on(panel, scenario).items()}

    def figure(amount: float) -> str:
        return f"{amount:,.2f}" if amount >= 0.005 else "<0.01" if amount else NO_FIGURE

    return Table.of(
        {
            "Bank": [joined(names[row["bank_id"]], _mark(row)) for row in records],
            fails_heading(records[0]): map(fails_on, records),
            "CET1 at start": map(percent, order["ratio_at_start"]) if rated else None,
            "After first round": map(percent, order["ratio_on_stress"]) if rated else None,
            f"After {after_first_round(panel, scenario)}": map(percent, order["ratio"]) if rated else None,
            **{header: map(figure, order[name] * form.scale) for name, header in amounts.items()},
        },
        title=f"Bank by bank under {model_name(model)}, in {quarter_name(records[0]['quarter'])}, in {unit}",
        numbers=rows,
        note=joined(
            "" if rows["has_stress"].all() else _UNSTRESSED_NOTE,
            fails_on_note(records[0], scenario.in_network),
            "Each figure is the bank's own median, so columns need not add up." if rows["networks"].max() > 1 else "",
        ),
        hint=f"Scroll for all {len(rows):,} banks." if len(rows) > _IN_VIEW else "",
        source=source_line(panel, rows, with_fit=False),
    )
