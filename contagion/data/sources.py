"""Where a panel comes from, and what its readers must be told about it."""

from dataclasses import dataclass, replace

import pandas as pd


@dataclass(frozen=True)
class Source:
    """A dataset's name, with the credit and the caveat to show beside its results."""

    name: str
    credit: str = ""
    caveat: str = ""
    synthetic: bool = False


FDIC = Source(
    "US banks (FDIC)",
    credit="FDIC and FFIEC call reports",
    caveat="Interbank positions are federal funds and repurchase agreements, whose counterparties are often not "
    "banks. Each charter counts as a bank of its own, even within one group.",
)
FR_Y9C = Source(
    "US bank holding companies (FR Y-9C)",
    credit="Federal Reserve, FR Y-9C reports",
    caveat="Interbank positions are federal funds and repurchase agreements, whose counterparties are often not "
    "banks. Lending can be far above borrowing, and only the smaller of the two enters the network.",
)
EBA = Source(
    "EU banks (EBA)",
    credit="European Banking Authority, EU-wide transparency exercise",
    caveat="Interbank positions are loans to and deposits from all credit institutions, in the sample or not. "
    "Total loans include loans to banks, and there are no figures for derivatives.",
)

# An LEI says nothing of who published the figures, so the EBA is never inferred. RSSD numbers run to seven digits,
# and a user's own US1, US2, ... must not pass for them.
_ID_FORMS = ((FDIC, r"FDIC[1-9]\d{0,4}", r"FDIC\d{3,}"), (FR_Y9C, r"US[1-9]\d{4,6}", r"US\d{7}"))


def recognise(name: str, reported: pd.DataFrame, unit: str) -> Source:
    """The source called `name`, credited to a publisher only if every id, and the unit, are that publisher's."""
    if unit == "USD thousands":
        ids = reported["bank_id"].drop_duplicates()
        for publisher, every, some in _ID_FORMS:
            if ids.str.fullmatch(every).all() and ids.str.fullmatch(some).any():
                return replace(publisher, name=name)
    return Source(name)
