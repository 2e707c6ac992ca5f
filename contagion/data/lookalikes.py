"""Banks that may be one bank under two spellings of its name or id."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from contagion.data.short_names import without_legal_form

_GENERIC = frozenset(["the", "bank", "banco", "banca", "banque", "and", "of", "na", "sa", "ag", "nv", "plc", "se"])
_SHORTEST_MISTYPED = 5  # letters: "East" for "Last" or "B" for "A" is another bank
_MOST_ALIKE = 20  # more banks than this of one name have a common name
_SAME_SIZE = 2.0

Pair = tuple[str, str]


def alike(banks: Iterable[tuple[str, str]]) -> set[Pair]:
    """Given ids with their names, the pairs of ids, in order, whose ids or names are spelt nearly the same."""
    found: dict[tuple[object, ...], set[str]] = defaultdict(set)
    for bank, name in banks:
        for key in (("id", plain_id(bank)), *_spellings(name or bank)):
            found[key].add(bank)
    return {pair for ids in found.values() if len(ids) <= _MOST_ALIKE for pair in combinations(sorted(ids), 2)}


def plain_id(bank: str) -> str:
    """An id without what a spreadsheet or a typist changes: case, punctuation, leading zeros and a final .0."""
    return (
        re.sub(r"(?<!\d)0+(?=\d)", "", "-".join(re.findall(r"\d+|[^\W\d_]+", bank.casefold().removesuffix(".0"))))
        or bank
    )


def stand_ins(reported: pd.DataFrame) -> pd.DataFrame:
    """The quarters that a bank skips while its lookalike reports in its place: bank_id, quarter, other.

    The two never report in the same quarter. If each has an id of its own, they are also of much the same size.
    """
    is_report = reported["total_assets"].notna() | reported["equity"].notna()
    rows = reported.loc[is_report, ["bank_id", "bank_name", "quarter", "total_assets"]]
    bank, ids = pd.factorize(rows["bank_id"])
    period, quarters = pd.factorize(rows["quarter"], sort=True)
    order = np.lexsort((period, bank))
    bank, period = bank[order], period[order]
    starts = np.append(True, np.diff(bank) != 0)[: len(bank)]
    resumes = np.flatnonzero(~starts & (np.diff(period, prepend=0) > 1))
    found = []
    if len(resumes):
        # Only a bank that arrives or comes back while another is away can be standing in.
        away = np.zeros(len(quarters) + 1, dtype=int)
        np.add.at(away, period[resumes - 1] + 1, 1)
        np.add.at(away, period[resumes], -1)
        involved = ids.take(np.union1d(bank[resumes], bank[starts & (np.cumsum(away)[period] > 0)]))
        found = list(_covered(rows[rows["bank_id"].isin(involved)]))
    return pd.DataFrame(found, columns=["bank_id", "quarter", "other"], dtype="str")


def _covered(rows: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    pairs = alike(rows[["bank_id", "bank_name"]].drop_duplicates().itertuples(index=False, name=None))
    sizes: dict[str, dict[str, float]] = defaultdict(dict)
    named = set()
    for bank, name, quarter, size in rows[rows["bank_id"].isin({bank for pair in pairs for bank in pair})].to_numpy():
        sizes[bank][quarter] = size
        if name in ("", bank):
            named.add(bank)
    for bank, other in sorted(pairs | {(second, first) for first, second in pairs}):
        if sizes[bank].keys() & sizes[other].keys():
            continue
        is_sure = plain_id(bank) == plain_id(other) or bool({bank, other} & named)
        first, last = min(sizes[bank]), max(sizes[bank])
        for quarter in sorted(quarter for quarter in sizes[other] if first < quarter < last):
            before, size = sizes[bank][max(each for each in sizes[bank] if each < quarter)], sizes[other][quarter]
            if is_sure or before / _SAME_SIZE <= size <= before * _SAME_SIZE:
                yield bank, quarter, other


def _spellings(name: str) -> Iterator[tuple[object, ...]]:
    """Keys of which two names share one if they differ only in form, or by one slip in a long word."""
    letters = unicodedata.normalize("NFKD", without_legal_form(name[:200]).casefold())
    said = re.findall(r"[^\W_]+", "".join(each for each in letters if not unicodedata.combining(each)))
    words = [word for word in said if word not in _GENERIC] or said or [name]
    yield "name", "".join(words)
    yield "name", "".join(said) or name
    for place, word in enumerate(words[:12]):
        if word.isalpha() and _SHORTEST_MISTYPED <= len(word) <= 30:
            before, after = "".join(words[:place]), "".join(words[place + 1 :])
            for cut in range(len(word)):
                head = before + word[:cut]
                yield "wrong letter", head, word[cut + 1 :] + after
                yield "swapped letters", head, *sorted(word[cut : cut + 2]), word[cut + 2 :] + after
                yield "wrong letter", head, word[cut:] + after  # meets a name that has one more letter here
            yield "wrong letter", before + word, after
