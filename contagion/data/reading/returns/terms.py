"""The terms of each claim in a return: its instrument, its rank, and the collateral against it."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from contagion.data.reading.cells import each, read_names
from contagion.data.reading.figures import FIGURE, is_missing, read_amounts
from contagion.data.reading.findings import Findings, counted, quote
from contagion.data.reading.grid import Cells
from contagion.data.reading.options import Answers
from contagion.data.reading.returns.columns import Amount
from contagion.data.reading.table import Flags, NamedColumns
from contagion.data.reading.units import words
from contagion.data.sample import Floats
from contagion.data.schema import JUNIOR, SENIOR

_NOT_JUNIOR = re.compile(r"\b(un ?|non ?|not |nicht )(subordinated|subordonn|nachrangig|junior)")
_JUNIOR = re.compile(
    r"\b(junior|jr|jnr|sub|subdebt|subord\w*|nachrang\w*|tier ?(1|2|i|ii|one|two)|[alu]?t ?[12]|cocos?|"
    r"contingent convertibles?)\b"
)
_SENIOR = re.compile(r"\b(senior|snr|sr|snp|(un)?secured|preferred|pari passu|covered|ordinary|vorrangig)\b")
_NON_PREFERRED = re.compile(r"\b(non ?preferred|snp)\b")
_AS_FLAG = {
    **dict.fromkeys(("yes", "y", "true", "1"), JUNIOR),
    **dict.fromkeys(("no", "n", "false", "0"), SENIOR),
}
_UNKNOWN = "?"
_SAME = 0.01  # a net amount is often rounded apart from the gross one and the collateral


def read_instruments(table: NamedColumns) -> Cells:
    if "instrument" not in table:
        return table["instrument"]
    return each(table["instrument"], lambda text: "" if is_missing(text) else text)


def one_spelling(texts: Cells) -> Cells:
    """Texts that differ only in case, in their commonest spelling."""
    counts = Counter(texts.tolist())
    usual = {text.casefold(): text for text in sorted(counts, key=lambda text: (counts[text], text))}
    return each(texts, lambda text: usual[text.casefold()])


def read_seniority(table: NamedColumns, instruments: Cells, is_chosen: bool) -> Cells:
    """Senior, unless the column or the instrument says junior."""
    by_instrument = each(instruments, lambda text: _rank(text) == JUNIOR and not _is_secured_by(text)).astype(bool)
    stated = np.full(len(table), "", dtype=object)
    if "seniority" in table:
        heading, texts = _header(table, "seniority"), read_names(table, "seniority")
        flags = _AS_FLAG if _rank(heading) == JUNIOR else {}
        stated = each(texts, lambda text: flags.get(text.lower()) or _rank(text))
        is_sure = is_chosen or "seniority" in words(heading)
        if not is_sure and set(stated) <= {"", _UNKNOWN}:
            table.findings.notice(f"{quote(heading)} was not read as seniority: it says neither senior nor junior.")
        else:
            message = (
                "{} is no seniority that is known. Write senior or junior; subordinated, Tier 2 and AT1 are junior."
            )
            table.refuse("seniority", stated == _UNKNOWN, message)
        non_preferred = each(texts, lambda text: bool(_NON_PREFERRED.search(_plain(text)))).astype(bool)
        _note(table, "seniority", non_preferred & (stated == SENIOR), "read as senior. To bail them in, write junior")
    _note(
        table,
        "instrument",
        by_instrument & (stated == SENIOR),
        "read as junior by their instrument, though called senior",
    )
    return np.where(by_instrument | (stated == JUNIOR), JUNIOR, SENIOR).astype(object)


def read_figures(table: NamedColumns, amount: Amount, answers: Answers) -> dict[str, Floats]:
    """The amounts, with the collateral or the net amounts that are to be read beside them."""
    names = ["amount"]
    if "collateral" in table and not amount.is_net:
        cells = each(table["collateral"], lambda text: "" if is_missing(text) else text)
        if cells.any() and not any(map(FIGURE.search, set(cells))):
            example = table.cite("collateral", int(cells.astype(bool).argmax()))
            table.findings.notice(
                f"no collateral was taken off: the column holds words such as {example}, and no value."
            )
        else:
            names.append("collateral")
    figures = read_amounts(table, [*names, "net_amount"] if amount.net_is_used else names, answers)
    if "collateral" in figures:
        message = "{} is negative. Give the value of the collateral that the lender holds, without a sign, or 0."
        table.refuse("collateral", figures["collateral"] < 0, message)
    return figures


def collateral_of(table: NamedColumns, figures: Mapping[str, Floats], amount: Amount, answers: Answers) -> Floats:
    """What is still to be taken off each amount: NaN where that is not known, and zero if the amount is net."""
    heading = quote(_header(table, "amount"))
    if amount.is_net or _is_net_of_collateral(table, figures, answers):
        table.findings.notice(
            f"{heading} is net of collateral, so none is taken off, and --haircut and --secured leave it alone. "
            "Lost funding counts the net amounts too. If it is gross, rename it to amount."
        )
        return np.zeros(len(table))
    if "net_amount" in figures:
        gross, net = figures["amount"], figures["net_amount"]
        table.refuse(
            "net_amount", net > gross * (1 + _SAME), f"{{}} is above {heading}, so it is not net of collateral."
        )
        after = _header(table, "net_amount")
        also = " That counts exemptions and guarantees as collateral too." if "exempt" in after.lower() else ""
        table.findings.notice(f"the collateral was taken to be {heading} less {quote(after)}.{also}")
        return np.maximum(gross - net, 0.0)
    return figures.get("collateral", np.full(len(table), np.nan))


def _is_net_of_collateral(table: NamedColumns, figures: Mapping[str, Floats], answers: Answers) -> bool:
    """Whether the figures show what the header does not: that the amount is a gross one less the collateral."""
    if "gross_amount" not in table or "collateral" not in figures:
        return False
    gross = read_amounts(replace(table, findings=Findings("")), ["gross_amount"], answers)["gross_amount"]
    secured = (figures["collateral"] > 2 * _SAME * gross) & (gross > 0)
    apart = np.abs(np.maximum(gross - figures["collateral"], 0) - figures["amount"])
    return bool(secured.any() and 2 * np.count_nonzero((apart <= _SAME * gross) & secured) > secured.sum())


def _rank(text: str) -> str:
    plain = _plain(text)
    if is_missing(text):
        return ""
    if _NOT_JUNIOR.search(plain):
        return SENIOR
    if _JUNIOR.search(plain):
        return JUNIOR
    return SENIOR if _SENIOR.search(plain) or _NON_PREFERRED.search(plain) else _UNKNOWN


def _is_secured_by(instrument: str) -> bool:
    """In "repo against Tier 2 bonds" and "sub-sovereign loan", the word for junior is about something else."""
    return bool(re.search(r"\b(repos?|against|sub (sovereign|participation|prime|custody))\b", _plain(instrument)))


def _plain(text: str) -> str:
    return " ".join(words(text))


def _header(table: NamedColumns, name: str) -> str:
    return table.headers[int(table.places[name][0])]


def _note(table: NamedColumns, name: str, entries: Flags, verdict: str) -> None:
    if entries.any():
        example = table.cite(name, int(entries.argmax()))
        table.findings.notice(f"{counted(int(entries.sum()), 'claim')} such as {example}: {verdict}.")
