"""The finding with which a page, a command or a briefing opens. It names no model, and says three things:

1. what the shock itself costs;
2. what contagion adds in two cases: if only failures spread losses, and if markets also mark down weakened banks;
3. the one thing that would most change the answer, with its figure: collateral, the recovery rate, a channel's
   rule or the network.

Each case is a model that the scenario runs. Only a ceiling or a known network lets a sentence rule something out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from contagion.analysis.bounds import bounds
from contagion.analysis.channels import channels_on
from contagion.analysis.lead_model import lead_model, past_tipping_point
from contagion.analysis.losses import run
from contagion.analysis.scenario import Scenario
from contagion.analysis.stress_test import is_set
from contagion.analysis.system import ACCURACY, one_quarter, system
from contagion.analysis.wording import count, listing, percent, quarter_name, rate, verb
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.engine.models import CDR, DC
from contagion.report.basis import first_round_phrase, nothing_shocked
from contagion.report.certainty import fits, is_ranged, likely_between, likely_ends, on_median
from contagion.report.channel_descriptions import after_first_round, described, described_on
from contagion.report.exposures import has_collateral, recovery_means
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS, WAIT_FOR_FAILURE
from contagion.report.tables import row_of
from contagion.report.text import banks_among, capitalised, joined, model_name, money, these_banks

Row = dict[Any, Any]
Switch = tuple[str, dict[str, float | None]]

SECURED = 0.95
"""The share of a repo that its collateral is taken to cover."""

_RECOVERY_STEP = 0.2  # by which the recovery rate is tried, on either side of the scenario's
_HAIRCUT_STEP = 0.2  # by which a larger haircut is tried, where the data gives collateral
_HARDLY = 0.0025, 0.05  # from floor to ceiling: at most this share of equity, and this share of the loss


@dataclass(frozen=True)
class Alternative:
    """Other `settings` that would be as reasonable. `why` leads up to their result, and `name` labels it."""

    settings: dict[str, Any]
    why: str
    name: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """One quarter's results, and the sentences that they bear out.

    scenario  names its quarter, and runs the lead `model`
    asked     whether the reader chose that model
    now       the rows of `bounds`
    tried     each alternative, with its rows of `run`
    """

    panel: Panel
    scenario: Scenario
    model: str
    asked: bool
    now: pd.DataFrame
    tried: list[tuple[Alternative, pd.DataFrame]]

    @cached_property
    def paragraphs(self) -> list[str]:
        """What happens, each case, and what would change the one in `focus`."""
        paragraphs = [self._opening()]
        for row in self.cases if self._can_spread else ():
            paragraphs += [joined(*self._case(row)), self._what_would_change_it() if row is self.focus else ""]
        return list(filter(None, paragraphs))

    @property
    def headline(self) -> str:
        """The whole finding, in about 60 words."""
        return joined(*self.paragraphs)

    @property
    def details(self) -> list[str]:
        """How sure it is, unless the headline has said so, and which models the cases are."""
        if not self._can_spread:
            return []
        models = listing(model_name(row["model"]) for row in self.cases)
        return [
            "" if self.network_matters_most else self.how_sure,
            f"The two cases are {models}." if len(self.cases) > 1 else f"The model is {models}.",
        ]

    @property
    def switch(self) -> Switch | None:
        return repo_switch(self.panel, self.scenario)

    @cached_property
    def cases(self) -> list[Row]:
        return [row_of(self.now, model) for model in case_models(self.scenario, self.model)]

    @cached_property
    def focus(self) -> Row:
        """The case that an alternative is tried on: the one asked for if it can add anything, or else the harsher."""
        open_cases = [row for row in self.cases if _could_add(row)] or self.cases
        asked = [row for row in open_cases if self.asked and row["model"] == self.model]
        return (asked or open_cases)[-1]

    @cached_property
    def counts_failures(self) -> bool:
        """Under a stress, a hurdle or a channel, failures come before the loss."""
        return is_set(self.scenario, self.panel)

    @cached_property
    def alternative(self) -> tuple[Alternative, Row] | None:
        """The one that moves the `focus` furthest, with its row. Collateral comes first, wherever it is tried."""
        rows = [(each, row_of(table, self.focus["model"])) for each, table in self.tried]
        moved = [(each, row) for each, row in rows if self.outcome(row) != self.outcome(self.focus)]
        if collateral := [(each, row) for each, row in moved if "secured" in each.settings]:
            return collateral[0]
        best = max(moved, key=lambda pair: self._distance(pair[1]["defaults"], pair[1]["loss"]), default=None)
        return best if best and self._distance(best[1]["defaults"], best[1]["loss"]) > self._network_range else None

    @property
    def network_matters_most(self) -> bool:
        return self.alternative is None and bool(self.focus["reconstructed"]) and _could_add(self.focus)

    @property
    def how_sure(self) -> str:
        """How much the unknown network could change the `focus`."""
        row = self.focus
        if not row["reconstructed"]:
            given = "That is on the one network given, which is not a record of real exposures."
            return "Who lends to whom is known." if row["known"] else given
        unknown = f"{'Some of who' if self.scenario.fill_in else 'Who'} lends to whom is not known"
        if not _could_add(row) or row["floor"] == 1:
            return f"{unknown}, but the answer is the same on every network {fits(self.scenario.in_network)}."
        within = f" on any network {fits(self.scenario.in_network)}" if self.scenario.in_network < 1 else ""
        most = f"cannot exceed {percent(row['ceiling'])}{within}"
        failures = self._failures_in_doubt(within)
        if row["ceiling"] - row["floor"] <= min(_HARDLY[0], _HARDLY[1] * row["loss"]) and row["ceiling"] < 1:
            return joined(f"{unknown}, but here it hardly matters:", self._basis(), f"the loss {most}.", failures)
        limit = most if row["ceiling"] < 1 else "could be all their equity"
        likely = likely_between(row, percent, row["loss"], row["likely_low"], row["likely_high"])
        loss = f"the loss is {likely}, and {limit}." if likely else f"the loss {limit}."
        return joined(f"{unknown}.", capitalised(joined(self._basis(self._which_case(row)), loss)), failures)

    def _failures_in_doubt(self, within: str) -> str:
        row, banks = self.focus, self.focus["banks"]
        ends = int(row["defaults_likely_low"] * banks + 1e-9), banks_among(row["defaults_likely_high"], banks)
        if likely := likely_ends(row, "{:,}".format, _failures(row), *ends):
            return f"Depending on who lends to whom, between {' and '.join(likely)} banks are likely to fail."
        if (
            self.counts_failures
            and _failures(row, "defaults_first_round") < (most := _failures(row, "defaults_ceiling")) < banks
        ):
            return f"On these assumptions, no more than {count(most, 'bank')} can fail{within}."
        return ""

    def is_tipped(self, row: Row) -> bool:
        """Whether a case adds anything, and is past its tipping point."""
        return _adds(row) and past_tipping_point(self.panel, self.scenario, row["model"])

    @property
    def tells_of_tipping_point(self) -> bool:
        return self._can_spread and any(map(self.is_tipped, self.cases))

    def outcome(self, row: Row, brief: bool = False) -> str:
        """What a case comes to: "14 banks would fail and the loss would be 54.1%". A `brief` one gives the first."""
        failed, at_once = _failures(row), _failures(row, "defaults_first_round")
        share = joined(
            percent(row["loss"]), "" if row["first_round"] else "of equity"
        )  # unless the opening has said so
        loss = "all equity would be lost" if row["loss"] == 1 else f"the loss would be {share}"
        if row["loss"] == 1 or (failed == at_once and not self.counts_failures):
            return loss
        if failed == at_once:
            who = "no more" if failed else "no bank"
        elif failed == row["banks"] > 1:
            who = "every bank"
        else:
            who = joined(count(failed, "bank"), "in all" if at_once else "")
        parts = [f"{who} would fail", loss] if self.counts_failures else [loss, f"{who} would fail"]
        return parts[0] if brief else " and ".join(parts)

    def condition(self, row: Row) -> str:
        """What a case assumes: "If only failures spread losses"."""
        if row["model"] == DC.key and (channels := described_on(self.panel, self.scenario).values()):
            return f"If only {listing(['failures', *(each.name for each in channels)])} spread losses"
        case = MODEL_DESCRIPTIONS[row["model"]].case
        return f"If {case if len(self.cases) > 1 else case.replace('also ', '')}"

    def label(self, row: Row) -> str:
        """A case in a few words, for a chart."""
        if row["model"] not in WAIT_FOR_FAILURE:
            return "If markets also mark down weakened banks"
        return (
            f"With {after_first_round(self.panel, self.scenario)}, but no mark-downs"
            if described_on(self.panel, self.scenario)
            else "If only failures spread losses"
        )

    @property
    def _can_spread(self) -> bool:
        """Whether the cases are worth telling."""
        row = self.focus
        quiet = not row["first_round"] or row["banks"] == 1
        return row["first_round"] < 1 and (_could_add(row) or not quiet)

    def _opening(self) -> str:
        """The first round, and then any channel that needs no failure to start. With no shock, that comes alone."""
        row, channels = self.cases[0], described_on(self.panel, self.scenario).values()
        events = listing(filter(None, (each.event(self.scenario) for each in channels)))
        if not events or row["first_round"] == 1:
            return self._what_happens()
        if self.scenario.size or row["defaults_first_round"]:
            still = ", and still none fails" if self.nothing_spreads(row) else ""
            return f"{self._what_happens()} Then {events}{still}."
        unharmed = "" if self._can_spread else " No bank loses anything."
        return f"In {quarter_name(row['quarter'])}, {events}. There is no other shock.{unharmed}"

    def _what_happens(self) -> str:
        row, scenario = self.cases[0], self.scenario
        (banks, their), first = these_banks(row["banks"]), row["first_round"]
        when, at_once = f"In {quarter_name(row['quarter'])}", _failures(row, "defaults_first_round")
        costs = f"{when}, {first_round_phrase(self.panel, scenario)} costs {banks}"
        made = len(set(scenario.fail) & set(system(self.panel, scenario).sample.ids)) if scenario.size else 0
        if first == 1:
            return f"{costs} all of {their} equity, before any contagion."
        if first:
            in_money = f", or {money(first * row['equity'], self.panel.unit)}" if self.panel.unit else ""
            said = f"{costs} {percent(first)} of {their} equity{in_money}."
        elif made and at_once == made:
            return f"{when}, the scenario for {banks} is {first_round_phrase(self.panel, scenario)}."
        else:
            nothing = "nothing directly" if self._can_spread else "nothing"
            no_shock = f"{when}, with no shock, {banks} {verb(row['banks'], 'lose')} {nothing}."
            why = "" if scenario.fail else f", because {nothing_shocked(scenario, row)}"
            said = f"{costs} {nothing}{why}." if scenario.size else no_shock
            if not at_once:
                return said
        test = "" if scenario.hurdle is None or made else f" the {rate(scenario.hurdle)} CET1 hurdle"
        if row["banks"] == 1:
            return f"{said} It {'fails' if at_once else 'does not fail'}{test}."
        if self.nothing_spreads(row):
            return f"{said} None fails{test}, so no failure spreads."
        who = f"{at_once:,} {verb(at_once, 'fail')}" if at_once else "none fails"
        return f"{said} Before any contagion, {who}{test}."

    def nothing_spreads(self, row: Row) -> bool:
        """Whether a case waits for a failure, and none comes on any network."""
        return row["model"] in WAIT_FOR_FAILURE and not row["defaults_ceiling"] and not _could_add(row)

    def _case(self, row: Row) -> list[str]:
        if self.nothing_spreads(row):
            return []  # which the sentence before has said
        if not _adds(row):
            return [f"{self.condition(row)}, nothing more would be lost{on_median(row) if _could_add(row) else ''}."]
        direct = row | {"loss": row["first_round"], "defaults": row["defaults_first_round"]}
        slight = self.outcome(row) == self.outcome(direct)
        result = "the loss would rise by less than 0.1 of a percentage point" if slight else self.outcome(row)
        sentences = [f"{self.condition(row)}, {result}."]
        if self.is_tipped(row):
            noun = "stress" if self.scenario.stressed else "shock"
            sentences.append(
                f"The system is past a tipping point: mark-downs would feed on themselves, however small the {noun}."
            )
        return sentences

    def _what_would_change_it(self) -> str:
        if self.network_matters_most:
            return self.how_sure
        if not self.alternative:
            return ""
        alternative, row = self.alternative
        brief = self.outcome(row, brief=True) != self.outcome(self.focus, brief=True)
        instead = self._instead_of(row) if brief and "recovery" in alternative.settings else ""
        return f"{alternative.why}, {self.outcome(row, brief)}{instead}."

    def _instead_of(self, row: Row) -> str:
        """The figure that an alternative's replaces, so that it is not taken for the other case's."""
        if len(self.cases) == 1 or 1 in (row["loss"], self.focus["loss"]):
            return ""
        if not self.counts_failures:
            return f", not {percent(self.focus['loss'])}"
        is_counted = _failures(row, "defaults_first_round") < _failures(row) < row["banks"]
        return f", not {_failures(self.focus):,}" if is_counted and _failures(self.focus) else ""

    def _which_case(self, row: Row) -> str:
        if len(self.cases) == 1:
            return ""
        return "without mark-downs" if row["model"] in WAIT_FOR_FAILURE else "with mark-downs"

    def _basis(self, case: str = "") -> str:
        """What a ceiling rests on, since the alternative's figure may lie above it."""
        assumed = ""
        if self.alternative:
            of_recovery = "recovery" in self.alternative[0].settings
            assumed = f"at {rate(self.scenario.recovery)} recovery" if of_recovery else "on the scenario's own settings"
        said = listing(filter(None, [case, assumed]))
        return f"{said}," if said else ""

    def _distance(self, defaults: float, loss: float) -> tuple[int, float]:
        """How far a result lies from the `focus`: in banks, where they are counted, and then in equity."""
        failures = abs(banks_among(defaults, self.focus["banks"]) - _failures(self.focus))
        return failures if self.counts_failures else 0, abs(loss - self.focus["loss"])

    @property
    def _network_range(self) -> tuple[int, float]:
        row = self.focus
        if not is_ranged(row):
            return 0, 0.0
        return max(self._distance(row[f"defaults_likely_{end}"], row[f"likely_{end}"]) for end in ("low", "high"))


@planned
def gather(panel: Panel, scenario: Scenario, asked: str | None = None, *, search: bool = False) -> Planned[Finding]:
    """The finding for the scenario's quarter, led by the model `asked` for or by `lead_model`'s choice.

    With `search`, its table also has the best and worst networks found.
    """
    scenario = one_quarter(panel, scenario)
    model = lead_model(panel, scenario, asked)
    scenario = scenario.including(model)
    cases, others = replace(scenario, models=case_models(scenario, model)), _alternatives(panel, scenario)
    now, tables = yield (
        bounds.plan(panel, scenario, search=search),
        [run.plan(panel, replace(cases, **each.settings)) for each in others],
    )
    tried = list(zip(others, tables, strict=True))
    return Finding(panel=panel, scenario=scenario, model=model, asked=bool(asked), now=now, tried=tried)


def repo_switch(panel: Panel, scenario: Scenario) -> Switch | None:
    """For data that is repo, the words and link parameters of a button that takes it as secured, or undoes that."""
    if not panel.source.is_repo(scenario.interbank):
        return None
    if scenario.secured:
        return "Show as unsecured", {"secured": None}
    return f"Show with {rate(SECURED)} secured", {"secured": SECURED}


def case_models(scenario: Scenario, lead: str) -> tuple[str, ...]:
    """A model that waits for failures, then one that marks down, as far as the scenario runs them."""
    waiting = [key for key in scenario.models if key in WAIT_FOR_FAILURE]
    marking = [key for key in scenario.models if key not in WAIT_FOR_FAILURE]
    return tuple(
        next((key for key in (lead, usual) if key in models), models[-1])
        for models, usual in ((waiting, DC.key), (marking, CDR.key))
        if models
    )


def _alternatives(panel: Panel, scenario: Scenario) -> list[Alternative]:
    rates = {round(max(0.0, scenario.recovery + step), 10) for step in (-_RECOVERY_STEP, _RECOVERY_STEP)}
    others = [
        Alternative(
            {"recovery": other},
            f"These figures assume that {recovery_means(panel, scenario)}. At {rate(other)}",
            f"The same, at {rate(other)} recovery",
        )
        for other in sorted(rates - {scenario.recovery})
        if other < 1
    ]
    for key, channel in channels_on(panel, scenario).items():
        if channel.alternative and (otherwise := (words := described(key)).otherwise):
            settings = {name: getattr(channel.alternative.scenario(scenario), name) for name in channel.fields}
            others.append(Alternative(settings, otherwise(scenario), f"The same, on the other rule for {words.name}"))
    if (given := has_collateral(panel, scenario)) and scenario.haircut < 1:
        haircut = round(min(1.0, scenario.haircut + _HAIRCUT_STEP), 10)
        now = f"loses {rate(scenario.haircut)} of" if scenario.haircut else "keeps"
        why = f"These figures assume that collateral {now} its value. If it lost {rate(haircut)}"
        others.append(Alternative({"haircut": haircut}, why, f"The same, if collateral lost {rate(haircut)}"))
    if scenario.secured:
        which = "Loans with no figure for collateral" if given else "These loans"
        why = f"{which} are taken to be {rate(scenario.secured)} secured. Unsecured"
        others.append(Alternative({"secured": 0.0}, why, "The same, unsecured"))
    elif panel.source.is_repo(scenario.interbank):
        why = f"Most of these loans are repos, which have collateral: with {rate(SECURED)} secured"
        others.append(Alternative({"secured": SECURED}, why, f"The same, with {rate(SECURED)} secured"))
    return others


def _failures(row: Row, column: str = "defaults") -> int:
    return banks_among(row[column], row["banks"])


def _adds(row: Row) -> bool:
    """Whether the median is above the first round."""
    return bool(row["loss"] > row["first_round"] * (1 + ACCURACY) or row["defaults"] > row["defaults_first_round"])


def _could_add(row: Row) -> bool:
    """Whether any network could be."""
    return _adds(row) or _adds(row | {"loss": row["ceiling"], "defaults": row["defaults_ceiling"]})
