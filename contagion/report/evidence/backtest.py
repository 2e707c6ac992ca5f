"""What a back-test found. With few failures it gives their ranks, and no verdict."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.evidence.backtest import ALONE, FEWEST_FOR_A_VERDICT, Backtest
from contagion.analysis.evidence.matching import window
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, quarter_name
from contagion.data.panel import Panel
from contagion.data.short_names import short_name
from contagion.engine.models import MODELS
from contagion.report.basis import data_source, names_in, shock_phrase, source_line
from contagion.report.drawing.chart import PALETTE, Axis, Chart, Line, Picture, Style, Table, model_style, overlap_note
from contagion.report.drawing.screen import RULE, axis, layout, literal, translucent
from contagion.report.text import capitalised, joined, model_key, model_names, span, these_banks

MERGED = "Only the list counts: a bank that merged away has not failed."

_STYLES = {
    ALONE: Style("Stress alone", PALETTE[5], 3.5),
    "equity_ratio": Style("Equity ratio", PALETTE[4], 1.5),
    "cet1_ratio": Style("CET1 ratio", PALETTE[3], 1.5),
    "bad_loans": Style("Bad loans", PALETTE[0], 1.5),
    "uninsured": Style("Uninsured deposits", PALETTE[1], 1.5),
}
_RATIOS = {
    "equity_ratio": "equity over assets",
    "cet1_ratio": "the CET1 ratio",
    "bad_loans": "bad loans over equity",
    "uninsured": "uninsured deposits over assets",
}
_CHANCE = Style("Chance: banks ranked by lot", RULE, 1.0, (2, 3))
_SHARES = np.arange(101) / 100
_LEAST_GAIN = 0.005  # anything less is written as the same figure
_MOST_NAMED = 4


def finding(panel: Panel, test: Backtest) -> list[str]:
    """The headline, and then its details."""
    banks, _ = these_banks(len(test.found.sample.ids))
    failed = f"{test.failures:,} of {banks} failed in {window(test.found.quarter, test.horizon)}."
    rests_on = (
        f"Banks are ranked by the share of their buffer that they lose to {shock_phrase(panel, test.found.scenario)}."
    )
    if test.found.scenario.stressed or test.found.scenario.run:
        rests_on += " If it was chosen after the event, this is hindsight."
    if not test.has_verdict:
        few = f"That is too few for a verdict, which takes {FEWEST_FOR_A_VERDICT}."
        return [joined(failed, few), _ranks_in_words(test), rests_on, MERGED]
    rows = test.summary.set_index("score")
    verdict = joined(_alone(rows.loc[ALONE]), _contagion(rows[rows.index.isin(MODELS)]), _best_ratio(rows))
    return [verdict, failed, rests_on, MERGED]


def not_scored(test: Backtest) -> list[str]:
    """A sentence for each reason why failed banks are not in the sample, which names the largest."""
    groups = test.outcomes.not_scored.groupby("reason", sort=False)["bank_name"]
    return [
        f"{count(len(names), 'failure')} not scored ({reason}): "
        f"{listing(map(short_name, names), _MOST_NAMED).removesuffix('.')}."
        for reason, names in groups
    ]


def others_failed(test: Backtest) -> str:
    """`not_scored` in one sentence, for a page that has the table."""
    others = len(test.outcomes.not_scored)
    return f"Outside the sample, {others:,} more failed." if others else ""


def _whole(share: float) -> str:
    return percent(share, 0)


def _alone(row: Any) -> str:
    verdict = "pointed at" if row["auc_low"] > 0.5 else "pointed away from" if row["auc_high"] < 0.5 else ""
    said = f"{verdict} the banks that failed" if verdict else "did not clearly pick out the banks that failed"
    return (
        f"The stress {said}: it ranked a failed bank weaker than a survivor {_whole(row['auc'])} of the time, where "
        "chance gives 50%."
    )


def _contagion(models: pd.DataFrame) -> str:
    better = models[(models["gain_low"] > 0) & (models["gain"] >= _LEAST_GAIN)]
    worse = models[(models["gain_high"] < 0) & (models["gain"] <= -_LEAST_GAIN)]

    def under(some: pd.DataFrame) -> str:
        return f"{span(_whole, some['auc'].min(), some['auc'].max())} under {model_names(list(some.index), models)}"

    if len(better):
        return f"Contagion raised that to {under(better)}{f', but lowered it to {under(worse)}' if len(worse) else ''}."
    nothing = "added nothing" if models["gain"].max() < _LEAST_GAIN else "did not clearly improve on that"
    return f"Contagion {nothing}{f', and lowered it to {under(worse)}' if len(worse) else ''}."


def _best_ratio(rows: pd.DataFrame) -> str:
    ratios = rows[rows.index.isin(_RATIOS)].dropna(subset="gain_low")
    best: Any = ratios.loc[name := str(ratios["gain"].idxmax())]
    how = "about as well as"
    if abs(best["gain"]) >= _LEAST_GAIN and (best["gain_low"] > 0 or best["gain_high"] < 0):
        how = "better than" if best["gain"] > 0 else "worse than"
    elif abs(best["gain"]) >= 10 * _LEAST_GAIN:
        how = "better, though not clearly, than" if best["gain"] > 0 else "worse, though not clearly, than"
    some = f" on the {best['banks']:,} banks that report it" if best["banks"] < rows["banks"].max() else ""
    return f"The best plain ratio, {_RATIOS[name]}, did {how} the stress alone: {_whole(best['auc'])}{some}."


def _ranked(test: Backtest, *, every_bank: bool = False) -> pd.DataFrame:
    """The failed banks' rows of `by_bank`, or `every_bank`'s, with a short `name` and the rank in words, as `place`."""
    table = test.by_bank[test.by_bank["score"] != ""]
    tied = table.groupby(["score", "rank"])["rank"].transform("size")
    first, last = table["rank"] - (tied - 1) / 2, table["rank"] + (tied - 1) / 2
    rows = table[table["failed"] | every_bank]
    ends = zip(first[rows.index], last[rows.index], strict=True)
    places = [NO_FIGURE if np.isnan(low) else span("{:,.0f}".format, low, high) for low, high in ends]
    return rows.assign(place=places, name=rows["bank_id"].map(names_in(rows)))


def _ranks_in_words(test: Backtest) -> str:
    if len(set(test.scores[ALONE])) == 1:
        return "The stress alone costs every bank the same share of its buffer, so it ranks none above another."
    rows = _ranked(test).query(f"score == '{ALONE}'")
    places = listing(map("{} at {}".format, rows["name"], rows["place"]), FEWEST_FOR_A_VERDICT)
    return f"Counting from the weakest, the stress alone put {places}."


def _style(score: str) -> Style:
    return model_style(score) if score in MODELS else _STYLES[score]


def _source(panel: Panel, test: Backtest) -> str:
    return source_line(panel, pd.DataFrame([test.found.basis(test.spread)]), with_fit=False)


def _ratios_note(test: Backtest) -> str:
    return f"The plain ratios are {listing(words for name, words in _RATIOS.items() if name in test.scores)}."


def curves(panel: Panel, test: Backtest) -> Chart:
    heights = {name: test.curve(name, _SHARES) for name in test.scores}
    order = sorted(heights, key=lambda name: -_style(name).width)  # so that a wide line hides no other
    lines = [Line(_style(name), heights[name]) for name in order if not np.isnan(heights[name]).all()]
    numbers = pd.DataFrame(
        {"score": np.repeat(list(heights), len(_SHARES)), "weakest": np.tile(_SHARES, len(heights))}
        | {"caught": np.concatenate(list(heights.values())), "horizon": test.horizon, "synthetic": test.found.synthetic}
    )
    x, y = Axis("Share of banks, from the weakest"), Axis("Failures among them")
    return Chart(
        title=f"Failures found by each score, from {quarter_name(test.found.quarter)}",
        x=x,
        y=y,
        positions=_SHARES.tolist(),
        lines=[*lines, Line(_CHANCE, _SHARES)],
        numbers=numbers,
        drawn={"Score": [_style(name).name for name in numbers["score"]]}
        | {x.title: numbers["weakest"], y.title: numbers["caught"]},
        note=joined(
            f"Failures are those of {window(test.found.quarter, test.horizon)}. A higher line is better.",
            overlap_note(lines),
        ),
        source=_source(panel, test),
    )


def rank_dots(panel: Panel, test: Backtest) -> Picture:
    rows, scores = _ranked(test).dropna(subset="rank"), list(test.scores)
    across = (rows["rank"] - 0.5) / rows["banks"]
    lanes = rows.groupby("score").cumcount() % 3 - 1  # so that neighbours do not hide one another
    down = rows["score"].map(scores.index) + 0.17 * (lanes if test.has_verdict else 0)

    def traces() -> Iterator[dict[str, Any]]:
        for score, own in rows.groupby("score", sort=False):
            hovers = [
                f"{literal(name)}<br>Ranked {place} of {banks:,}<br>Failed in {quarter_name(when)}"
                for name, place, banks, when in own[["bank_name", "place", "banks", "failed_in"]].to_numpy()
            ]
            marker = {"color": _style(str(score)).colour, "size": 7 if test.has_verdict else 10, "opacity": 0.75}
            points = {"x": across[own.index].tolist(), "y": down[own.index].tolist(), "customdata": hovers}
            look = {"mode": "markers", "marker": marker, "hovertemplate": "%{customdata}<extra></extra>"}
            yield {"type": "scatter"} | points | look

    x, names = Axis("Place among all banks, from the weakest"), [_style(score).name for score in scores]
    tenth = {"type": "rect", "x0": 0, "x1": 0.1, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    ticks = {"tickvals": list(range(len(scores))), "ticktext": names, "tickfont": {"size": 11}, "ticklabelstandoff": 6}
    plain = {"showgrid": False, "zeroline": False, "fixedrange": True, "automargin": True}
    frame = layout(
        xaxis=axis(x, range=[-0.02, 1.02], zeroline=False),
        yaxis=ticks | plain | {"range": [len(scores) - 0.4, -0.6]},
        shapes=[tenth | {"fillcolor": translucent(RULE, 0.18), "line": {"width": 0}}],
        hovermode="closest",
    )
    return Picture(
        title="Where the failed banks ranked",
        figure={"data": list(traces()), "layout": frame},
        numbers=rows.drop(columns=["name", "place"]),
        drawn={"Score": [_style(score).name for score in rows["score"]], "Bank": rows["bank_name"], x.title: across},
        note=f"A dot is a bank that failed in {window(test.found.quarter, test.horizon)}. The weakest tenth is shaded.",
        source=_source(panel, test),
    )


def score_table(panel: Panel, test: Backtest) -> Table:
    table, verdict = test.summary, test.has_verdict

    def figure(value: float) -> str:
        return NO_FIGURE if np.isnan(value) else _whole(value)

    def points(value: float) -> str:
        return NO_FIGURE if np.isnan(value) else f"{round(100 * value, 1) + 0.0:+.1f}".replace("-", "−")

    def intervals(name: str, write: Any) -> list[str]:
        ends = zip(table[f"{name}_low"], table[f"{name}_high"], strict=True)
        return [NO_FIGURE if write(low) == write(high) else span(write, low, high) for low, high in ends]

    gains = [
        NO_FIGURE if name == ALONE else points(gain) for name, gain in zip(table["score"], table["gain"], strict=True)
    ]
    return Table.of(
        {
            "Score": [_style(name).name for name in table["score"]],
            "Banks": map("{:,}".format, table["banks"]),
            "Failures": map("{:,}".format, table["failures"]),
            "AUC": map(figure, table["auc"]),
            "90% interval": intervals("auc", figure) if verdict else None,
            "In weakest tenth": map(figure, table["caught"]),
            "Gain": gains if verdict else None,
            "90% interval of gain": intervals("gain", points) if verdict else None,
        },
        title=f"How well each score picked out the banks that failed in {window(test.found.quarter, test.horizon)}",
        numbers=table,
        note=joined(
            "AUC is how often a failed bank was ranked weaker than a survivor.",
            "Gain is in points of AUC over the stress alone."
            if verdict
            else "So few failures cannot tell scores apart.",
            _ratios_note(test),
        ),
        source=_source(panel, test),
    )


def rank_table(panel: Panel, test: Backtest, *, every_bank: bool = False) -> Table:
    """The failed banks' ranks, or `every_bank`'s."""
    rows = _ranked(test, every_bank=every_bank)
    alone = rows[rows["score"] == ALONE]
    places = rows.pivot(index="bank_id", columns="score", values="place").loc[alone["bank_id"]]
    dates = [
        quarter_name(when) if failed else "" for when, failed in zip(alone["failed_in"], alone["failed"], strict=True)
    ]
    ranks = {name if name in MODELS else _style(name).name: places[name].tolist() for name in test.scores}
    return Table.of(
        {"Bank": alone["name"], "Failed in": dates, **ranks},
        labels=2,
        title=f"Ranks among {count(len(test.found.sample.ids), 'bank')}, from 1 for the weakest",
        numbers=rows.drop(columns=["name", "place"]),
        note=joined(model_key(test.found.scenario.models), "A span of ranks is a tie.", _ratios_note(test)),
        source=_source(panel, test),
    )


def not_scored_table(panel: Panel, test: Backtest) -> Table | None:
    table = test.outcomes.not_scored
    if table.empty:
        return None
    columns = {"Bank": map(short_name, table["bank_name"]), "Id": table["bank_id"]}
    return Table.of(
        columns | {"Failed in": map(quarter_name, table["failed_in"]), "Why": map(capitalised, table["reason"])},
        labels=4,
        title="Failed banks that are not in the sample",
        numbers=table,
        source=data_source(panel),
    )
