"""Where a panel comes from, and what its readers must be told about it.

A source is never guessed. An importer knows it, or a recipe or a file's `source` column states it, as one of:

    a key of `PUBLISHERS`  the figures mean what that publisher's importer or recipe makes them mean
    any other text         a credit, and no more: a file from the FDIC need not count repos as interbank lending
    a table, or its JSON   credit, caveat, meanings, breaks and repo, as `described` gives them
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from contagion.data.quarters import parse_quarter
from contagion.errors import InputError

LONGEST_TEXT = 2_000


@dataclass(frozen=True)
class Break:
    """From `quarter` on, figures do not mean what they did before. `words` says why, in whole sentences.

    It touches the interbank `pairs` named, of which "" is the plain one, or every result if none is. One that is not
    `known` is only suspected, from a step in the figures.
    """

    quarter: str
    words: str
    pairs: tuple[str, ...] = ()
    known: bool = True

    def touches(self, interbank: str) -> bool:
        return not self.pairs or interbank in self.pairs


@dataclass(frozen=True)
class Source:
    """A dataset's name, with the credit and the caveat to show beside its results.

    `meanings` says what each interbank pair holds, by its name. The plain pair's words, under "", are in `caveat`.
    `repo` names the pairs that are almost all repos.
    """

    name: str
    credit: str = ""
    caveat: str = ""
    synthetic: bool = False
    meanings: tuple[tuple[str, str], ...] = ()
    breaks: tuple[Break, ...] = ()
    repo: tuple[str, ...] = ()

    def is_repo(self, interbank: str = "") -> bool:
        """Whether the pair is known to be almost all repos. The US publishers' plain one says so in its caveat."""
        return interbank in self.repo or (not interbank and _FEDERAL_FUNDS in self.caveat)

    def caveat_for(self, interbank: str = "") -> str:
        """The caveat, with what it says of the plain pair exchanged for what holds of the pair chosen."""
        meanings = dict(self.meanings)
        rest = self.caveat.replace(meanings.get("", ""), "").strip()
        caveat = f"{meanings.get(interbank, '')} {rest}".strip() if interbank else self.caveat
        return caveat.replace(_COLLATERAL_AS_STORED, _COLLATERAL)


def _publisher(name: str, credit: str, meanings: dict[str, str], rest: str, *breaks: Break) -> Source:
    return Source(name, credit, f"{meanings['']} {rest}", meanings=tuple(meanings.items()), breaks=breaks)


_COLLATERAL = "Repos have collateral, so losses on them are overstated unless they are run as secured."
_COLLATERAL_AS_STORED = "Repos have collateral, which the models ignore, so losses on them are overstated."  # to 1.1
# Stored datasets of every release are known as repo by these words, so they must not change.
_FEDERAL_FUNDS = "Interbank positions are federal funds and repurchase agreements"
_REPOS = f"{_FEDERAL_FUNDS}, whose counterparties are often not banks. {_COLLATERAL}"
_CALL_REPORT_PAIRS = {
    "": _REPOS,
    "unsecured": "Interbank positions are balances at US banks and loans to banks, many of them abroad, against "
    "deposits from US banks. Federal funds and repos, which mostly have collateral, are left out.",
    "both": "Interbank positions are balances with, loans to and deposits from banks, plus federal funds and "
    f"repurchase agreements, whose counterparties are often not banks. {_COLLATERAL}",
}
_CHARTERS = "Each charter counts as a bank of its own, even within one group."
_FOREIGN_OFFICES = Break(
    "1997Q1",
    "From 1997 Q1, federal funds and repos include those of foreign offices. That is a change of definition.",
    ("", "both"),
)

FDIC = _publisher("US banks (FDIC)", "FDIC and FFIEC call reports", _CALL_REPORT_PAIRS, _CHARTERS, _FOREIGN_OFFICES)
FFIEC = _publisher("US banks (FFIEC)", "FFIEC call reports", _CALL_REPORT_PAIRS, _CHARTERS)
FR_Y9C = _publisher(
    "US bank holding companies (FR Y-9C)",
    "Federal Reserve, FR Y-9C reports",
    {"": _REPOS},
    "Lending can be far above borrowing, and only the smaller of the two enters the network.",
)
EBA = _publisher(
    "EU banks (EBA)",
    "European Banking Authority, EU-wide transparency exercise",
    {
        "": "Interbank positions are loans to and deposits from all credit institutions, in the sample or not. The two "
        "sides differ in scope: lending leaves out the trading book and demand deposits, while borrowing includes "
        "overnight accounts."
    },
    "Total loans include loans to banks, and there are no figures for derivatives.",
)

_KEY_PREFIX = "contagion:"
PUBLISHERS = {"contagion:fdic": FDIC, "contagion:ffiec": FFIEC, "contagion:y9c": FR_Y9C, "contagion:eba": EBA}


def stated(name: str, statement: str | Mapping[str, Any]) -> Source:
    """The source called `name` of which a recipe or a file makes this statement."""
    if not isinstance(statement, str):
        return _from_table(name, statement)
    text = statement.strip()
    if text.lower().startswith(_KEY_PREFIX):
        if text.lower() not in PUBLISHERS:
            raise InputError(f"There is no source {text[:60]!r}. Write one of {', '.join(PUBLISHERS)}, or a credit.")
        return replace(PUBLISHERS[text.lower()], name=name)
    if not text.startswith('{"credit"'):
        return Source(name, credit=_text(text))
    try:
        return _from_table(name, json.loads(text))
    except (json.JSONDecodeError, RecursionError):
        raise InputError("The description of the source is cut short or broken. Write a credit in its place.") from None


def from_column(name: str, cells: Iterable[str]) -> Source | None:
    """What the `source` columns of a panel's files state, or None where they disagree or hold something else."""
    texts = {text.strip() for text in set(cells)} - {""}
    if len(texts) > 1 or any(len(text) > LONGEST_TEXT and not text.startswith("{") for text in texts):
        return None
    return stated(name, texts.pop() if texts else "")


def source_cells(source: Source, rows: int) -> list[str]:
    """The `source` column from which `from_column` gets `source` back; empty if there is nothing to state."""
    if source.synthetic or not (said := statement(source)):
        return []
    return [said] * rows if isinstance(said, str) else [json.dumps(said, ensure_ascii=False), *[""] * (rows - 1)]


def statement(source: Source) -> str | dict[str, Any]:
    """The shortest statement from which `stated` gets `source` back, but for its name and whether it is synthetic."""
    table = described(source)
    if key := next((key for key, publisher in PUBLISHERS.items() if described(publisher) == table), ""):
        return key
    is_credit = table == described(Source("", source.credit)) and not source.credit.lower().startswith(
        (_KEY_PREFIX, "{")
    )
    return source.credit if is_credit else table


def described(source: Source) -> dict[str, Any]:
    """The statement in full, in types that JSON and TOML have."""
    breaks = [asdict(each) | {"pairs": list(each.pairs)} for each in source.breaks]
    table = {"credit": source.credit, "caveat": source.caveat, "meanings": dict(source.meanings), "breaks": breaks}
    return table | {"repo": list(source.repo)} if source.repo else table


def _from_table(name: str, table: Mapping[str, Any]) -> Source:
    try:
        return _source(name, **table)
    except (TypeError, AttributeError):
        raise InputError(
            "A source has a credit and a caveat, which are text, meanings, which are text by interbank pair, and a "
            "list of breaks, each with a quarter, words and, if it touches only some, a list of pairs. It may list the "
            "pairs that are repo."
        ) from None


def _source(
    name: str, credit: str = "", caveat: str = "", meanings: Any = None, breaks: Any = (), repo: Any = ()
) -> Source:
    pairs = {_text(pair): _text(words) for pair, words in (meanings or {}).items()}
    if pairs.get("", "") not in _text(caveat):
        caveat = f"{pairs['']} {caveat}"
    known_breaks = tuple(_break(**each) for each in breaks)
    repo_pairs = tuple(map(_text, [repo] if isinstance(repo, str) else repo))
    return Source(name, _text(credit), _text(caveat), False, tuple(pairs.items()), known_breaks, repo_pairs)


def _break(quarter: str, words: str, pairs: Any = (), known: bool = True) -> Break:
    names = [pairs] if isinstance(pairs, str) else pairs
    return Break(parse_quarter(_text(quarter)), _text(words), tuple(map(_text, names)), bool(known))


def _text(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"The source's text {text[:40]!r}… is over the limit of {LONGEST_TEXT:,} characters.")
    return " ".join(text.split())
