"""Each channel's words and colour. With its term and its settings, that is all that a channel is."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from contagion.analysis.channels import channels_on
from contagion.analysis.channels.fire_sales import cap_names
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import class_name, listing, percent, rate
from contagion.data.panel import Panel
from contagion.engine.ledger import WRITE_DOWNS
from contagion.report.drawing.chart import PALETTE
from contagion.report.text import capitalised, denomination, money

Row = Mapping[Any, Any]
Sentences = Callable[[Panel, Scenario, Row], Iterable[str]]

_RUN_FLOWS = "withdrawn", "central_bank_lending"
_QUOTED_SALE = 1e10  # the literature gives the fall in price for each 10 bn sold


@dataclass(frozen=True)
class ChannelDescription:
    """A channel for its readers. `Sentences` are made from a row of `stress`.

    name         in the middle of a sentence
    reason       why a bank that it brings down has failed
    own_reason   a more exact one for a row of `casualties`, or ""
    illiquid     for one that drains cash, what follows "A bank fails once"
    limits       what it leaves out
    event        for one that needs no failure to start, what sets it off, as a clause
    details      how firm the result is
    notes        what goes under the chart of losses by channel
    alternative  for one that has an `Alternative`, the heading of its column of failures, and the note on that
    otherwise    what leads up to that alternative's result, where a finding gives it as what would most change it
    """

    name: str
    colour: str
    reason: str
    illiquid: str = ""
    details: Sentences = lambda panel, scenario, row: ()
    notes: Sentences = lambda panel, scenario, row: ()
    alternative: tuple[str, Callable[[Scenario], str]] | None = None
    otherwise: Callable[[Scenario], str] | None = None
    own_reason: Callable[[Row], str] = lambda row: ""
    limits: str = ""
    event: Callable[[Scenario], str] = lambda scenario: ""

    def why(self, row: Row) -> str:
        return self.own_reason(row) or self.reason


def _markets(panel: Panel, scenario: Scenario, row: Row) -> Iterator[str]:
    """What is sold in each fire sale, what that does to the price, and how deep the market is taken to be."""
    form = denomination(0.0, panel.unit)
    for name, depth in scenario.fire_sale:
        held, sold, fall = (row[f"{figure}_{name}"] for figure in ("held", "sold", "price_fall"))
        sales = f"banks sell {percent(sold)} of their {class_name(name)}, and the price falls {percent(fall)}"
        said = capitalised(sales if sold else f"banks sell no {class_name(name)}") + "."
        if form.prefix and held:
            points = 1e4 * (1 - (1 - depth) ** min(1.0, _QUOTED_SALE / form.scale / held))
            quoted = money(min(_QUOTED_SALE / form.scale, held), panel.unit)
            figure = f"{points:,.0f}" if points >= 9.95 else f"{points:.2g}"
            unit = "basis point" if figure == "1" else "basis points"
            said += f" A depth of {rate(depth)} is {figure} {unit} for {quoted} sold."
        yield said


def _at_the_other_cap(panel: Panel, scenario: Scenario, row: Row) -> Iterator[str]:
    failed, (used, other) = int(row["failed_other_cap"]), cap_names(scenario)
    failures = {0: "none fails", 1: "1 fails in all"}.get(failed, f"{failed:,} fail in all")
    short = money(row["shortfall_other_cap"], panel.unit) if row["shortfall_other_cap"] else "no capital"
    yield f"Banks sell once they pass {used}. If they sell from {other}, {failures} and {short} is short."


def _two_caps(scenario: Scenario) -> str:
    return "Banks sell from {}. “At the other cap” counts failures if they sell from {}.".format(*cap_names(scenario))


def _the_run(scenario: Scenario) -> str:
    banks = "every bank" if scenario.run_below is None else "weak banks"
    return f"depositors take {rate(scenario.run)} of uninsured deposits out of {banks}"


def what_it_sold(row: Row) -> str:
    """Why a run has brought a bank down, from the two parts of its loss."""
    sold = [name for name in ("bonds", "loans") if row[f"loss_on_{name}"] > 0]
    if not sold:
        return "it had too little to sell, and could not pay its depositors"
    return f"it had to sell its {sold[0]} at a loss{', and then its loans' if len(sold) > 1 else ''}"


def _paid_to_depositors(panel: Panel, scenario: Scenario, row: Row) -> Iterator[str]:
    withdrawn, lent = (money(row[name], panel.unit) if row[name] else "nothing" for name in _RUN_FLOWS)
    yield f"Depositors withdraw {withdrawn}" + (
        f", and the central bank lends {lent}." if scenario.lend_at_par else "."
    )


CHANNEL_DESCRIPTIONS = {
    "lost_funding": ChannelDescription(
        "lost funding",
        PALETTE[1],
        reason="it had to replace what failed banks had lent it",
        illiquid="it cannot replace lost funding",
    ),
    "fire_sales": ChannelDescription(
        "fire sales",
        PALETTE[2],
        reason="forced sales lowered the price of what it holds",
        details=_at_the_other_cap,
        notes=_markets,
        alternative=("At the other cap", _two_caps),
        otherwise=lambda scenario: "Banks are taken to sell from {}. If they sold from {}".format(*cap_names(scenario)),
    ),
    "deposit_run": ChannelDescription(
        "the deposit run",
        PALETTE[3],
        reason="it had to sell its bonds or loans at a loss",
        illiquid="it cannot pay its depositors",
        details=_paid_to_depositors,
        own_reason=what_it_sold,
        limits="In a run, sales move no price, and deposits that leave reach no other bank.",
        event=_the_run,
    ),
}

_WRITE_DOWNS = ChannelDescription("interbank write-downs", PALETTE[0], reason="it wrote down its claims on other banks")


def described(key: str) -> ChannelDescription:
    """A channel, or the write-downs that every model has."""
    return _WRITE_DOWNS if key == WRITE_DOWNS else CHANNEL_DESCRIPTIONS[key]


def described_on(panel: Panel, scenario: Scenario) -> dict[str, ChannelDescription]:
    """The channels that are on, by key."""
    return {key: described(key) for key in channels_on(panel, scenario)}


def channel_names(panel: Panel, scenario: Scenario) -> str:
    """The channels that are on, in a sentence, or ""."""
    return listing(each.name for each in described_on(panel, scenario).values())


def event_names(panel: Panel, scenario: Scenario) -> str:
    """Likewise, for those that need no failure to start."""
    return listing(each.name for each in described_on(panel, scenario).values() if each.event(scenario))


def after_first_round(panel: Panel, scenario: Scenario) -> str:
    """What adds to the first round. A run needs no failure to start, so its losses are not called contagion."""
    return listing(filter(None, [event_names(panel, scenario), "contagion"]))


def failing_means(panel: Panel, scenario: Scenario) -> str:
    """A sentence for a scenario in which a bank can fail with equity left, or else ""."""
    illiquid = [each.illiquid for each in described_on(panel, scenario).values() if each.illiquid]
    if scenario.hurdle is None and not illiquid:
        return ""
    spent = "its equity is gone" if scenario.hurdle is None else f"its CET1 ratio falls to {rate(scenario.hurdle)}"
    return f"A bank fails once {' or '.join([spent, *illiquid])}."
