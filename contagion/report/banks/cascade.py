"""One network as a picture, with a frame for each round of the cascade through it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import count, percent, quarter_name
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats, Indices
from contagion.report.banks import drawing, outside
from contagion.report.banks.charts import CHOSEN
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.drawing.chart import PALETTE, Picture, Style
from contagion.report.drawing.screen import RULE, Figure, literal, translucent
from contagion.report.text import joined, model_name, money

_BANKS, _LINKS, _CHOSEN_LINKS, _COSTLY_LINKS, _FRAMES = 100, 50, 8, 30, 100  # the most that are drawn
_ROOMY = 60  # banks, up to which there is room to name them all
_SECURED_WEIGHT = 1e-9  # so that fully secured loans come last, in order of size
_SLIGHT = 1e-3  # of a bank's equity: a round that changes less is played quickly

_LINK = Style("Loan", translucent(RULE, 0.3), 1.0)
_SECURED_LINK = Style("Fully secured", translucent(RULE, 0.3), 1.0, (2, 3))
_JUNIOR_LINK = Style("Partly or wholly junior", translucent(PALETTE[0], 0.5), 1.0, (6, 3))
_CHOSEN_LINK = Style("Loan to or from the chosen bank", CHOSEN, 1.0)
_PASSED = {
    0.0: Style("Loss of under 5% of a lender's equity", translucent(drawing.LOSS, 0.5), 1.0),
    0.05: Style("Loss of 5% or more of a lender's equity", translucent(drawing.LOSS, 0.8), 2.0),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Film(Picture):
    """A picture that moves. Each frame has a `caption`, and under `traces`, by name, what it adds to the figure's."""

    frames: list[Figure]


def film(panel: Panel, scenario: Scenario, exposures: pd.DataFrame, rounds: pd.DataFrame, chosen: str) -> Film:
    """From `network` by pair and `cascade`, for the same network. Loans matter by what they have at risk."""
    row, numbers = rounds.iloc[0], rounds["round"].unique()
    banks = rounds.iloc[:: len(numbers)]
    ids, equity = pd.Index(banks["bank_id"]), banks["equity"].to_numpy()
    lost, failed, on_senior, on_junior = (
        rounds[name].fillna(0).to_numpy().reshape(len(ids), -1).T
        for name in ("loss", "failed", "write_down", "junior_write_down")
    )
    shown = _banks_to_draw(ids, lost[-1], [chosen, *scenario.only_banks])
    places = np.zeros((len(ids), 2))
    places[shown] = drawing.spiral(len(shown))

    lender, borrower = (ids.get_indexer(pd.Index(exposures[side])) for side in ("lender", "borrower"))
    in_view, is_chosen = np.isin(lender, shown) & np.isin(borrower, shown), ids == chosen
    amount, senior, junior = (
        exposures[name].to_numpy() * in_view for name in ("amount", "senior_at_risk", "junior_at_risk")
    )

    def written_off(step: int, loans: Indices) -> Floats:
        """As a share of each lender's equity."""
        debtor = borrower[loans]
        lost = senior[loans] * on_senior[step, debtor] + junior[loans] * on_junior[step, debtor]
        return np.asarray(lost / equity[lender[loans]])

    weight = senior + junior + _SECURED_WEIGHT * amount
    large = _large_loans(weight, lender, borrower)
    kinds = {_SECURED_LINK: large[(senior + junior)[large] == 0], _JUNIOR_LINK: large[junior[large] > 0]}
    kinds = {style: which for style, which in kinds.items() if len(which)}
    kinds = {_LINK: large[(senior[large] > 0) & (junior[large] == 0)], **kinds}
    own = _largest(weight * (is_chosen[lender] | is_chosen[borrower]), _CHOSEN_LINKS)
    drawn = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "equity": equity}, ids).iloc[shown]
    others = outside.OutsideRow.of(panel, scenario, drawn)
    costly = _largest(written_off(-1, np.arange(len(amount))), _COSTLY_LINKS)

    starts, ends = (
        np.vstack([places[borrower[costly]], others.starts]),
        np.vstack([places[lender[costly]], others.ends]),
    )

    def links(which: Indices) -> Figure:
        return drawing.segments(places[borrower[which]], places[lender[which]])

    def frame(step: int) -> Figure:
        passed, shares = np.append(written_off(step, costly), others.loans["lost"] * (step > 0)), lost[step, shown]
        grade = np.searchsorted(list(_PASSED), passed, side="right") * (passed > 0)
        traces = {
            style.name: drawing.segments(starts[grade == at], ends[grade == at])
            for at, style in enumerate(_PASSED.values(), 1)
        }
        traces["Banks"] = {"marker": {"color": shares.round(4).tolist()}, "text": [literal(percent(h)) for h in shares]}
        down = failed[step, shown]
        crossed = np.vstack([places[shown[down]], others.failed_places[: None if step else 0]])
        darkness = np.append(shares[down], np.ones(len(crossed) - down.sum()))
        traces["Defaults"] = drawing.points(crossed) | {"marker": drawing.crosses(darkness)}
        slight = step > 1 and np.abs(lost[step] - lost[step - 1]).max() < _SLIGHT
        slight = slight and (failed[step] == failed[step - 1]).all()
        caption = _caption(numbers, step, (lost[step] * equity).sum() / equity.sum(), int(failed[step].sum()))
        return {"caption": caption, "slight": bool(slight), "traces": traces}

    traces = [
        *(drawing.lines(style) | links(which) for style, which in kinds.items()),
        drawing.lines(_CHOSEN_LINK) | links(own),
        *([drawing.lines(outside.LINK) | drawing.segments(others.starts, others.ends)] if others.total else []),
        *(drawing.lines(style, len(starts)) for style in _PASSED.values()),
        *(others.squares(panel.unit) if others.total else []),
        *_circles(panel, banks.assign(short_name=list(names_in(banks).values())).iloc[shown], places[shown], chosen),
    ]
    spreads = f"{shock_phrase(panel, scenario)} spreads under {model_name(row['model'])}"
    when = quarter_name(row["quarter"])
    return Film(
        title=f"{_which(row)}: how {spreads}, in {when}",
        figure={"data": traces, "layout": drawing.canvas(outside.TOP) if others.total else drawing.canvas()},
        frames=[frame(step) for step in (*range(min(len(numbers), _FRAMES) - 1), len(numbers) - 1)],
        legend=[*kinds, _CHOSEN_LINK, *([outside.LINK] if others.total else []), *_PASSED.values()],
        numbers=rounds,
        drawn={"Bank": rounds["bank_name"], "Round": rounds["round"], "Equity lost": rounds["loss"]},
        note=joined(_note(exposures, len(ids), len(shown), len({*large, *own, *costly})), others.note),
        hint="Point at a circle for its name and figures.",
        source=source_line(panel, rounds),
    )


def _which(row: "pd.Series[Any]") -> str:
    if not row["reconstructed"]:
        return "The known exposures" if row["known"] else "The drawn network that was given, not real exposures"
    if isinstance(row["network"], str):
        return f"The {row['network']} network found, not real exposures"
    return f"One plausible draw (network {row['network']:,}), not real exposures"


def _circles(panel: Panel, banks: pd.DataFrame, places: Floats, chosen: str) -> list[Figure]:
    names, equity = banks["short_name"].to_numpy(), banks["equity"].to_numpy()
    sizes = (12 + 22 * np.sqrt(equity / equity.max())) * min(1, _ROOMY / len(banks)) ** 0.5
    is_chosen = (banks["bank_id"] == chosen).to_numpy()
    others = ~is_chosen & (len(banks) <= _ROOMY)
    hover = [
        f"<b>{drawing.hover_name(name)}</b><br>Equity: {literal(money(amount, panel.unit))}"
        for name, amount in zip(banks["bank_name"], equity, strict=True)
    ]
    return [
        drawing.marks("Chosen bank", places[is_chosen], size=(sizes[is_chosen] + 9).tolist(), color=CHOSEN),
        drawing.backing(places, sizes),
        drawing.banks("Banks", places, sizes) | {"customdata": banks["bank_id"].tolist(), "hovertext": hover},
        drawing.marks("Defaults", places[:0], symbol="x-thin", size=6),
        drawing.labels("othernames", places[others], sizes[others], names[others]),
        drawing.labels("chosenname", places[is_chosen], sizes[is_chosen] + 9, names[is_chosen]),
    ]


def _banks_to_draw(ids: pd.Index, lost: Floats, wanted: list[str]) -> Indices:
    """The banks asked for, then the largest and the hardest hit by turns. They come back in order of size."""
    asked = ids.get_indexer(pd.Index(wanted[: _BANKS // 2]))
    by_turns = np.stack([np.arange(len(ids)), np.argsort(-lost, kind="stable")], axis=1).ravel()
    return np.sort(pd.unique(np.concatenate([asked[asked >= 0], by_turns]))[:_BANKS])


def _large_loans(amount: Floats, lender: Indices, borrower: Indices) -> Indices:
    """The largest of all, and each bank's own largest, so that none seems cut off when it is not."""
    order = _largest(amount, len(amount))
    _, first = np.unique(np.stack([lender[order], borrower[order]], axis=1), return_index=True)
    return np.union1d(order[:_LINKS], order[first // 2])


def _largest(values: Floats, most: int) -> Indices:
    order = np.argsort(-values, kind="stable")[:most]
    return order[values[order] > 0]


def _caption(numbers: Floats, step: int, lost: float, failed: int) -> str:
    if not step:
        already = f", with {count(failed, 'bank')} already failed" if failed else ""
        return f"Round 0: before the shock{already}."
    name = f"Round {numbers[step]:.0f}"
    if np.isinf(numbers[step]):
        name = "In the limit"
    elif step == 1:
        name += ", the shock itself, which goes no further" if len(numbers) == 2 else ", the shock itself"
    elif step == len(numbers) - 1:
        name += ", the last"
    failures = count(failed, "failure") if failed else "no failure"
    return f"{name}: {percent(lost)} of the system's equity lost, and {failures} on this network."


def _note(exposures: pd.DataFrame, banks: int, banks_shown: int, links_shown: int) -> str:
    notes = ["There are no loans between these banks."] if exposures.empty else []
    if (drawn := exposures["reconstructed"]).any() and not drawn.all():
        notes.append(f"All but {count((~drawn).sum(), 'known loan')} are drawn.")
    notes.append("Larger circles have more equity, and a cross marks a failure.")
    if banks_shown < banks:
        notes.append(f"Of {banks:,} banks, {banks_shown} are shown: the largest, the hardest hit and the chosen one.")
    if links_shown < (loans := len(exposures)):
        notes.append(f"Of {loans:,} loans, the {links_shown} that matter most are shown.")
    if ((exposures["senior_at_risk"] + exposures["junior_at_risk"]) < (1 - ACCURACY) * exposures["amount"]).any():
        notes.append("Only what collateral does not cover can be lost.")
    return " ".join(notes)
