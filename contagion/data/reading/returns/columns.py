"""Which of a return's headers name the two parties, and which amount is meant where there are several."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from contagion.data.reading.findings import Findings, listing, quote, quote_header
from contagion.data.reading.layout import Layout
from contagion.data.reading.options import COLUMN
from contagion.data.reading.units import words
from contagion.data.schema import LINK, STAND_IN_COLUMNS

_NET = re.compile(r"\b(net|netto\w*|nette?|after|post|uncollaterali[sz]ed|unsecured|residual)\b")
_OF_THE_LENDER = re.compile("lend|creditor|report", re.IGNORECASE)  # beside "Lender", a bare "Bank" could be either
_GROSS, _NET_AMOUNT = STAND_IN_COLUMNS["amount"]


@dataclass(frozen=True)
class Amount:
    """Whether the amount that is read is net of collateral, and whether a net one beside it gives the collateral."""

    is_net: bool = False
    net_is_used: bool = False


def link_columns(layout: Layout) -> list[str]:
    """Those of lender, borrower and amount that some header gives."""
    return [name for name in LINK if layout.at((name, *STAND_IN_COLUMNS[name]))]


def settle_columns(layout: Layout, chosen: Mapping[str, str], findings: Findings) -> tuple[Layout, Amount]:
    """Put a stand-in in the place of each of lender, borrower and amount that has no header of its own."""
    places = dict(layout.places)
    for name in ("instrument", "seniority", "sector", *STAND_IN_COLUMNS["lender"], *STAND_IN_COLUMNS["borrower"]):
        if len(found := places.get(name, [])) > 1:
            places[name], (first, *others) = found[:1], (quote(layout.headers[place]) for place in found)
            findings.notice(f"{first} was read as {name}, and not {listing(others)}.")
    for name in STAND_IN_COLUMNS["lender"] if "lender" in places else ():
        if name in places and name not in chosen and not _OF_THE_LENDER.search(layout.headers[places[name][0]]):
            del places[name]
    for side in LINK[:2]:
        stand_in = next((name for name in STAND_IN_COLUMNS[side][::-1] if name in places), "")
        if stand_in and side not in places and not chosen.get(side):
            places[side] = places.pop(stand_in)
    amount = _settle_amount(places, layout.headers, bool(chosen.get("amount")), findings)
    return replace(layout, places=places), amount


def _settle_amount(
    places: dict[str, Sequence[int]], headers: Sequence[str], is_chosen: bool, findings: Findings
) -> Amount:
    plain, gross, net = (places.get(name, []) for name in ("amount", _GROSS, _NET_AMOUNT))
    if is_chosen and not plain:
        return Amount()
    rivals = [headers[place] for place in (*plain, *gross, *net)]
    if not is_chosen and ((gross and net and not plain) or (gross and plain and "collateral" in places)):
        _ask(rivals, findings)
        raise findings.fatal(
            f"{listing([quote(text) for text in rivals])} could each be the amount, gross or net of collateral. Choose "
            f"one, as in --column amount={quote_header(headers[gross[0]])}. Collateral is taken off a gross amount, "
            "and never off a net one."
        )
    if not is_chosen and plain and (gross or net):
        _ask(rivals, findings)
        findings.notice(
            f"{quote(rivals[0])} was read as the amount before collateral, and {listing(list(map(quote, rivals[1:])))} "
            f"could be meant. If so, choose it, as in --column amount={quote_header(rivals[1])}."
        )
    if not plain and (gross or net):
        places["amount"] = places.pop(_GROSS if gross else _NET_AMOUNT)
    is_net = "amount" in places and bool(_NET.search(" ".join(words(headers[places["amount"][0]]))))
    net_is_used = is_chosen and len(net) == 1 and not is_net and "collateral" not in places
    if not net_is_used:
        places.pop(_NET_AMOUNT, None)
    if len(gross) > 1 or "collateral" not in places:  # one is kept, to show whether the amount is net after all
        places.pop(_GROSS, None)
    return Amount(is_net, net_is_used)


def _ask(headers: list[str], findings: Findings) -> None:
    prompt = "Which amount is read? Collateral is taken off a gross amount, and never off a net one."
    findings.ask(COLUMN + "amount", prompt, headers)
