"""What a chart shows, described once for screen and print. All text in a description is plain, never markup."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from contagion.analysis.wording import NO_FIGURE, listing, percent, quarter_name
from contagion.data.quarters import quarter_number
from contagion.data.sources import Break
from contagion.engine.arrays import Floats
from contagion.engine.models import MODELS
from contagion.report.certainty import FEWEST_FOR_A_RANGE
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS
from contagion.report.text import capitalised, denomination, joined, model_name, money, points

FEW_QUARTERS = 8  # an axis shorter than this names each quarter, and a longer one names years

_LONGEST_STEP = 4  # quarters that a line may bridge, so that yearly data is joined and a longer hole is not
_COINCIDE = 5e-4  # of the tallest value: closer than this, two lines are one to the eye


@dataclass(frozen=True)
class Style:
    """A series' name and look. `dash` is lengths of ink and gap in pixels, and `area` fills down to zero."""

    name: str
    colour: str
    width: float = 2.0
    dash: tuple[float, ...] = ()
    area: bool = False


FIRST_ROUND = Style("First round", "#8b95a1", 1.0, area=True)
LIKELY = Style("Shading: likely range", "#8b95a1", 0.0)
BAND = Style("Shading: only the spread of the drawn networks, 5–95%", "#8b95a1", 0.0)

PALETTE = ("#8561c5", "#1b9aaa", "#c2569b", "#7f8c2b", "#a9714b", "#6b7f99")
"""For series that are not models, so that a model's colour never means anything else."""


@dataclass(frozen=True)
class Axis:
    """An axis from zero, or of quarters. Numbers are multiplied by `scale`, and then take `prefix` and `suffix`.

    An axis of money has the `unit` of its amounts, and one that counts is marked only at `whole` numbers.
    """

    title: str = ""
    kind: Literal["percent", "number", "quarter"] = "percent"
    scale: float = 1.0
    prefix: str = ""
    suffix: str = ""
    unit: str | None = None
    whole: bool = False

    def write(self, value: float) -> str:
        """A value as sentences and tables write it, so that a label never gives another figure."""
        if np.isnan(value):
            return NO_FIGURE
        if self.kind == "percent":
            return percent(value)
        return money(value, self.unit) if self.unit is not None else money(value, "") + self.suffix


QUARTERS = Axis(kind="quarter")
LOSS = Axis("Equity lost")
FAILURES = Axis("Banks that fail", "number", whole=True)


def money_axis(title: str, largest: float, unit: str) -> Axis:
    form = denomination(largest, unit)
    return Axis(title if unit else f"{title}, in the file's unit", "number", form.scale, form.prefix, form.suffix, unit)


@dataclass(frozen=True, eq=False)
class Line:
    """A value for each of the chart's positions, NaN for a gap.

    Its `band` is the `likely` range, or else only the 5th and 95th percentiles of the networks that were drawn.
    Where it is drawn as a bar, `remark` follows its figure. A step of a waterfall is a bar from `start` to its value.
    """

    style: Style
    y: Floats
    band: tuple[Floats, Floats] | None = None
    likely: bool = False
    remark: str = ""
    start: float | None = None

    def __post_init__(self) -> None:
        if self.band is not None:  # a figure never lies outside its own range
            low, high = (np.where(np.isnan(edge), self.y, edge) for edge in self.band)
            object.__setattr__(self, "band", (np.minimum(low, self.y), np.maximum(high, self.y)))

    def bar_label(self, axis: Axis) -> str:
        if self.start is not None:
            return points(float(self.y[0]) - self.start, signed=True)
        return ", ".join(filter(None, [axis.write(float(self.y[0])), self.remark]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Exhibit:
    """What every chart and table carries: the `numbers` behind it, and a `source` line that says what it rests on.

    `drawn` has what a chart shows under plain headings, with a value for each row of `numbers`. `hint` says what can be
    done with it on screen, and is left out of a download.
    """

    title: str
    numbers: pd.DataFrame
    source: str
    drawn: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    hint: str = ""

    @property
    def download(self) -> pd.DataFrame:
        """The numbers drawn, and then the columns that the commands give."""
        plain = pd.DataFrame({heading: np.asarray(values) for heading, values in self.drawn.items()})
        return pd.concat([plain, self.numbers.reset_index(drop=True)], axis=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart(Exhibit):
    """Lines over `positions`, or one bar for each line where there is only one position.

    `selected` is a position to mark, and `level` a value of y to rule a line at. The y axis runs at least to `reach`,
    by which charts side by side share a scale. A chart over quarters marks those of `breaks` that fall within it.
    """

    x: Axis
    y: Axis
    positions: Sequence[Any]
    lines: Sequence[Line]
    selected: Any = None
    level: float | None = None
    reach: float = 0.0
    breaks: Sequence[Break] = ()

    @property
    def legend(self) -> list[Style]:
        return [line.style for line in self.lines] + self.shadings if len(self.positions) > 1 else []

    @property
    def shadings(self) -> list[Style]:
        """The kinds of band that can be seen."""
        seen = {line.likely for line in self.lines if line.band is not None and np.any(line.band[1] > line.band[0])}
        return [style for likely, style in ((True, LIKELY), (False, BAND)) if likely in seen]

    @property
    def band_note(self) -> str:
        """What the shading is, or a bar's whiskers, for wherever the legend does not say."""
        name = "Shading" if len(self.positions) > 1 else "Whiskers"
        return " ".join(f"{style.name.replace('Shading', name)}." for style in self.shadings)

    @property
    def marked_breaks(self) -> list[Break]:
        if self.x.kind != "quarter":
            return []
        return [each for each in self.breaks if self.positions[0] < each.quarter <= self.positions[-1]]

    @property
    def break_note(self) -> str:
        """What the marks of breaks mean, for a picture that stands alone."""
        return " ".join(
            f"{break_name(each)} at {quarter_name(each.quarter)}: {each.words}" for each in self.marked_breaks
        )

    @property
    def tallest(self) -> float:
        """The largest value to make room for, before the axis' scale."""
        tops = [line.y if line.band is None else np.fmax(line.y, line.band[1]) for line in self.lines]
        return float(np.nanmax(np.concatenate([*tops, [self.level or 0.0, self.reach]])))

    @property
    def lowest(self) -> float:
        """Zero, or the least value drawn if that is below it."""
        return float(np.nanmin(np.concatenate([[0.0], *(line.y for line in self.lines)])))

    @cached_property
    def is_sparse(self) -> bool:
        """Whether there are a few results, evenly spread over many quarters, as those of a yearly stress test are."""
        if self.x.kind != "quarter" or len(self.positions) > FEW_QUARTERS:
            return False
        steps = set(np.diff([quarter_number(quarter) for quarter in self.positions]))
        return len(steps) == 1 and steps != {1}

    @property
    def names_each_quarter(self) -> bool:
        if self.x.kind != "quarter":
            return False
        return self.is_sparse or quarter_number(self.positions[-1]) - quarter_number(self.positions[0]) < FEW_QUARTERS

    def dots(self, stretch: slice) -> range:
        """The positions of a stretch that are marked: a lone one, or all in a chart that is sparse."""
        return range(stretch.start, stretch.stop) if self.is_sparse or stretch.stop - stretch.start == 1 else range(0)

    def stretches(self, line: Line) -> Iterator[slice]:
        """The runs of positions that `line` joins. It breaks at a gap, and across a hole of more than a year."""
        joined = ~np.isnan(line.y[:-1] + line.y[1:])
        if self.x.kind == "quarter" and len(joined):
            joined &= np.diff([quarter_number(quarter) for quarter in self.positions]) <= _LONGEST_STEP
        edges = [0, *(np.flatnonzero(~joined) + 1).tolist(), len(line.y)]
        for start, stop in pairwise(edges):
            if not np.isnan(line.y[start]):
                yield slice(start, stop)


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture(Exhibit):
    """A chart for the screen alone, such as a heat map or a network, as a plotly figure whose text is escaped."""

    figure: dict[str, Any]
    legend: Sequence[Style] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Exhibit):
    """Rows of finished text under `headers`. The first `labels` columns are words, and the rest are figures."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

    @classmethod
    def of(cls, columns: Mapping[str, Iterable[str] | None], **exhibit: Any) -> "Table":
        """From its columns by header. A column that is None is left out."""
        shown = {header: cells for header, cells in columns.items() if cells is not None}
        return cls(headers=list(shown), rows=[list(row) for row in zip(*shown.values(), strict=True)], **exhibit)


def break_name(described: Break) -> str:
    return "Break" if described.known else "Suspected break"


def model_style(key: str) -> Style:
    return Style(MODELS[key].name, *MODEL_DESCRIPTIONS[key].line)


def model_of(style: Style) -> str:
    """The key of the model that has this style, or ""."""
    return next((key for key in MODELS if MODELS[key].name == style.name), "")


def model_chart(
    table: pd.DataFrame,
    x: Axis,
    y: Axis = LOSS,
    *,
    by: str = "quarter",
    value: str = "loss",
    first_round: str = "first_round",
    series: tuple[str, Mapping[Any, Style]] | None = None,
    note: str = "",
    **chart: Any,
) -> Chart:
    """The first round and a line for each model, from a table with a row for every model at every position `by`.

    `series` is another column than `model` to draw a line for each value of, with the styles of its values. On an
    axis of `FAILURES`, shares of the banks are drawn as whole banks. `chart` has the other fields of a `Chart`.
    """

    def column(name: str) -> Floats:
        figures = table[name].to_numpy(float)
        return np.ceil(np.round(figures * table["banks"].to_numpy(), 6)) if y is FAILURES else figures

    name, styles = series or ("model", {key: model_style(key) for key in MODELS})
    keys, heights, first = table[name].to_numpy(), column(value), column(first_round)
    drawn = {x.title or "Quarter": table[by], name.capitalize(): [styles[key].name for key in keys], y.title: heights}

    prefix = "likely" if value == "loss" else f"{value}_likely"
    likely = f"{prefix}_low" in table and not np.isnan(column(f"{prefix}_low")).all()
    likely = likely and ("likely_networks" not in table or table["likely_networks"].max() >= FEWEST_FOR_A_RANGE)
    edges = (f"{prefix}_low", f"{prefix}_high") if likely else (f"{value}_p05", f"{value}_p95")
    band = None
    if edges[0] in table:
        band = Line(FIRST_ROUND, heights, (column(edges[0]), column(edges[1]))).band
        drawn |= range_columns(band, "Likely range" if likely else "Spread of the networks")

    lines = [Line(FIRST_ROUND, first[keys == keys[0]])]
    for key in dict.fromkeys(keys):
        own = keys == key
        lines.append(Line(styles[key], heights[own], band and (band[0][own], band[1][own]), likely))
    return Chart(
        x=x,
        y=y,
        positions=table[by].unique().tolist(),
        lines=lines,
        numbers=table,
        drawn=drawn | {FIRST_ROUND.name: first},
        note=joined(note, overlap_note(lines)),
        **chart,
    )


def range_columns(band: tuple[Floats, Floats] | None, name: str = "Likely range") -> dict[str, Floats]:
    """A line's band, for `Exhibit.drawn`."""
    return {} if band is None else {f"{name}, low": band[0], f"{name}, high": band[1]}


def on_one_scale(charts: Sequence[Chart]) -> list[Chart]:
    return [replace(chart, reach=max(each.tallest for each in charts)) for chart in charts]


def overlap_note(lines: Sequence[Line]) -> str:
    """Names the lines that lie on one another for at least half their length, so that none seems to be missing."""
    values = np.array([line.y for line in lines])
    values = values[:, ~np.isnan(values).all(axis=0)]
    if values.shape[1] < 2:
        return ""
    close = np.abs(values[:, None] - values[None]) <= _COINCIDE * np.nanmax(values)
    if (apart := ~close.all(axis=(0, 1))).any():
        close = close[..., apart]  # where every line is at nothing or at everything, none is hiding behind another
    names = {model_style(key): model_name(key) for key in MODEL_DESCRIPTIONS} | {FIRST_ROUND: "the first round"}
    sentences, free = [], list(range(len(lines)))
    while free:
        group = [other for other in free if close[free[0], other].mean() >= 0.5] or free[:1]
        free = [other for other in free if other not in group]
        if len(group) > 1:
            who = listing(names.get(lines[other].style, lines[other].style.name) for other in group)
            extent = "overlap" if close[group[0], group].all() else "overlap in places"
            sentences.append(f"{capitalised('all the lines' if len(group) == len(lines) > 2 else who)} {extent}.")
    return " ".join(sentences)
