"""Who each name in the exposures is: a bank of the balance sheets, an outside counterparty, or a mistake."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from contagion.data.lookalikes import alike, plain_id
from contagion.data.reading.figures import is_missing
from contagion.data.reading.findings import Findings, Problem, counted, listing, quote
from contagion.data.reading.options import OUTSIDE
from contagion.data.reading.units import words
from contagion.data.short_names import without_legal_form

Place = Callable[[int, str], Problem]
"""The cell of an entry's lender or borrower."""

_A_BANK = re.compile(
    r"\b(banks?|banking|banken|banques?|banc[oa]s?|credit institutions?|kreditinstitute?|deposit tak\w+|"
    r"depository|mfis?|s ?122|building societ\w+|credit unions?|[gdo] ?si[bi]s?)\b|^(i|institutions?)$"
)
_NOT_AMONG_OURS = re.compile(r"\b(non|not|other|central|foreign|overseas|outside|shadow|development|multilateral)\b")
_NO_SECTOR, _OTHER_BANK = "other", "other bank"
_SHORTEST_MISTYPED = 4
_KEEP_BORROWERS = (
    "To keep funds, insurers and others without a balance sheet as outside counterparties, give "
    f"{OUTSIDE.flag} keep, or their sector in a column. Otherwise correct the names, or add the banks."
)
_ADD_LENDERS = "A lender needs a balance sheet. Add it there, or correct the name."
_KEEP_LENDERS = f"{_ADD_LENDERS} With {OUTSIDE.flag} keep, its claims are passed over."


class Directory:
    """Finds a bank by its id, or else by its name, or else by either in any case."""

    def __init__(self, rows: pd.DataFrame, earlier: pd.DataFrame) -> None:
        """The banks of `rows`, and those of a dataset's `earlier` rows whose names these have not taken."""
        others = earlier[~earlier["bank_name"].isin(set(rows["bank_name"]) - {""})]
        banks = pd.concat([each[["bank_id", "bank_name"]] for each in (rows, others)]).drop_duplicates()
        self._pairs = [(bank, name) for bank, name in banks.to_numpy()]
        self._ids = {bank for bank, _ in self._pairs}
        self._names: dict[str, set[str]] = {}
        self._folded: dict[str, set[str]] = {}
        for bank, name in self._pairs:
            self._names.setdefault(name, set()).add(bank)
            for text in (bank, name):
                self._folded.setdefault(text.casefold(), set()).add(bank)

    def __len__(self) -> int:
        return len(self._ids)

    def matches(self, text: str) -> set[str]:
        if text in self._ids:
            return {text}
        return (self._names.get(text) or self._folded.get(text.casefold(), set())) if text else set()

    def is_bank(self, text: str) -> bool:
        return bool(self.matches(text))

    def find(self, text: str) -> str:
        return next(iter(found)) if len(found := self.matches(text)) == 1 else ""

    def nearest(self, text: str) -> str:
        """A bank that `text` resembles, however loosely, or ""."""
        near = difflib.get_close_matches(text[:100].casefold(), list(self._folded)[:5000], 1, 0.75)
        return self.shown(min(self._folded[near[0]])) if near else ""

    def near_misses(self, texts: Iterable[str], unmarked: Iterable[str]) -> dict[str, str]:
        """The bank that each text names but for one slip or its legal form.

        Those `unmarked` by a sector may also lack a word such as "bank": "Alder" is a slip, unless it is a fund.
        """
        index = {key: bank for bank, name in self._pairs for key in _slips(name or bank)}
        index |= {plain_id(bank): bank for bank in self._ids}
        found = {text: index[key] for text in texts for key in (*_slips(text), plain_id(text)) if key in index}
        strangers = {f"\0{text}": text for text in unmarked}
        for first, second in alike([*self._pairs, *strangers.items()]) if strangers else ():
            if first in strangers and second in self._ids:
                found.setdefault(strangers[first], second)
        return {text: self.shown(bank) for text, bank in found.items()}

    def shown(self, bank: str) -> str:
        name = next(name for each, name in self._pairs if each == bank)
        return quote(bank) if name in ("", bank) else f"{quote(bank)} ({quote(name)})"


def _slips(name: str) -> Iterator[str]:
    """Keys of which two names share one if a letter of a longer word is wrong, missing or out of place."""
    said = words(without_legal_form(name[:200]) or name)
    whole = "".join(said)
    yield f"={whole or name}"
    start = 0
    for word in said:
        if word.isalpha() and len(word) >= _SHORTEST_MISTYPED:
            yield from (f"={whole[:cut]}{whole[cut + 1 :]}" for cut in range(start, start + len(word)))
        start += len(word)


@dataclass(frozen=True)
class Parties:
    """Settles the names of all the files at once, so that a name is complained of once, however many rows it has.

    `known` has the outside counterparties of the dataset that is being added to: borrower, borrower_name and sector.
    """

    banks: Directory
    known: pd.DataFrame
    keep: bool
    place: Place
    findings: Findings

    def identified(self, entries: pd.DataFrame) -> pd.DataFrame:
        """`entries` with ids for lender and borrower, which are "" where there is none.

        Only an outside borrower keeps its sector and its name, and a list of banks alone has neither column.
        """
        lender, borrower = (self._banks(entries, side) for side in ("lender", "borrower"))
        if not entries["sector"].to_numpy().any() and lender.notna().all() and borrower.notna().all():
            return entries.drop(columns=["sector", "borrower_name"]).assign(lender=lender, borrower=borrower)
        others = self._others(entries[borrower.isna()])
        lenders = self._strangers(entries[lender.isna()], "lender")
        self._note_banks_with_sectors(entries[borrower.notna()])
        if lender.isna().any() and borrower.notna().all() and entries["sector"][lender.isna()].map(_is_outside).any():
            raise self.findings.fatal(
                "every borrower is a bank of the balance sheets, and the lenders that are not have a sector. Lender "
                "and borrower look swapped: exchange the two headers, or name them with --column."
            )
        mistyped = self._refuse_near_misses(others, lenders)
        others, lenders = others[~others["name"].isin(mistyped)], lenders[~lenders["name"].isin(mistyped)]
        marked = others["sector"].map(_is_outside).astype(bool)
        lenders_marked = lenders["key"].isin(others["key"][marked])
        if not self.keep:
            self._refuse_unknown(others[~marked], _KEEP_BORROWERS)
            self._refuse_unknown(lenders[~lenders_marked], _KEEP_LENDERS if marked.all() else _ADD_LENDERS)
            others, lenders = others[marked], lenders[lenders_marked]
        self._note_outside(others, lenders)
        sector = _sectors(others)
        return entries.assign(
            lender=lender.fillna(""),
            borrower=borrower.fillna(others["key"]).fillna(""),
            sector=sector.reindex(entries.index, fill_value=""),
            borrower_name=others["name"]
            .where(others["name"] != others["key"], "")
            .reindex(entries.index, fill_value=""),
        )

    def _banks(self, entries: pd.DataFrame, side: str) -> "pd.Series[str]":
        """Each entry's bank by any of the side's columns: "" after a complaint, and NaN if it names another party."""
        columns = [side, f"{side}_code", f"{side}_name"]
        codes = np.zeros(len(entries), dtype=np.intp)
        for cells in filter(np.any, (entries[column].to_numpy() for column in columns)):
            own, distinct = pd.factorize(cells)
            codes = pd.factorize(codes * len(distinct) + own)[0]
        firsts = entries.iloc[np.flatnonzero(~pd.Series(codes).duplicated())][columns]
        found: list[str | None] = []
        complaints = []
        for entry, texts in zip(firsts.index, firsts.to_numpy().tolist(), strict=True):
            ids = list(dict.fromkeys(filter(None, map(self.banks.find, texts))))
            if complaint := self._complaint(texts, ids):
                complaints.append(replace(self.place(entry, side), message=complaint))
            found.append("" if complaint else next(iter(ids), None))
        self.findings.several(complaints, len(complaints))
        return pd.Series(np.array(found, dtype=object)[codes], entries.index, dtype=object)

    def _complaint(self, texts: list[str], ids: list[str]) -> str:
        if not any(texts):
            return "no bank is named."
        if len(ids) > 1:
            named = " and ".join(quote(text) for text in texts if self.banks.find(text))
            return f"{named} are different banks of the balance sheets. Correct one."
        if not ids and (shared := next(filter(self.banks.is_bank, texts), "")):
            sharing = listing(sorted(map(quote, self.banks.matches(shared))))
            return f"{quote(shared)} is the name of several banks. Use an id: {sharing}."
        return ""

    def _strangers(self, entries: pd.DataFrame, side: str) -> pd.DataFrame:
        """For each entry, the party's `key`, which is its id where any row gives one, and its `name`."""
        code, text, name = (entries[column].astype(object) for column in (f"{side}_code", side, f"{side}_name"))
        key = code.where(code != "", text.where(text != "", name))
        name = name.where(name != "", text.where(text != "", key))
        table = pd.DataFrame({"key": key, "name": name, "side": side, "sector": entries["sector"].astype(object)})
        old = self.known.rename(columns={"borrower": "key", "borrower_name": "name"}).astype(object)
        old["name"] = old["name"].where(old["name"] != "", old["key"])
        every = pd.concat([old, table], ignore_index=True)
        with_id = every[every["key"] != every["name"]].drop_duplicates(["key", "name"])
        with_id = with_id[~with_id["name"].map(_folded).duplicated(keep=False)]
        # One spelling for each party, whatever its case and punctuation, and the id for a name that has one elsewhere.
        spelt = {_folded(each): each for each in (*sorted(set(table["key"])), *old["key"])}
        spelt |= {_folded(name): spelt[_folded(key)] for key, name in zip(with_id["key"], with_id["name"], strict=True)}
        keys = {each: spelt[_folded(each)] for each in set(table["key"])}
        key = table["key"].map(keys).astype(object)
        return table.assign(key=key, name=table["name"].where(table["name"] != table["key"], key))

    def _others(self, entries: pd.DataFrame) -> pd.DataFrame:
        """The borrowers that are no bank. A name or a sector that one row gives holds for all of the party's rows."""
        others = self._strangers(entries, "borrower")
        for column, stored in (("name", "borrower_name"), ("sector", "sector")):
            given = others[(others[column] != others["key"]) & ~others[column].map(is_missing).astype(bool)]
            counts = given.groupby(["key", column]).size().sort_values(kind="stable")
            usual = {key: text for key, text in zip(self.known["borrower"], self.known[stored], strict=True) if text}
            usual |= dict(counts.index.tolist())
            others[column] = others["key"].map(usual).astype(object).fillna(others["key"] if column == "name" else "")
        return others

    def _refuse_near_misses(self, others: pd.DataFrame, lenders: pd.DataFrame) -> set[str]:
        """A party with a sector and an id of its own is taken at its word, as is one that the dataset has."""
        parties = pd.concat([others, lenders.assign(sector="")]).drop_duplicates("key")
        marked = parties["sector"].map(_is_outside).astype(bool)
        has_id = parties["key"] != parties["name"]
        doubted = ~parties["key"].isin(self.known["borrower"]) & ~(has_id & marked)
        near = self.banks.near_misses(parties["name"][doubted], parties["name"][doubted & ~marked])
        problems = [
            replace(
                self.place(int(entry), side),
                message=f"{quote(name)} is not a bank in the balance sheets. Did you mean {near[name]}? If it is "
                "another firm, give it a name that tells the two apart, or a sector and an id of its own.",
            )
            for entry, name, side in zip(parties.index, parties["name"], parties["side"], strict=True)
            if name in near
        ]
        self.findings.several(problems, len(problems))
        return set(near)

    def _refuse_unknown(self, unknown: pd.DataFrame, cure: str) -> None:
        if unknown.empty:
            return
        parties = unknown.drop_duplicates("key")
        names = parties["name"].tolist()
        if len(names) == 1:
            near = self.banks.nearest(names[0])
            said = f"{quote(names[0])} is not a bank in the balance sheets." + (
                f" Did you mean {near}?" if near else ""
            )
        else:
            shown = listing(list(map(quote, names)))
            rows = counted(len(unknown), "exposure")
            said = f"{len(names):,} names in {rows} are not banks in the balance sheets: {shown}."
        first = self.place(int(parties.index[0]), parties["side"].iloc[0])
        self.findings.problems.append(replace(first, message=f"{said} {cure}"))
        prompt = (
            f"No balance sheet for {listing(list(map(quote, names)), 4)}. Keep such names as outside counterparties?"
        )
        self.findings.ask(OUTSIDE.key, prompt, OUTSIDE.choices)

    def _note_outside(self, others: pd.DataFrame, lenders: pd.DataFrame) -> None:
        if len(others):
            names = listing([quote(name) for name in others["name"].unique()])
            self.findings.notice(f"outside counterparties, on which claims are part of external assets: {names}.")
        if len(lenders):
            self.findings.notice(
                f"passed over, since the lender has no balance sheet: {counted(len(lenders), 'exposure')} "
                f"of {listing([quote(name) for name in lenders['name'].unique()])}."
            )

    def _note_banks_with_sectors(self, entries: pd.DataFrame) -> None:
        sectors = [text for text in entries["sector"].unique() if _is_outside(text)]
        if len(odd := entries[entries["sector"].isin(sectors)].drop_duplicates("borrower")):
            shown = [f"{quote(name)} ({quote(sector)})" for name, sector in odd[["borrower", "sector"]].to_numpy()]
            self.findings.notice(f"read as banks whatever their sector, having balance sheets: {listing(shown, 4)}.")


def _sectors(others: pd.DataFrame) -> "pd.Series[str]":
    """A sector that marks each party as outside, so that the exposures read back without being told to keep it."""
    marking = {
        text: text if _is_outside(text) else _OTHER_BANK if text else _NO_SECTOR for text in set(others["sector"])
    }
    return others["sector"].map(marking).astype(object)


def _is_outside(sector: str) -> bool:
    said = " ".join(words(sector))
    if is_missing(sector) or said in ("", "unknown"):
        return False
    return not _A_BANK.search(said) or bool(_NOT_AMONG_OURS.search(said))


def _folded(text: str) -> str:
    return "".join(words(text)) or text
