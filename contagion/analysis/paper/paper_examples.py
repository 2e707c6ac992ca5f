"""The small systems of Visentin, Battiston and D'Errico (2016), and the figures that the paper prints for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

SYSTEM, SECOND_ROUND, BOUND = "System", "Second round", "Bound on second round"


@dataclass(frozen=True)
class Printed:
    """A figure as the paper gives it, such as `0.56`, `16%`, `32/49` or `3.75%/3`, and any misprint in it."""

    model: str
    quantity: str
    text: str
    note: str = ""

    def agrees_with(self, computed: float) -> bool:
        """Whether `computed` rounds to this figure. One without decimals is exact."""
        digits = self.text.partition("/")[0].removesuffix("%")
        last_place = 10.0 ** -len(digits.partition(".")[2]) if "." in digits else 1e-6
        return abs(computed - self.value) <= last_place / 2 * self._scale

    @property
    def value(self) -> float:
        return float(Fraction(self.text.partition("/")[0].removesuffix("%")) * self._scale)

    @property
    def _scale(self) -> Fraction:
        return Fraction(1, (100 if "%" in self.text else 1) * int(self.text.partition("/")[2] or 1))


@dataclass(frozen=True, kw_only=True)
class Example:
    """Banks are numbered from 1, as in the paper. `debts` are `(borrower, lender, amount)`, the way its arrows run."""

    title: str
    lesson: str
    place: str
    total_assets: tuple[float, ...]
    equity: tuple[float, ...]
    shocked_assets: tuple[float, ...]
    debts: tuple[tuple[int, int, float], ...]
    shock: float
    recovery: float
    printed: tuple[Printed, ...]
    note: str


def bank_name(number: int) -> str:
    return f"Bank {number}"


def _column(model: str, figures: str, note: str = "") -> Iterator[Printed]:
    """The banks' vulnerabilities from bank 2 on. Bank 1 fails at once in every example."""
    return (Printed(model, bank_name(number), text, note) for number, text in enumerate(figures.split(), start=2))


_ANY_TOPOLOGY = (
    Printed("EN", SYSTEM, "16%"),
    Printed("EN", SECOND_ROUND, "1.71%"),
    Printed("EN", BOUND, "1.71%", "The paper works the bound as 15/60 × 4, over 35. Its result needs 15/75 × 3."),
)
_ALONG_A_LINE = (
    *_column("EN", "0.06 0 0"),
    *_ANY_TOPOLOGY,
    *_column("aDR", "0.75 0.56 0.42"),
    Printed("aDR", SYSTEM, "0.64"),
)
_CHAIN = ((1, 2, 15), (2, 3, 15), (3, 4, 15))
_STAR_MISPRINT = (
    "The paper's 0.75, and so its 0.79, would need loans of 15. It draws loans of 5, which give 0.25 at 50% recovery, "
    "so the star loses less than the chain and not more."
)
_NO_RECOVERY = "The paper states no recovery rate here. Its figures need 0%."

EXAMPLES = {
    "chain": Example(
        title="Chain",
        lesson="Bank 1 is shocked, and its debt runs down a line. The paper compares it with the star and the cycle: "
        "while only bank 1 fails, Eisenberg-Noe gives all three one system loss, and DebtRank need not.",
        place="Figure 9a",
        total_assets=(80, 75, 75, 75),
        equity=(5, 10, 10, 10),
        shocked_assets=(80, 0, 0, 0),
        debts=_CHAIN,
        shock=0.1,
        recovery=0.5,
        printed=_ALONG_A_LINE,
        note="The paper states no recovery rate here, and its figures need 50%. Banks 2 to 4, of which it gives only "
        "the equity, hold 60 outside the network.",
    ),
    "star": Example(
        title="Star",
        lesson="Bank 1 is shocked, and owes the chain's 15 to three banks instead of one. While only bank 1 fails, "
        "Eisenberg-Noe shares out the same loss as in the chain.",
        place="Figure 9b",
        total_assets=(80, 65, 65, 65),
        equity=(5, 10, 10, 10),
        shocked_assets=(80, 0, 0, 0),
        debts=((1, 2, 5), (1, 3, 5), (1, 4, 5)),
        shock=0.1,
        recovery=0.5,
        printed=(
            *_column("EN", "0.02 0.02 0.02"),
            *_ANY_TOPOLOGY,
            *_column("aDR", "0.75 0.75 0.75", _STAR_MISPRINT),
            Printed("aDR", SYSTEM, "0.79", _STAR_MISPRINT),
        ),
        note="The recovery rate is the chain's 50%. Banks 2 to 4, of which the paper gives only the equity, hold 60 "
        "outside the network.",
    ),
    "cycle": Example(
        title="Cycle",
        lesson="The chain, closed by a loan from bank 1 to bank 4. Once bank 1 has failed it has no equity left to "
        "lose, so at the paper's settings the loop changes nothing.",
        place="Figure 9c",
        total_assets=(80, 75, 75, 75),
        equity=(5, 10, 10, 10),
        shocked_assets=(80, 0, 0, 0),
        debts=(*_CHAIN, (4, 1, 15)),
        shock=0.1,
        recovery=0.5,
        printed=_ALONG_A_LINE,
        note="As printed, bank 1's balance sheet leaves no room for its loan of 15. Here it holds 65 outside the "
        "network, and loses the shock on the paper's 80, up to that 65. The paper's figures need 50% recovery.",
    ),
    "wheel": Example(
        title="Wheel",
        lesson="The fragile bank at the hub is shocked. Eisenberg-Noe mutualises its shortfall among its creditors, "
        "so the more of them there are, the less each loses.",
        place="Figure 8",
        total_assets=(225, 195, 195, 195),
        equity=(15, 30, 30, 30),
        shocked_assets=(225, 0, 0, 0),
        debts=((1, 2, 10), (1, 3, 10), (1, 4, 10), (3, 2, 15), (2, 4, 15), (4, 3, 15)),
        shock=0.1,
        recovery=0.5,
        printed=(
            *_column("EN", "3.75%/3 " * 3, "The paper's 3.75% swaps two digits of 3.57%, which its next line uses."),
            Printed("EN", SYSTEM, "1.075/7", "The paper's 1.075 comes from that slip. It should be 15/14, or 1.071."),
        ),
        note="The paper gives each bank on the rim interbank assets of 45 and draws 25. The loans here are those "
        "drawn, and total assets are as printed. Its figures do not depend on the recovery rate.",
    ),
    "dc_above_adr": Example(
        title="Cascades above DebtRank",
        lesson="Every bank is shocked. At the paper's settings bank 2 passes on its first, smaller loss under acyclic "
        "DebtRank and never its default, so default cascades costs more.",
        place="Proposition 4",
        total_assets=(120, 120, 115),
        equity=(5, 15, 25),
        shocked_assets=(100, 100, 100),
        debts=((1, 2, 20), (2, 3, 15), (3, 1, 20)),
        shock=0.1,
        recovery=0.0,
        printed=(*_column("DC", "1 1"), *_column("aDR", "1 4/5")),
        note=_NO_RECOVERY,
    ),
    "en_above_adr": Example(
        title="Clearing above DebtRank",
        lesson="Every bank is shocked. At the paper's settings bank 2 again passes on only its first, small loss under "
        "acyclic DebtRank, and even Eisenberg-Noe costs more.",
        place="Proposition 5",
        total_assets=(100, 55, 40),
        equity=(15, 35, 35),
        shocked_assets=(100, 5, 20),
        debts=((1, 2, 50), (2, 3, 20)),
        shock=1.0,
        recovery=0.0,
        printed=(*_column("EN", "1 1"), *_column("aDR", "1 32/49")),
        note=_NO_RECOVERY,
    ),
}
