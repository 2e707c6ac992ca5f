"""What a run does, in sentences, from the rows of `runs`."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from contagion.analysis.lead_model import past_tipping_point
from contagion.analysis.runs import BONDS, CASH, STRESS, runs
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, listing, percent, quarter_name, rate, verb
from contagion.data.panel import Panel
from contagion.report.basis import first_round_phrase, names_in
from contagion.report.channel_descriptions import Row, what_it_sold
from contagion.report.model_descriptions import WAIT_FOR_FAILURE
from contagion.report.text import banks_among, capitalised, joined, money, these_banks

_NAMED = 3  # banks in a sentence


@dataclass(frozen=True, eq=False)
class RunFinding:
    """`table` is `runs` under the scenario."""

    panel: Panel
    scenario: Scenario
    table: pd.DataFrame

    @classmethod
    def of(cls, panel: Panel, scenario: Scenario) -> "RunFinding":
        table = runs(panel, scenario)
        return cls(panel, replace(scenario, quarter=table["quarter"].iloc[0]), table)

    @cached_property
    def names(self) -> dict[str, str]:
        return names_in(self.table)

    @property
    def headline(self) -> str:
        """How many fail and why, what panic adds, and what the central bank changes. With no run, who is weakest."""
        if not self.scenario.run:
            return joined(*self._who_could_fail())
        return joined(self.outcome, self.story, self.central_bank)

    @property
    def details(self) -> list[str]:
        """Who is doubted, and what is left out."""
        scenario, said = self.scenario, [self.who_is_doubted] if self.scenario.run else []
        if scenario.hurdle is not None:
            said.append(f"A bank fails at a CET1 ratio of {rate(scenario.hurdle)}.")
        if not scenario.run and scenario.lend_at_par:
            said.append("The central bank lends against bonds at their book value.")
        if scenario.run and not scenario.stressed:
            said.append("No other shock is counted.")
        return said

    @property
    def outcome(self) -> str:
        failed, banks = int(self.table["fails"].sum()), len(self.table)
        if banks == 1:
            result = "brings this bank down" if failed else "does not bring this bank down"
        else:
            share = "all" if failed == banks else f"{failed:,}" if failed else "none"
            result = f"brings down {share} of these {banks:,} banks"
        run = f"a run on {rate(self.scenario.run)} of uninsured deposits"
        if self.scenario.stressed:
            return f"{self.when} {first_round_phrase(self.panel, self.scenario)}, followed by {run}, {result}."
        return f"{self.when} {run} {result}."

    @property
    def story(self) -> str:
        """Who fails before the run, who in it and why, and who in the panic."""
        standing = self.table[self.table["breaks_on"] != STRESS]
        first, reached = standing[standing["fails"] & ~standing["by_panic"]], standing[standing["by_panic"]]
        later, said = reached[reached["fails"]], []
        if early := len(self._on_stress):
            said.append(f"{self._who(self._on_stress)} {verb(early, 'fail')} before any run.")
        if len(first):
            row = first.iloc[0].to_dict()
            fail = f"{self._who(first)} {verb(len(first), 'fail')}"
            when = " in the run" if early else " first" if len(later) else ""
            why = what_it_sold(row | {"loss_on_loans": 0} if row["breaks_on"] == BONDS else row)
            weakest = f"The weakest is {self.names[row['bank_id']]}: {why}."
            if len(first) == 1:
                said.append(f"{fail}{when}: {why}.")
            else:
                said += [f"{fail}{when}." if when or len(first) <= _NAMED else "", weakest]
        if len(reached):
            who = self._who(later) if len(later) <= _NAMED else f"{len(later):,} of them"
            result = f"{who} {verb(len(later), 'fail')} too" if len(later) else "no other fails"
            said.append(f"Panic spreads the run to {count(len(reached), 'more bank')}, and {result}.")
        return joined(*said)

    @property
    def followed(self) -> str:
        """The id of the bank whose ladder says most: the weakest that the run starts at, or else of all."""
        table = self.table.assign(idle=(self.table["breaks_on"] == STRESS) | ~(self.table["uninsured_deposits"] > 0))
        nearness = table["breaking_withdrawal"] / table["uninsured_deposits"]
        order = table.assign(spared=~table["doubted"] | table["by_panic"], nearness=nearness)
        return str(order.sort_values(["idle", "spared", "nearness"], kind="stable")["bank_id"].iloc[0])

    @property
    def when(self) -> str:
        return f"In {quarter_name(self.scenario.quarter or '')},"

    @property
    def _on_stress(self) -> pd.DataFrame:
        return self.table[self.table["breaks_on"] == STRESS]

    def _who(self, banks: pd.DataFrame) -> str:
        return listing(banks["bank_id"].map(self.names)) if len(banks) <= _NAMED else count(len(banks), "bank")

    @property
    def who_is_doubted(self) -> str:
        if (below := self.scenario.run_below) is None:
            return "Depositors run from every bank."
        doubted = int((self.table["doubted"] & ~self.table["by_panic"]).sum())
        thin = f"whose equity at market value is under {rate(below)} of assets"
        if not doubted:
            return f"Depositors run only from a bank {thin}, and none that has uninsured deposits is so weak."
        starts = f"The run starts at the {count(doubted, 'bank') if doubted > 1 else 'one bank'}"
        spared = (self.table["market_equity"] < below) & ~self.table["doubted"]
        return joined(starts, "with uninsured deposits" if spared.any() else "", f"{thin}.")

    def _who_could_fail(self) -> list[str]:
        stress, early = first_round_phrase(self.panel, self.scenario), self._on_stress
        lead = f"{self.when} after {stress}," if self.scenario.stressed else self.when
        standing = self.table[(self.table["breaks_on"] != STRESS) & self.table["uninsured"].notna()]
        weak, banks, sentences = standing[standing["breaks_on"] != ""], these_banks(len(standing))[0], []
        if len(early):
            sentences = [f"{lead} {self._who(early)} {verb(len(early), 'fail')} before any run."]
            lead, banks = "", f"the other {len(standing):,}" if len(standing) > 1 else "the other bank"
        survive = "survive the loss of all {} uninsured deposits.".format("their" if len(weak) > 1 else "its")
        if len(standing) == 1:
            sentences.append(capitalised(joined(lead, banks, "would not" if len(weak) else "would", survive)))
        elif len(standing):
            who = f"{len(weak):,} of {banks} would not" if len(weak) else f"each of {banks} would"
            sentences.append(capitalised(joined(lead, who, survive)))
        if len(weak):
            row = weak.iloc[0].to_dict()
            who = self.names[row["bank_id"]] + (" would fail first," if len(weak) > 1 else " would fail")
            sentences.append(f"{who} once {percent(row['breaking_run'])} had left: {would_break(row)}.")
        return sentences

    @cached_property
    def central_bank(self) -> str:
        """What it lends and whom that saves, or what it would."""
        scenario, failed = self.scenario, int(self.table["fails"].sum())
        if not scenario.lend_at_par and failed == len(self._on_stress):
            return ""
        other = runs(self.panel, replace(scenario, lend_at_par=not scenario.lend_at_par))
        lent, otherwise = (
            (self.table if scenario.lend_at_par else other)["central_bank_lending"].sum(),
            int(other["fails"].sum()),
        )
        amount = money(lent, self.panel.unit)
        if scenario.lend_at_par and not lent:
            return "The central bank lends nothing."
        if scenario.lend_at_par:
            same = "the same would fail" if failed else "none would fail either"
            without = same if otherwise == failed else f"{self._who(other[other['fails']])} would fail"
            return f"The central bank lends {amount} against bonds at their book value. Without it, {without}."
        if otherwise == failed:
            return "A central bank's loans against bonds would save none."
        left = f"only {self._who(other[other['fails']])}" if otherwise else "none"
        return f"If the central bank lent {amount} against bonds at their book value, {left} would fail."

    def with_contagion(self, losses: pd.DataFrame) -> str:
        """What the rows of `run` add, for a model that waits for failures and then one that marks down."""
        alone, rows = int(self.table["fails"].sum()), losses.to_dict("records")
        more = {row["model"]: max(banks_among(row["defaults"], row["banks"]) - alone, 0) for row in rows}
        typical = "On a typical network, " if losses["reconstructed"].any() else ""
        marking = next((key for key in more if key not in WAIT_FOR_FAILURE), None)
        further = "more bank" if alone else "bank"
        if not any(more.values()):
            even = ", even if markets mark down weakened banks" if marking else ""
            return capitalised(
                f"{typical}losses on loans between banks bring down {'no more' if alone else 'none'}{even}."
            )
        said = [
            f"losses on loans to failed banks bring down {count(banks, further) if banks else 'no more'}."
            for key, banks in more.items()
            if key in WAIT_FOR_FAILURE and alone
        ]
        if marking:
            tipped = past_tipping_point(self.panel, self.scenario, marking)
            why = ", since mark-downs would feed on themselves" if tipped else ""
            condition = "If markets also" if said else "if markets"
            said.append(f"{condition} marked down weakened banks, {count(more[marking], further)} would fail{why}.")
        return capitalised(typical + joined(*said))


def would_break(row: Row) -> str:
    """Why a bank fails at its breaking run."""
    if row["breaks_on"] == CASH:
        return "it would have nothing left to sell"
    if row["breaks_on"] == BONDS:
        return "it would have to sell its bonds at a loss"
    sold = "bonds at a loss, and then its loans" if row["hidden_loss"] > 0 else "loans at a loss"
    return f"it would have to sell its {sold}"
