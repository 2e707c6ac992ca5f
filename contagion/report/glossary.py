"""The terms of art, each explained once. Pages, the briefing and docs/glossary.md all take them from here."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from contagion.engine.models import MODELS
from contagion.report.model_descriptions import MODEL_DESCRIPTIONS


@dataclass(frozen=True)
class Term:
    """`pattern` is a regular expression for the ways in which a sentence writes it. By default it is the name."""

    name: str
    meaning: str
    pattern: str = ""


_TERMS = (
    Term("AUC", "How often a score ranks a bank that failed as weaker than one that survived. Chance gives 50%."),
    Term("Back-test", "A test of whether a ranking made from past figures pointed at the banks that then failed."),
    Term("Breaking point", "The smallest shock that causes a stated loss."),
    Term(
        "Breaking run",
        "The smallest share of its uninsured deposits whose withdrawal would make a bank fail.",
        "breaking runs?",
    ),
    Term(
        "Book value",
        "What an asset is worth in the accounts. For bonds held to maturity that is cost, not market price.",
    ),
    Term("Cash cover", "The share of its uninsured deposits that a bank can pay from cash and securities for sale."),
    Term("Equity at market value", "A bank's equity, less the loss on bonds that its accounts do not yet show."),
    Term("Panic", "Once any bank has failed, depositors also run from banks that are a little less weak."),
    Term(
        "Uninsured deposits",
        "Deposits above the limit of deposit insurance, whose owners have reason to run.",
    ),
    Term("Buffer", "What a bank can lose before it fails: its equity, or its capital above the hurdle.", "buffers?"),
    Term("Calibration", "Hiding a known network, to see how often networks drawn from its totals give its losses."),
    Term(
        "Capital short",
        "The new capital that would bring every failed bank back to the hurdle, or to zero equity.",
        "capital short(?:fall)?|shortfall",
    ),
    Term("Ceiling", "A proved limit. No network that fits the banks' totals gives more."),
    Term(
        "Central clearing",
        "A clearing house stands between the banks, so that each lends or borrows only its net position.",
    ),
    Term("Compression", "Cancelling loans that run in a loop through several banks. No bank's net position changes."),
    Term(
        "Large-exposure limit",
        "A cap on what a bank may have at risk with any one other, as a share of its own capital.",
        "(?:large-)?exposure limit|limit on exposures",
    ),
    Term("Netting", "Setting off what two banks owe each other, so that only the difference is at risk."),
    Term("CET1", "A bank's core capital (common equity tier 1), as a share of its risk-weighted assets."),
    Term("Contagion", "Losses that pass from one bank to another.", "contagion(?! index)"),
    Term("Contagion index", "The share of the other banks' buffers that one bank's failure takes."),
    Term("Density", "The share of all possible loans between the banks that exist."),
    Term("External assets", "A bank's securities, loans to customers and all else but its claims on other banks."),
    Term("Fails on", "The share of plausible networks on which a bank fails. It is not a probability of default."),
    Term("First round", "What the shock itself costs, before any loss has spread."),
    Term("Fire sale", "Forced selling that lowers a price for every bank that holds the asset.", "fire sales?"),
    Term("Hurdle", "The CET1 ratio at which a bank counts as failed, though it has equity left."),
    Term("Impact", "What the other banks lose, as a share of all equity, if one bank loses all its external assets."),
    Term("At risk", "The part of a claim that collateral does not cover."),
    Term("Bail-in", "A failed bank's junior debt is written off, and its other creditors are paid in full."),
    Term("Haircut", "The fall in the value of collateral."),
    Term(
        "Junior claim",
        "One that is paid only after all others, such as a subordinated bond.",
        "junior (?:claims?|debt|creditors)",
    ),
    Term(
        "Outside counterparty",
        "A borrower with no balance sheet in the data, such as a fund or an insurer.",
        "outside counterpart(?:y|ies)",
    ),
    Term("Leverage", "Assets over equity."),
    Term(
        "Likely range",
        "The middle 90% of the results on plausible networks. It allows for no error in the data or the model.",
        "likely range|likely between",
    ),
    Term("Lost funding", "What it costs a bank to replace loans from a lender that has failed."),
    Term(
        "Mark-down",
        "A cut in the value of a loan because its borrower has weakened, though it has not failed.",
        "mark-downs?|mark(?:s|ed)? down",
    ),
    Term(
        "Minimum density",
        "A network that puts the banks' totals on as few loans as it can, so that losses are concentrated.",
        "minimum[ -]density",
    ),
    Term(
        "Plausible network",
        "A guess at who lends to whom, drawn at random to fit each bank's totals. A typical one gives the median.",
        "(?:plausible|typical) networks?",
    ),
    Term("Pro rata", "In proportion to each bank's equity."),
    Term("Recovery rate", "The share of a loan that is paid back if its borrower fails.", "recovery(?: rate)?"),
    Term("Repo", "A loan against securities, which the lender keeps if the borrower fails.", "repos?"),
    Term("Secured", "Backed by collateral, so that only the rest of the loan can be lost."),
    Term("Severity", "The multiple of a stress that is applied. At 1 it is the stress as it stands."),
    Term(
        "Spectral radius",
        "The factor by which mark-downs grow or fade in each round. The tipping point is at 1.",
    ),
    Term(
        "Tipping point",
        "Past it, banks lend each other so much that mark-downs feed on themselves, however small the shock.",
    ),
    Term("Vulnerability", "The share of its buffer that a bank loses, on average, when one other bank fails."),
    Term("Write-down", "The loss that a lender takes on a loan to another bank.", "write-downs?"),
    *(Term(MODELS[key].name, model.in_brief) for key, model in MODEL_DESCRIPTIONS.items()),
)

GLOSSARY = {term.name: term for term in sorted(_TERMS, key=lambda term: term.name.casefold())}

_ANY_TERM = re.compile(
    "|".join(rf"(?<![\w-])({term.pattern or re.escape(term.name)})(?![\w-])" for term in GLOSSARY.values()),
    re.IGNORECASE,
)


def split_at_terms(text: str, explained: set[Term] | None = None) -> list[tuple[str, Term | None]]:
    """`text` in pieces that join up again, with the first use of each term as a piece of its own.

    Terms in `explained` are passed over, and those found are added to it, so that several texts can share one set.
    """
    explained, terms = set() if explained is None else explained, list(GLOSSARY.values())
    pieces: list[tuple[str, Term | None]] = []
    done = 0
    for found in _ANY_TERM.finditer(text):
        if (term := terms[(found.lastindex or 1) - 1]) not in explained:
            explained.add(term)
            pieces += [(text[done : found.start()], None), (found[0], term)]
            done = found.end()
    return [piece for piece in (*pieces, (text[done:], None)) if piece[0]]


def terms_in(texts: Iterable[str]) -> list[Term]:
    """The terms that `texts` use, in the order in which they first appear."""
    return [term for _, term in split_at_terms("\n".join(texts)) if term]


def as_markdown() -> str:
    """The table of docs/glossary.md."""
    rows = (f"| {term.name} | {term.meaning} |" for term in GLOSSARY.values())
    return "\n".join(["| Term | Meaning |", "|---|---|", *rows])
