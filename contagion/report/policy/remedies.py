"""What would help, in sentences, charts and tables, from `remedies`."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.lead_model import past_tipping_point
from contagion.analysis.losses import run
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.remedies import (
    CAPITAL,
    CENTRAL_BANK,
    CLEARING,
    COMPRESSION,
    EXPOSURE_LIMIT,
    NETTING,
    NETWORK_REMEDIES,
    NONE,
    remedies,
)
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import is_set
from contagion.analysis.system import ACCURACY, one_quarter, system
from contagion.analysis.wording import NO_FIGURE, count, listing, percent, quarter_name, rate, verb
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.models import CDR, MODELS
from contagion.report.basis import shock_phrase, source_line
from contagion.report.certainty import is_ranged, likely_between, likely_loss, on_which, under_model
from contagion.report.channel_descriptions import described_on
from contagion.report.drawing.chart import FAILURES, LOSS, PALETTE, QUARTERS, Chart, Line, Style, Table, range_columns
from contagion.report.finding import SECURED, Switch, repo_switch
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS, WAIT_FOR_FAILURE
from contagion.report.text import banks_among, capitalised, joined, with_article

Row = dict[Any, Any]

NAMES = {
    NONE: "No remedy",
    EXPOSURE_LIMIT: "Limit",
    NETTING: "Netting",
    COMPRESSION: "Compression",
    CLEARING: "Central clearing",
    CAPITAL: "New capital",
    CENTRAL_BANK: "Central bank",
}
_FRACTIONS = {
    1 / 10: "a tenth",
    1 / 5: "a fifth",
    1 / 4: "a quarter",
    1 / 3: "a third",
    2 / 5: "two fifths",
    1 / 2: "half",
    3 / 5: "three fifths",
    2 / 3: "two thirds",
    3 / 4: "three quarters",
    4 / 5: "four fifths",
    9 / 10: "nine tenths",
}
_NEAR = 0.02  # a share this close to a fraction is called by its name


@dataclass(frozen=True, eq=False, kw_only=True)
class Remedies:
    """One quarter's `table` of `remedies`, and what it shows under the lead `model`.

    secured  for data that is repo and is run as unsecured: the loss with no remedy once it is secured
    tipped   where the lead model is not cyclic DebtRank because that is past its tipping point: its rows
    """

    panel: Panel
    scenario: Scenario
    model: str
    limit: float
    budget: float
    table: pd.DataFrame
    secured: float | None
    tipped: list[Row]

    @cached_property
    def rows(self) -> list[Row]:
        """The lead model's, of which the first is for no remedy."""
        return self.table[self.table["model"] == self.model].to_dict("records")

    @property
    def has_contagion(self) -> bool:
        return bool(pd.notna(self.rows[0]["contagion_removed"]))

    @cached_property
    def helpful(self) -> list[list[Row]]:
        """The remedies that remove any contagion, best first. Those that remove about as much are together."""
        rows = sorted((row for row in self.rows if row["contagion_removed"] > 0), key=lambda row: row["loss"])
        return [list(same) for _, same in groupby(rows, lambda row: fraction(row["contagion_removed"]))]

    @property
    def headline(self) -> str:
        none = self.rows[0]
        when = f"In {quarter_name(none['quarter'])}"
        if none["first_round"] == 1:
            return f"{when}, the first round takes all equity, so there is no contagion to remove."
        if not self.has_contagion:
            return f"{when} there is no contagion to remove{on_which(none)}, {self._case}."
        if self._is_slight:
            return f"{when} there is almost no contagion to remove{on_which(none)}, {self._case}."
        outlook = f"{capitalised(self._case)}, the loss is {percent(none['loss'])}"
        if not self.helpful:
            return f"{when}, none of these remedies would lower the loss{on_which(none)}. {outlook}."
        best, *rest = self.helpful
        lost = f"the loss would be {percent(best[0]['loss'])} rather than {percent(none['loss'])}"
        if percent(best[0]["loss"]) == percent(none["loss"]):
            lost = f"the loss would still be {percent(none['loss'])}"
        if (failed := _failures(best[0])) != _failures(none):
            way = "fall" if failed < _failures(none) else "rise"
            fail = f"failures would {way} from {_failures(none) or 'none'} to {failed or 'none'}"
            lost = f"{fail}, and {lost}" if is_set(self.scenario, self.panel) else f"{lost}, and {fail}"
        alike = len({(percent(row["loss"]), _failures(row)) for row in best}) == 1
        return joined(
            f"{when}, {self._would_remove([best])}.",
            f"{capitalised(lost) if alike else f'With {self.phrase(best[0])}, {lost}'}.",
            f"{capitalised(self._would_remove(rest[:2], what=''))}." if rest else "",
        )

    @property
    def details(self) -> list[str]:
        """What the headline assumes, which remedies fail, and how sure it is."""
        if not self.has_contagion or self._is_slight:
            return [self._on_other_networks(), self._past_tipping_point()]
        harmful = [self.phrase(row) for row in self.rows if row["contagion_removed"] < 0]
        return [
            f"That is {self._case}." if self.helpful else "",
            f"{capitalised(listing(harmful))} would raise the loss." if harmful else "",
            self._how_sure(),
            self._if_secured(),
            self._past_tipping_point(),
        ]

    @property
    def tells_of_tipping_point(self) -> bool:
        return bool(self._past_tipping_point())

    @property
    def in_brief(self) -> str:
        """One sentence, for a page that has already told the two cases apart."""
        case, typical = case_in_brief(self.model), on_which(self.rows[0])
        if not self.has_contagion or self._is_slight:
            how_much = "almost no" if self.has_contagion else "no"
            return self._past_tipping_point(brief=True) or f"{case}, there is {how_much} contagion to remove{typical}."
        if not self.helpful:
            return f"{case}, no limit on exposures, netting or clearing that was tried would lower the loss."
        hedge = ", in the main estimate" if typical else ""
        # Compression needs explaining, so it is named only where nothing else helps.
        plain = [[row for row in rows if row["remedy"] != COMPRESSION][:1] for rows in self.helpful]
        return f"{case}{hedge}, {self._would_remove(list(filter(None, plain))[:2] or self.helpful[:1])}."

    @property
    def switch(self) -> Switch | None:
        return repo_switch(self.panel, self.scenario)

    def phrase(self, row: Row) -> str:
        return remedy_phrase(row["remedy"], self.limit, self.budget)

    def label(self, row: Row) -> str:
        name, setting = NAMES[row["remedy"]], {EXPOSURE_LIMIT: self.limit, CAPITAL: self.budget}.get(row["remedy"])
        return name if setting is None else f"{name} of {rate(setting)}"

    @property
    def _is_slight(self) -> bool:
        """Whether contagion changes neither the loss, as it is written, nor the failures."""
        none = self.rows[0]
        return (
            percent(none["loss"]) == percent(none["first_round"]) and none["defaults"] == none["defaults_first_round"]
        )

    @property
    def _case(self) -> str:
        channels = [each.name for each in described_on(self.panel, self.scenario).values()]
        if self.model == "DC" and channels:
            return f"if only {listing(['failures', *channels])} spread losses"
        return f"if {MODEL_DESCRIPTIONS[self.model].case.replace('also ', '')}"

    def _would_remove(self, groups: list[list[Row]], what: str | None = None) -> str:
        """For example: "netting would remove half of the contagion. Compression would remove a third"."""
        if what is None:
            what = " of the knock-on losses" if described_on(self.panel, self.scenario) else " of the contagion"
        (first, share), *rest = (
            (_either(list(map(self.phrase, rows))), fraction(rows[0]["contagion_removed"])) for rows in groups
        )
        return ". ".join(
            [f"{first} would remove {share}{what}", *(capitalised(" would remove ".join(each)) for each in rest)]
        )

    def _how_sure(self) -> str:
        """The remedy whose result the unknown network leaves in most doubt."""
        if not self.rows[0]["reconstructed"]:
            return "" if self.rows[0]["known"] else "It is on the one network given, which is not a record."
        tried = [row for row in self.rows if row["remedy"] in NETWORK_REMEDIES]
        row = max(tried, key=lambda row: row["likely_high"] - row["likely_low"])
        likely = likely_between(row, percent, row["loss"], row["likely_low"], row["likely_high"])
        doubt = f": with {self.phrase(row)}, the loss is {likely}" if likely else ""
        return f"Who lends to whom is not known{doubt}."

    def _on_other_networks(self) -> str:
        none = self.rows[0]
        if not is_ranged(none) or percent(none["likely_high"]) == percent(none["loss"]):
            return ""
        best = min(self.rows, key=lambda row: row["likely_high"])
        said = f"On other plausible networks there is some: the likely range reaches {percent(none['likely_high'])}"
        if percent(best["likely_high"]) == percent(none["likely_high"]):
            return f"{said}."
        return f"{said}, and {percent(best['likely_high'])} with {self.phrase(best)}."

    def _if_secured(self) -> str:
        if self.secured is None or percent(self.secured) == percent(self.rows[0]["loss"]):
            return ""
        loss = f"the loss would be {percent(self.secured)} with no remedy"
        return f"Most of these loans are repos: with {rate(SECURED)} secured, {loss}."

    def _past_tipping_point(self, *, brief: bool = False) -> str:
        if not self.tipped:
            return ""
        none, best = self.tipped[0], min(self.tipped, key=lambda row: row["loss"])
        if percent(best["loss"]) == percent(none["loss"]):
            return ""
        cut = f"{self.phrase(best)} would cut the loss from {percent(none['loss'])} to {percent(best['loss'])}"
        if brief:
            return f"{case_in_brief(CDR.key)}, {cut}."
        return f"Mark-downs are past a tipping point here, and would feed on themselves. With them, {cut}."


@planned
def gather(
    panel: Panel, scenario: Scenario, model: str, limit: float, budget: float | None = None, *, alone: bool = False
) -> Planned[Remedies]:
    """With a `budget`, new capital and the central bank are tried too. `alone` runs only the models it cites."""
    scenario = one_quarter(panel, scenario).including(model)
    tipped = model != CDR.key and CDR.key in scenario.models and past_tipping_point(panel, scenario)
    lead = replace(scenario, models=(model,))
    if alone:
        scenario = lead.including(CDR.key) if tipped else lead
    repo = panel.source.is_repo(scenario.interbank) and not scenario.secured
    table, secured = yield (
        remedies.plan(panel, scenario, limit, others=budget is not None, budget=budget or BUDGET.default),
        run.plan(panel, replace(lead, secured=SECURED)) if repo else None,
    )
    on_network = table[(table["model"] == CDR.key) & table["remedy"].isin([NONE, *NETWORK_REMEDIES])]
    return Remedies(
        panel=panel,
        scenario=scenario,
        model=model,
        limit=limit,
        budget=budget or BUDGET.default,
        table=table,
        secured=secured["loss"].iloc[0] if repo else None,
        tipped=on_network.to_dict("records") if tipped else [],
    )


def case_in_brief(model: str) -> str:
    """Which of the finding's two cases a sentence is about."""
    return "Without mark-downs" if model in WAIT_FOR_FAILURE else "With mark-downs"


def remedy_phrase(remedy: str, limit: float, budget: float = BUDGET.default) -> str:
    phrases = {
        EXPOSURE_LIMIT: f"{with_article(rate(limit))} limit on exposures",
        NETTING: "netting what banks owe each other",
        CAPITAL: f"new capital of {rate(budget)} of equity",
        CENTRAL_BANK: "central bank lending at par",
    }
    return phrases.get(remedy, NAMES[remedy].lower())


def fraction(share: float) -> str:
    """A share as it is spoken, where that is close: "four fifths", or else "86%"."""
    if share > 1 - ACCURACY:
        return "all"
    nearest = min(_FRACTIONS, key=lambda each: abs(each - share))
    if abs(nearest - share) <= _NEAR:
        return _FRACTIONS[nearest]
    return "nearly all" if share > 1 - _NEAR else "almost none" if share < _NEAR else percent(share, 0)


def on_one_scale(found: Remedies) -> Chart:
    """A bar for each remedy, against a line at the first round."""
    rows, none = found.rows, found.rows[0]
    colours = {NONE: PALETTE[5], CAPITAL: PALETTE[0], CENTRAL_BANK: PALETTE[0]}
    numbers = found.table[found.table["model"] == found.model]
    band = (numbers["likely_low"].to_numpy(), numbers["likely_high"].to_numpy()) if is_ranged(none) else None
    any_fail = any(map(_failures, rows))
    lines = [
        Line(
            Style(found.label(row), colours.get(row["remedy"], PALETTE[1])),
            np.array([row["loss"]]),
            band and (band[0][at : at + 1], band[1][at : at + 1]),
            likely=True,
            remark=f"{failed:,} {verb(failed, 'fail')}" if (failed := _failures(row)) else "",
        )
        for at, row in enumerate(rows)
    ]
    return Chart(
        title=f"Equity lost with each remedy, {under_model(none)}",
        x=QUARTERS,
        y=LOSS,
        positions=[none["quarter"]],
        lines=lines,
        level=none["first_round"],
        reach=1.25 * numbers["likely_high"].max() if any_fail else 0.0,  # room for the longer labels
        numbers=numbers,
        drawn={"Remedy": [line.style.name for line in lines], LOSS.title: numbers["loss"]} | range_columns(band),
        note=joined(f"The line is the first round, {percent(none['first_round'])}.", _left_out(found)),
        source=source_line(found.panel, numbers),
    )


def remedy_table(found: Remedies) -> Table:
    rows, none = found.rows, found.rows[0]
    others = [key for key in found.scenario.models if key != found.model]
    removed = [percent(row["contagion_removed"], 0) if row["remedy"] != NONE else NO_FIGURE for row in rows]
    return Table.of(
        {
            "Remedy": map(found.label, rows),
            "Volume left": [percent(row["volume_left"], 0) for row in rows],
            LOSS.title: [percent(row["loss"]) for row in rows],
            "Likely range": map(likely_loss, rows) if is_ranged(none) else None,
            "Contagion removed": removed if found.has_contagion else None,
            FAILURES.title: [f"{_failures(row):,}" for row in rows],
            **{f"Lost, {key}": map(percent, found.table.loc[found.table["model"] == key, "loss"]) for key in others},
        },
        title=f"Remedies to {shock_phrase(found.panel, found.scenario)} in {quarter_name(none['quarter'])}, "
        f"{under_model(none)}",
        numbers=found.table,
        note=joined(
            f"The first round is {percent(none['first_round'])}.",
            _left_out(found),
            f"{listing((f'{key} is {MODELS[key].name}' for key in others), len(MODELS))}." if others else "",
        ),
        source=source_line(found.panel, found.table),
    )


def _left_out(found: Remedies) -> str:
    none = found.rows[0]
    fewer = next(row["networks"] for row in found.rows if row["remedy"] == COMPRESSION)
    return joined(
        "No remedy counts what the lost lending was for, or differences in maturity.",
        "Drawn networks may have more to net than real ones." if not none["known"] else "",
        f"Compression is on {count(fewer, 'network')}." if fewer < none["networks"] else "",
        "Claims on outside counterparties stay." if system(found.panel, found.scenario).counterparties else "",
    )


def _either(phrases: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _failures(row: Row) -> int:
    return banks_among(row["defaults"], row["banks"])
