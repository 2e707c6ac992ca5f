"""Every bank's figures side by side, for a table that the reader sorts and searches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from contagion.analysis.leverage import external_parts
from contagion.analysis.scenario import Scenario
from contagion.data.panel import Panel
from contagion.data.schema import label
from contagion.engine.models import MODELS
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.drawing.chart import Exhibit
from contagion.report.tables import of_model
from contagion.report.text import NO_FIGURE, count, money, percent, quarter_name


@dataclass(frozen=True)
class Column:
    """A column of a `Register`'s numbers, under `header`, and how to write each of its figures."""

    name: str
    header: str
    write: Callable[[float], str] = percent
    marked: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Register(Exhibit):
    """A row of `numbers` for each bank. `names` are by id, in that order, and `groups` are columns by heading."""

    names: dict[str, str]
    groups: dict[str, Sequence[Column]]


def register(
    panel: Panel,
    scenario: Scenario,
    sheets: pd.DataFrame,
    losses: pd.DataFrame,
    impacts: pd.DataFrame | None,
    model: str,
) -> Register:
    """From `leverage`, `banks` under every model, and `impacts` under `model` if there are any."""
    by_model = {key: of_model(losses, key).reset_index(drop=True) for key in losses["model"].unique()}
    numbers = sheets.assign(
        first_round=by_model[model]["first_round"],
        **{f"loss_{key}": rows["loss"] for key, rows in by_model.items()},
        model=model,
        default_probability=by_model[model]["default_probability"],
        networks=by_model[model]["networks"],
    )
    if impacts is not None:
        numbers = numbers.join(impacts[["impact", "exposure"]]).assign(impact_networks=impacts["networks"])
    parts = [name for name in external_parts(sheets) if sheets[name].notna().any()]
    groups: dict[str, Sequence[Column]] = {
        MODELS[model].name: [
            *(Column(name, name.capitalize()) for name in ("impact", "exposure") if name in numbers),
            Column("default_probability", "Default chance"),
        ],
        "Equity lost to the shock": [
            Column("first_round", "First round"),
            *(Column(f"loss_{key}", MODELS[key].name, marked=key == model) for key in by_model),
        ],
        "Leverage": [
            Column(name, header, _times)
            for name, header in (("leverage", "Total"), ("interbank", "Interbank"), ("external", "External"))
        ],
        "External leverage, by class": [Column(name, label(name), _times) for name in parts if len(parts) > 1],
        "Size": [
            Column(name, label(name), lambda amount: money(amount, panel.unit)) for name in ("total_assets", "equity")
        ],
    }
    notes = [
        "Click a heading to sort, or a row to choose its bank. Scroll sideways for more columns.",
        "Leverage is assets over equity.",
    ]
    if capped := sheets["capped"].sum():
        notes.append(f"At {count(capped, 'bank')} the classes add up to more than external assets, and are cut to fit.")
    return Register(
        title=f"Bank by bank, after {shock_phrase(panel, scenario)} in {quarter_name(sheets['quarter'].iloc[0])}",
        names=names_in(sheets),
        groups={heading: columns for heading, columns in groups.items() if columns},
        numbers=numbers,
        note=" ".join(notes),
        source=source_line(panel, losses),
    )


def _times(ratio: float) -> str:
    return NO_FIGURE if ratio != ratio else "<0.01×" if 0 < ratio < 0.005 else f"{ratio:,.2f}×"
