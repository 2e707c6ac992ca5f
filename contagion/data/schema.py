"""The columns of the input files, and the headers under which they usually come."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A column of an input file. Headers match `name` and `aliases` whatever their case, accents and punctuation."""

    name: str
    label: str
    aliases: tuple[str, ...] = ()


def _column(name: str, label: str, aliases: str = "") -> Column:
    return Column(name, label, tuple(aliases.split(", ")) if aliases else ())


_QUARTER = _column(
    "quarter",
    "Quarter",
    "year quarter, period, reporting period, reference period, date, reporting date, report date, reference date, "
    "closing date, statement date, balance sheet date, as of, as of date, period end, quarter end, year end, "
    "fiscal year end, time period, qtr, repdte, quartal, stichtag, datum, periode, periodo, trimestre, fecha",
)
_UNIT = _column("unit", "Unit", "units, currency unit, einheit, unite")
_CURRENCY = _column("currency", "Currency", "ccy, reporting currency, wahrung, devise")
_SYNTHETIC = _column("synthetic", "Synthetic")
_YEAR = _column("year", "Year", "fiscal year, financial year, jahr, annee, anno, ano")

BALANCE_SHEET_COLUMNS = (
    _column(
        "bank_id",
        "Bank id",
        "id, bank code, lei, lei code, bvd id, bvd id number, bvd bank index number, bankscope index number, "
        "index number, cert, rssd, rssd id, idrssd, institution id, entity id, identifier",
    ),
    _column(
        "bank_name",
        "Bank name",
        "name, bank, company name, company name latin alphabet, institution, institution name, entity name, "
        "namefull, institut, banque, banca, banco",
    ),
    _column("country", "Country", "country code, country iso code, country name, nsa, land, pays, paese, pais"),
    _QUARTER,
    _YEAR,
    _column("total_assets", "Total assets", "assets, asset, bilanzsumme, total actif, total du bilan, totale attivo"),
    _column(
        "equity",
        "Equity",
        "total equity, book equity, shareholders equity, total shareholders equity, total equity capital, eq, "
        "eigenkapital, capitaux propres, patrimonio netto, patrimonio neto",
    ),
    _column(
        "interbank_assets",
        "Interbank assets",
        "loans and advances to banks, net loans and advances to banks, loans and advances to credit institutions, "
        "loans to banks, due from banks, interbank loans, interbank lending, frepo, forderungen an kreditinstitute",
    ),
    _column(
        "interbank_liabilities",
        "Interbank liabilities",
        "deposits from banks, deposits by banks, bank deposits, deposits from credit institutions, due to banks, "
        "interbank deposits, interbank borrowing, frepp, verbindlichkeiten gegenuber kreditinstituten",
    ),
    _column(
        "total_loans",
        "Total loans",
        "loans, gross loans, gross loans and advances to customers, loans and advances to customers, lnlsgr, kredite",
    ),
    _column(
        "impaired_loans",
        "Impaired loans",
        "memo total impaired loans, total impaired loans, non performing loans, impaired non performing loans, "
        "total impaired non performing loans, npl, npls, nclnls, notleidende kredite",
    ),
    _column("derivatives", "Derivatives", "derivative assets, derivative financial instruments, trrevalsum, derivate"),
    _column("external_assets", "External assets", "external asset"),
    _column("external_liabilities", "External liabilities", "external liability"),
    _UNIT,
    _CURRENCY,
    _column("filled", "Filled cells"),
    _SYNTHETIC,
)

EXPOSURE_COLUMNS = (
    _column("lender", "Lender", "lender id, lender name, lending bank, creditor, creditor id, glaubiger"),
    _column("borrower", "Borrower", "borrower id, borrower name, borrowing bank, debtor, debtor id, schuldner"),
    _column("amount", "Amount", "exposure, exposure amount, value, claim, weight, betrag, montant"),
    _QUARTER,
    _YEAR,
    _UNIT,
    _CURRENCY,
    _column("reconstructed", "Reconstructed"),
    _SYNTHETIC,
)

LINK = ("lender", "borrower", "amount")
IDENTITY = ("bank_id", "bank_name", "country", "quarter")
INTERBANK = ("interbank_assets", "interbank_liabilities")
REQUIRED = ("total_assets", "equity", *INTERBANK)
AMOUNTS = (*REQUIRED, "total_loans", "impaired_loans", "derivatives")

EXTERNAL = "external"
NAMED_CLASSES = ("derivatives", "impaired_loans", "total_loans")
CLASS_PREFIX = "asset_"

EVERY_QUARTER = ""
"""The quarter of exposures that hold in all the quarters of a panel."""

_LABELS = {column.name: column.label for column in (*BALANCE_SHEET_COLUMNS, *EXPOSURE_COLUMNS)}


def label(name: str) -> str:
    """A column's or an asset class's name for readers."""
    if name == EXTERNAL:
        return _LABELS["external_assets"]
    return _LABELS.get(name) or name.removeprefix(CLASS_PREFIX).replace("_", " ").capitalize()


def amount_columns(columns: Iterable[str]) -> list[str]:
    """The standard amounts, then the further asset classes among `columns`."""
    return [*AMOUNTS, *sorted(name for name in columns if name.startswith(CLASS_PREFIX))]


def class_column(asset_class: str) -> str:
    return asset_class if asset_class in NAMED_CLASSES else CLASS_PREFIX + asset_class
