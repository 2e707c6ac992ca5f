"""Each model's words and style. With its rule in `engine/models.py`, that is all that a model is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelDescription:
    """A model for its readers. `line` is its colour, width and dash, and `on_failure` follows its name in a sentence.

    `case` is what it assumes, to follow "if" in a finding, which names no model. In an equation,
    `{a | b}` is a fraction and `_j` a subscript.
    """

    line: tuple[str, float, tuple[float, ...]]
    case: str
    in_brief: str
    on_failure: str
    authors: str
    paragraph: str
    equation: str
    condition: str = ""


WAIT_FOR_FAILURE = ("EN", "RV", "DC")
"""The models that write nothing down until a debtor fails. The others mark down loans to weakened banks."""

# Okabe and Ito's hues, which show on light and dark. The three models that often coincide are drawn wide, dashed and
# dotted in that order, so that each shows through the next.
MODEL_DESCRIPTIONS = {
    "EN": ModelDescription(
        ("#7cc4ee", 6.0, ()),
        "failed banks passed on only their shortfall",
        "Orderly clearing: a failed bank's creditors share its shortfall, and nothing is wasted.",
        "passes on only the shortfall",
        "Eisenberg and Noe, 2001",
        "Everything is known and clearing is orderly. A bank pays in full until its equity is gone, and its creditors "
        "then share the shortfall pro rata. Nothing is wasted, so the network moves losses and never adds to them.",
        "w = {max(0, X − E) | D}",
    ),
    "RV": ModelDescription(
        ("#2a62d0", 2.5, (7, 9)),
        "failed banks passed on their shortfall and bankruptcy costs",
        "Clearing in which failure is costly: a failed bank realises only part of what it has left.",
        "adds the costs of bankruptcy to the shortfall",
        "Rogers and Veraart, 2013",
        "The same clearing, but failure is costly: an insolvent bank realises only the recovery rate on what it has "
        "left. Solvent banks still pay in full, so nothing spreads until one fails.",
        "w = 1 − R {A − X | D}",
        "if X > E, else 0",
    ),
    "DC": ModelDescription(
        ("#00875f", 2.5, (2, 4)),
        "only failures spread losses",
        "When a bank fails, its creditors at once write their claims down to the recovery rate.",
        "writes off a fixed share of a claim on a failed bank",
        "Battiston and others, 2012",
        "Nobody waits for the accounts to be settled. When a bank's equity is gone, its creditors write their claims "
        "down to the recovery rate, however large or small its shortfall.",
        "w = 1 − R",
        "if X ≥ E, else 0",
    ),
    "aDR": ModelDescription(
        ("#e09600", 2.25, (9, 3)),
        "markets also marked down loans to weakened banks, once",
        "Claims lose value as soon as a debtor weakens. Each bank passes its distress on once.",
        "also marks down claims on banks that survive",
        "Battiston and others, 2012",
        "Claims are marked to market, with the share of equity that a bank has lost as its chance of default. Distress "
        "spreads without any failure, but each bank passes it on once, at the level at which it was first hit.",
        "w = (1 − R) h",
        "frozen once h > 0",
    ),
    "cDR": ModelDescription(
        ("#d6402b", 2.25, ()),
        "markets also marked down loans to weakened banks",
        "Claims lose value as debtors weaken, again and again, round every loop of lending.",
        "also marks down claims on banks that survive, round after round",
        "Bardoscia and others, 2015",
        "Claims are marked down again at every further loss, so distress goes round each loop in the network. It is "
        "the model with the most uncertainty, and the one in which a small shock can grow most.",
        "w = (1 − R) h",
        "in every round",
    ),
    "nDR": ModelDescription(
        ("#cc79a7", 2.25, (5, 3)),
        "markets also marked down loans to banks near failure",
        "Claims lose little value while a debtor's losses are small, and more and more as it nears failure.",
        "also marks down claims on banks that are close to failing",
        "Bardoscia and others, 2016",
        "Between default cascades and cyclic DebtRank. Small losses hardly move the value of a claim, and large ones "
        "do. The curvature c sets how far: at 0 it is cyclic DebtRank, and as it grows it tends to default cascades.",
        "w = (1 − R) h exp(c (h − 1))",
    ),
    "Merton": ModelDescription(
        ("#8a63d2", 2.25, (14, 4)),
        "markets also priced the risk of insolvency in a year",
        "A claim is valued by the risk that its debtor is insolvent in a year, even with no shock.",
        "also prices the risk that other banks are insolvent within a year",
        "Barucca and others, 2020",
        "Looks a year ahead. External assets a are volatile, and a claim loses what Rogers-Veraart would write off on "
        "average if they end below the barrier B at which equity is gone. It costs some equity with no shock at all.",
        "w = (1 − R) Φ(d₊) + R {B Φ(d₊) − a Φ(d₋) | D}",
    ),
    "BlackCox": ModelDescription(
        ("#a0703c", 2.25, (3, 3)),
        "markets also priced the risk of failure during the year",
        "A claim is valued by the risk that its debtor fails at any time in the year, even with no shock.",
        "also prices the risk that other banks fail during the year",
        "Bardoscia and others, 2019",
        "Also looks a year ahead, but a bank fails as soon as its external assets a touch the barrier B, and creditors "
        "then get the recovery rate. It too costs some equity with no shock at all.",
        "w = (1 − R) (Φ(d₊) + Φ(d₋) {a | B})",
        "if X < E, else 1 − R",
    ),
}
