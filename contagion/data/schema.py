"""The columns of the input files: the headers under which they usually come, and what their figures may be."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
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
_UNIT = _column("unit", "Unit", "units, currency unit, unit measure, unit of measure, einheit, unite")
_CURRENCY = _column("currency", "Currency", "ccy, reporting currency, wahrung, devise")
_SCALE = _column("scale", "Scale", "unit mult, unit multiplier, multiplier")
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
    _column("cet1", "CET1 capital", "cet1 capital, common equity tier 1, common equity tier 1 capital, rbct1c"),
    _column(
        "rwa",
        "Risk-weighted assets",
        "risk weighted assets, total risk weighted assets, total risk exposure amount, rwas, rwajt",
    ),
    _column("liquidity_surplus", "Liquidity surplus"),
    _column("saleable_assets", "Saleable assets"),
    _column("equity_volatility", "Equity volatility"),
    _column("funding_loss", "Funding loss"),
    _column("discount", "Discount"),
    _column(
        "subordinated_debt",
        "Subordinated debt",
        "subordinated liabilities, total subordinated debt, subordinated borrowings, subordinated notes and "
        "debentures, junior debt, sub debt, subnd, nachrangige verbindlichkeiten, dettes subordonnees",
    ),
    _column(
        "uninsured_deposits",
        "Uninsured deposits",
        "estimated uninsured deposits, total uninsured deposits, deposits uninsured, uncovered deposits, "
        "non covered deposits, deposits not covered, unguaranteed deposits, depunins, ungedeckte einlagen",
    ),
    _column(
        "cash",
        "Cash",
        "cash and equivalents, cash and cash equivalents, cash equivalents, cash and due from banks, cash and "
        "balances due, cash and balances due from depository institutions, cash and balances at central banks, cash "
        "and balances with central banks, cash and central bank balances, cash and reserves, chbal, barreserve",
    ),
    _column(
        "securities_for_sale",
        "Securities for sale",
        "available for sale, available for sale securities, securities available for sale, available for sale debt "
        "securities, available for sale financial assets, financial assets available for sale, available for sale "
        "securities at fair value, available for sale securities fair value, afs, afs securities, securities afs, afs "
        "fair value, afs securities fair value, afs securities at fair value, fvoci, fvoci securities, debt securities "
        "at fvoci, financial assets at fair value through other comprehensive income, scaf",
    ),
    _column(
        "securities_to_maturity",
        "Securities to maturity",
        "held to maturity, held to maturity securities, securities held to maturity, held to maturity debt securities, "
        "held to maturity investments, held to maturity securities at amortised cost, held to maturity securities at "
        "amortized cost, held to maturity securities amortised cost, held to maturity securities amortized cost, held "
        "to maturity securities book value, held to maturity book value, htm, htm securities, securities htm, htm book "
        "value, htm amortised cost, htm amortized cost, htm securities book value, htm securities amortised cost, htm "
        "securities amortized cost, htm securities at amortised cost, htm securities at amortized cost, debt "
        "securities at amortised cost, debt securities at amortized cost, scha",
    ),
    _column(
        "unrealised_loss",
        "Unrealised loss",
        "unrealized loss, unrealised losses, unrealized losses, htm unrealised loss, htm unrealized loss, "
        "htm unrealised losses, htm unrealized losses, unrealised loss htm, unrealized loss htm, unrealised loss on "
        "htm, unrealized loss on htm, unrealised loss on htm securities, unrealized loss on htm securities, "
        "unrealised losses on htm securities, unrealized losses on htm securities, unrealised losses on held to "
        "maturity securities, unrealized losses on held to maturity securities, unrealised loss on held to maturity "
        "securities, unrealized loss on held to maturity securities, stille lasten",
    ),
    _column(
        "held_market_value",
        "Market value of held securities",
        "htm fair value, htm market value, htm at fair value, htm securities fair value, htm securities market value, "
        "htm securities at fair value, fair value of htm, fair value of htm securities, market value of htm "
        "securities, held to maturity fair value, held to maturity market value, held to maturity securities fair "
        "value, held to maturity securities market value, held to maturity securities at fair value, securities held "
        "to maturity fair value, fair value of held to maturity securities, market value of held to maturity "
        "securities, market value of held securities, schf",
    ),
    _column(
        "duration",
        "Duration",
        "duration years, duration in years, modified duration, modified duration years, effective duration, "
        "securities duration, portfolio duration, bond duration",
    ),
    _column("external_assets", "External assets", "external asset"),
    _column("external_liabilities", "External liabilities", "external liability"),
    _UNIT,
    _CURRENCY,
    _SCALE,
    _column("filled", "Filled cells"),
    _column("source", "Source"),
    _SYNTHETIC,
)

EXPOSURE_COLUMNS = (
    _column("lender", "Lender", "lender id, lending bank, creditor, creditor id, glaubiger"),
    _column("borrower", "Borrower", "borrower id, borrowing bank, debtor, debtor id, schuldner"),
    _column("amount", "Amount", "exposure, exposure amount, value, claim, weight, betrag, montant"),
    _column(
        "lender_code",
        "Lender's code",
        "lender lei, creditor lei, reporting bank lei, reporting bank id, reporting bank code, reporting institution "
        "lei, reporting institution id, reporting institution code, reporting entity lei, reporting entity id, "
        "reporting entity code, reporting agent identifier, reporting lei, reporter lei, reporter id, bank lei, bank "
        "id, bank code, institution lei, institution id, lei of reporting institution",
    ),
    _column(
        "lender_name",
        "Lender's name",
        "creditor name, reporting bank, reporting bank name, reporting institution, reporting institution name, "
        "reporting entity, reporting entity name, reporting agent, reporting firm, reporter, reporter name, bank, "
        "bank name, institution, institution name, name of reporting institution, kreditgeber",
    ),
    _column(
        "borrower_code",
        "Borrower's code",
        "borrower lei, debtor lei, counterparty lei, counterparty lei code, counterparty id, counterparty code, "
        "counterparty identifier, lei of counterparty, lei of the counterparty, obligor lei, obligor id, client id, "
        "client code, cpty id, cpty lei",
    ),
    _column(
        "borrower_name",
        "Borrower's name",
        "debtor name, counterparty, counterparty name, name of counterparty, name of the counterparty, obligor, "
        "obligor name, client, client name, cpty, cpty name, gegenpartei, kreditnehmer, contrepartie, contraparte",
    ),
    _column(
        "gross_amount",
        "Gross amount",
        "original exposure, total original exposure, original exposure amount, original exposure value, gross "
        "exposure, gross exposure amount, gross exposure value, exposure gross, amount gross, gross, exposure value, "
        "total exposure, exposure before crm, exposure pre crm, pre crm exposure, exposure value before crm, exposure "
        "value before application of exemptions and crm, exposure before collateral, exposure before credit risk "
        "mitigation, gross carrying amount, carrying amount, outstanding amount, amount outstanding, bruttobetrag",
    ),
    _column(
        "net_amount",
        "Net amount",
        "net exposure, net exposure amount, net exposure value, exposure net, amount net, net, net of collateral, "
        "exposure net of collateral, amount net of collateral, net exposure after collateral, exposure after "
        "collateral, exposure after crm, net exposure after crm, exposure post crm, post crm exposure, exposure value "
        "after crm, exposure value after application of exemptions and crm, exposure after credit risk mitigation, "
        "exposure value after credit risk mitigation, uncollateralised exposure, uncollateralized exposure, "
        "nettobetrag",
    ),
    _column(
        "instrument",
        "Instrument",
        "instrument type, type of instrument, instrument class, instrument category, financial instrument, product, "
        "product type, exposure type, type of exposure, transaction type, contract type, facility type",
    ),
    _column(
        "collateral",
        "Collateral",
        "collateral value, value of collateral, collateral amount, collateral held, collateral received, collateral "
        "market value, market value of collateral, collateral fair value, total collateral, eligible collateral, "
        "financial collateral, eligible financial collateral, funded credit protection, credit risk mitigation, "
        "eligible credit risk mitigation, crm, eligible crm, sicherheiten",
    ),
    _column(
        "seniority",
        "Seniority",
        "seniority of claim, claim seniority, seniority level, rank, ranking, rank of claim, ranking in insolvency, "
        "insolvency ranking, priority, subordination, subordinated, is subordinated, junior, rang",
    ),
    _column(
        "sector",
        "Sector",
        "counterparty sector, sector of counterparty, sector of the counterparty, borrower sector, sector of borrower, "
        "institutional sector, esa sector, counterparty type, type of counterparty, borrower type, counterparty "
        "category, counterparty class, sektor, secteur",
    ),
    _QUARTER,
    _YEAR,
    _UNIT,
    _CURRENCY,
    _SCALE,
    _column("reconstructed", "Reconstructed"),
    _SYNTHETIC,
)

LINK = ("lender", "borrower", "amount")
STAND_IN_COLUMNS = {
    "lender": ("lender_code", "lender_name"),
    "borrower": ("borrower_code", "borrower_name"),
    "amount": ("gross_amount", "net_amount"),
}
"""What a return may have beside each column of `LINK`, or in its place."""
OWN_TO_EXPOSURES = frozenset(each.name for each in EXPOSURE_COLUMNS if each not in BALANCE_SHEET_COLUMNS)
SENIOR, JUNIOR = "senior", "junior"
CLAIM_DETAILS: Mapping[str, str | float] = {
    "instrument": "",
    "collateral": math.nan,
    "seniority": SENIOR,
    "sector": "",
    "borrower_name": "",
}
"""The further columns of a panel's exposures, each with what a row has that does not give it."""

IDENTITY = ("bank_id", "bank_name", "country", "quarter")
INTERBANK = ("interbank_assets", "interbank_liabilities")
REQUIRED = ("total_assets", "equity", *INTERBANK)
AMOUNTS = (*REQUIRED, "total_loans", "impaired_loans", "derivatives")

EXTERNAL = "external"
NAMED_CLASSES = ("derivatives", "impaired_loans", "total_loans")
LOAN_BOOKS = ("home_loans", "commercial_property_loans", "business_loans", "consumer_loans")
"""The importers' classes that are parts of total loans, and do not overlap one another."""
CLASS_PREFIX = "asset_"
LOSS_PREFIX = "loss_"
FOR_SALE, TO_MATURITY = "asset_securities_for_sale", "asset_securities_to_maturity"
SECURITIES = "securities"
SECURITY_BOOKS = ("securities_for_sale", "securities_to_maturity")
"""Those two as classes. They are parts of the class `SECURITIES`, where a panel has that too.

Their usual headers are first read under these names, as optional columns, and only then become classes.
"""
RUN_COLUMNS = ("uninsured_deposits", "cash", FOR_SALE, TO_MATURITY, "unrealised_loss", "duration")
HELD_MARKET_VALUE = "held_market_value"
"""A file may give this in place of the unrealised loss. A panel holds only the loss."""
PAIR_PREFIXES = ("interbank_assets_", "interbank_liabilities_")

EVERY_QUARTER = ""
"""The quarter of exposures that hold in all the quarters of a panel."""

LEVEL = "level"
DEBT = "debt"


@dataclass(frozen=True)
class Figure:
    """What a column's figures are.

    filled_by  a gap takes the interpolated `LEVEL`, or ratio to `DEBT` or to another column. With "" it stays a gap
    money      in the panel's unit, or else a rate, as a fraction, or a number of years
    optional   a figure outside `least` to `most`, as `allowed` puts it in words, is set aside and its bank is kept.
               In any other column a negative figure leaves the bank out
    """

    filled_by: str
    money: bool = True
    optional: bool = False
    least: float = 0.0
    most: float = math.inf
    allowed: str = "zero or more"


_SHARE_OF_ASSETS = Figure("total_assets")
_FIGURES = {
    "total_assets": Figure(LEVEL),
    "equity": Figure(LEVEL, least=-math.inf),
    "interbank_assets": Figure("equity"),
    "interbank_liabilities": Figure(DEBT),
    "total_loans": Figure(LEVEL),
    "impaired_loans": Figure("total_loans"),
    "derivatives": _SHARE_OF_ASSETS,
    "cet1": Figure("equity", optional=True, least=-math.inf),
    "rwa": Figure("total_assets", optional=True, least=math.ulp(0), allowed="above zero"),
    "liquidity_surplus": Figure("total_assets", optional=True),
    "saleable_assets": Figure("total_assets", optional=True),
    # A rate is someone's assumption, and a stress loss the result of one exercise: neither has a path to follow.
    "equity_volatility": Figure("", money=False, optional=True, most=3.0, allowed="from 0% to 300%"),
    "funding_loss": Figure("", money=False, optional=True, most=1.0, allowed="from 0% to 100%"),
    "discount": Figure("", money=False, optional=True, most=math.nextafter(1, 0), allowed="from 0% to under 100%"),
    "subordinated_debt": Figure(DEBT, optional=True),
    "uninsured_deposits": Figure(DEBT, optional=True),
    "cash": Figure("total_assets", optional=True),
    "unrealised_loss": Figure(TO_MATURITY, optional=True, least=-math.inf),
    **dict.fromkeys(SECURITY_BOOKS, Figure("", optional=True)),
    HELD_MARKET_VALUE: Figure("", optional=True),
    "duration": Figure(LEVEL, money=False, optional=True, most=50.0, allowed="from 0 to 50 years"),
}
_FAMILIES = {
    CLASS_PREFIX: _SHARE_OF_ASSETS,
    PAIR_PREFIXES[0]: _FIGURES["interbank_assets"],
    PAIR_PREFIXES[1]: _FIGURES["interbank_liabilities"],
    LOSS_PREFIX: Figure("", optional=True, least=-math.inf),
}
FAMILIES = tuple(_FAMILIES)
"""The prefixes of the columns that a file names for itself."""

_LABELS = {column.name: column.label for column in (*BALANCE_SHEET_COLUMNS, *EXPOSURE_COLUMNS)}


def label(name: str) -> str:
    """A column's or an asset class's name for readers."""
    if name == EXTERNAL:
        return _LABELS["external_assets"]
    for prefix in (*PAIR_PREFIXES, LOSS_PREFIX):
        if name.startswith(prefix):
            return f"{label(prefix[:-1])} ({name.removeprefix(prefix).replace('_', ' ')})"
    return _LABELS.get(name) or name.removeprefix(CLASS_PREFIX).replace("_", " ").capitalize()


def label_in_sentence(name: str) -> str:
    """`label` in lower case, but for an acronym."""
    return " ".join(word if word.isupper() and len(word) > 1 else word.lower() for word in label(name).split())


def is_figure(name: str) -> bool:
    """Whether `name` is a column of figures that a panel can hold."""
    return name in _FIGURES or (name.startswith(FAMILIES) and name not in FAMILIES)


def figure(name: str) -> Figure:
    return _FIGURES.get(name) or next(kind for prefix, kind in _FAMILIES.items() if name.startswith(prefix))


def figure_columns(columns: Iterable[str]) -> list[str]:
    """A panel's columns of figures, in its order: those of `holding_columns`, then the others among `columns`."""
    given = set(columns)
    named = sorted(name for name in given if name.startswith(LOSS_PREFIX))
    paired = sorted((name for name in given if name.startswith(PAIR_PREFIXES)), key=lambda n: n.split("_", 2)[::-1])
    further = [name for name in _FIGURES if name in given and name not in AMOUNTS]
    return [*holding_columns(given), *paired, *further, *named]


def amount_columns(columns: Iterable[str]) -> list[str]:
    """Those of `figure_columns` that are money."""
    return [name for name in figure_columns(columns) if figure(name).money]


def holding_columns(columns: Iterable[str]) -> list[str]:
    """The standard amounts, then the further asset classes among `columns`."""
    return [*AMOUNTS, *sorted(name for name in columns if name.startswith(CLASS_PREFIX))]


def class_column(asset_class: str) -> str:
    return asset_class if asset_class in NAMED_CLASSES else CLASS_PREFIX + asset_class


def pair_columns(name: str) -> tuple[str, str]:
    """The lending and the borrowing of the interbank pair called `name`, or of the plain one for ""."""
    return (PAIR_PREFIXES[0] + name, PAIR_PREFIXES[1] + name) if name else INTERBANK


def pair_names(columns: Iterable[str]) -> list[str]:
    """The named interbank pairs that have both their sides among `columns`, in the order of their lending."""
    given = list(columns)
    names = (column.removeprefix(PAIR_PREFIXES[0]) for column in given if column.startswith(PAIR_PREFIXES[0]))
    return [name for name in names if PAIR_PREFIXES[1] + name in given]


def named_column(header: str) -> str:
    """The column for a header such as loss_<name> or interbank_assets_<name>, without any unit in brackets, or ""."""
    plain = unicodedata.normalize("NFKC", header[:100].lower())
    prefix = next((prefix for prefix in (*PAIR_PREFIXES, LOSS_PREFIX) if plain.startswith(prefix)), "")
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", plain.removeprefix(prefix))[0]))
    return prefix + name if prefix and name and "%" not in plain else ""
