"""Every bank's figures side by side, for a table that the reader sorts and searches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from contagion.analysis.banks.leverage import external_parts
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name
from contagion.data.panel import Panel
from contagion.data.schema import label
from contagion.engine.models import MODELS
from contagion.report.banks.ranking import can_rank, likely_ranks
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.certainty import fails_heading, fails_on, fails_on_note, is_ranged, likely_loss, under_model
from contagion.report.drawing.chart import Exhibit
from contagion.report.tables import of_model
from contagion.report.text import capitalised, joined, money

_RANGE_COLUMNS = [
    "likely_low",
    "likely_high",
    "floor",
    "ceiling",
    "failure_share",
    "fails_on_all",
    "fails_on_none",
    "likely_networks",
]


@dataclass(frozen=True)
class Column:
    """A column of a `Register`'s numbers, under `header`, and how to write each of its figures.

    One that is sorted by a figure but says more than that, such as a range, has its `texts` ready.
    """

    name: str
    header: str
    write: Callable[[float], str] = percent
    marked: bool = False
    texts: Sequence[str] = ()

    def cells(self, numbers: pd.DataFrame) -> Sequence[str]:
        return self.texts or [self.write(figure) for figure in numbers[self.name].to_numpy(float)]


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
    failures: pd.DataFrame,
) -> Register:
    """From `leverage`, `banks` under every model, and one model's `impacts`, if there are any, and `casualties`."""
    first, model = failures.iloc[0], failures["model"].iloc[0]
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
        numbers = numbers.join(impacts.filter(regex="_(likely|rank|first)_"))
    numbers = numbers.join(failures[_RANGE_COLUMNS])
    banks, ranged = failures.to_dict("records"), is_ranged(first)
    own = [Column(f"loss_{model}", "Equity lost", marked=True)]
    if ranged:
        own.append(Column("likely_high", "Likely range", texts=list(map(likely_loss, banks))))
    own.append(Column("failure_share", fails_heading(first), texts=list(map(fails_on, banks))))
    if impacts is not None:
        rank = [Column("impact_rank_best", "Likely rank", texts=likely_ranks(impacts))] if ranged else []
        own = [
            *([Column("impact", "Impact"), *rank] if can_rank(impacts) else []),
            Column("exposure", "Exposure"),
            *own,
        ]
    parts = [name for name in external_parts(sheets) if sheets[name].notna().any()]
    groups: dict[str, Sequence[Column]] = {
        capitalised(under_model(first)): own,
        "Equity lost in the first round, and under other models" if len(by_model) > 1 else "Equity lost": [
            Column("first_round", "First round"),
            *(Column(f"loss_{key}", MODELS[key].name) for key in by_model if key != model),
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
    notes = [fails_on_note(first, scenario.in_network)]
    if capped := sheets["capped"].sum():
        notes.append(f"At {count(capped, 'bank')} the classes add up to more than external assets, and are cut to fit.")
    return Register(
        title=f"Bank by bank, after {shock_phrase(panel, scenario)} in {quarter_name(sheets['quarter'].iloc[0])}",
        names=names_in(sheets),
        groups={heading: columns for heading, columns in groups.items() if columns},
        numbers=numbers,
        note=joined(*notes),
        hint="Click a heading to sort, or a row to choose its bank.",
        source=source_line(panel, losses),
    )


def _times(ratio: float) -> str:
    return NO_FIGURE if ratio != ratio else "<0.01×" if 0 < ratio < 0.005 else f"{ratio:,.2f}×"
