"""The FDIC's fields as a panel's columns. The service drops a field that it does not know without a word."""

import pandas as pd

from contagion.data.publishers.download import PublisherError
from contagion.data.schema import AMOUNTS, CLASS_PREFIX, REQUIRED, label_in_sentence, pair_columns

_UNSECURED_CLAIMS = ("CHUS", "LNDEP")
_UNSECURED_DEBTS = ("TRNCBO", "NTRCOMOT", "DEPUSBKF")
_FOREIGN_OFFICES = "DEPUSBKF"  # empty for a bank that has none
_NEVER_ZERO = ["RBCT1C", "RWAJ", "RWAJT", "DEPUNINS"]  # a zero is how these stand where they are not collected

SUMS = {
    "total_assets": ("ASSET",),
    "equity": ("EQ",),
    "interbank_assets": ("FREPO",),
    "interbank_liabilities": ("FREPP",),
    "total_loans": ("LNLSGR",),
    "impaired_loans": ("NCLNLS",),
    "derivatives": ("TRREVALSUM",),
    "interbank_assets_unsecured": _UNSECURED_CLAIMS,
    "interbank_liabilities_unsecured": _UNSECURED_DEBTS,
    "interbank_assets_both": ("FREPO", *_UNSECURED_CLAIMS),
    "interbank_liabilities_both": ("FREPP", *_UNSECURED_DEBTS),
    "cet1": ("RBCT1C",),
    "rwa": ("RWAJ",),
    "asset_securities": ("SC",),
    "asset_home_loans": ("LNRERES",),
    "asset_commercial_property_loans": ("LNRECONS", "LNRENRES"),
    "asset_business_loans": ("LNCI",),
    "asset_consumer_loans": ("LNCON",),
    "uninsured_deposits": ("DEPUNINS",),
    "cash": ("CHBAL",),
    "asset_securities_for_sale": ("SCAF",),
    "asset_securities_to_maturity": ("SCHA",),
    "unrealised_loss": ("SCHA", "SCHF"),
}
_NEEDED = tuple(dict.fromkeys(name for parts in SUMS.values() for name in parts))
FIGURES = (*_NEEDED, "RWAJT")
KEYS = ("CERT", "REPDTE")
DESCRIPTIONS = {
    "NAMEFULL": "banks go by their ids",
    "BKCLASS": "foreign branches and uninsured filers could not be dropped",
    "CERTCONS": "a bank that its parent bank consolidates may count twice",
}
_CHANGED = "It may have renamed the field. If CONTAGION_FDIC_URL names a mirror, check that it passes every field on."


def lacking(field: str, what: str) -> PublisherError:
    return PublisherError(f"The FDIC's answer has nothing under {field}, which is needed for {what}. {_CHANGED}")


def balance_sheets(filings: pd.DataFrame, sent: set[str]) -> tuple[pd.DataFrame, list[str]]:
    """The columns that `filings`, with a quarter and the `FIGURES`, give, and notices. `sent` are the fields seen."""
    figures = filings[list(FIGURES)].astype(float)
    figures[_NEVER_ZERO] = figures[_NEVER_ZERO].where(lambda table: table != 0)
    # RWAJ is the CET1 ratio's denominator. RWAJT, that of the total capital ratio, is close to it.
    figures["RWAJ"] = figures["RWAJ"].fillna(figures["RWAJT"])
    figures["SCHF"] *= -1  # the market value of held securities, which is taken off their cost
    figures[_FOREIGN_OFFICES] = figures[_FOREIGN_OFFICES].fillna(0.0)
    empty = [name for name in _NEEDED if figures[name].isna().all()]
    for column in REQUIRED:
        if (field := SUMS[column][0]) in empty:
            raise lacking(field, label_in_sentence(column))
    table = pd.DataFrame({column: figures[list(parts)].sum(axis=1, skipna=False) for column, parts in SUMS.items()})
    lost = [column for column, parts in SUMS.items() if set(parts) & set(empty)]
    for pair in map(pair_columns, ("unsecured", "both")):
        lost += [side for side in pair if side not in lost and set(pair) & set(lost)]
    table = table.drop(columns=[column for column in lost if column not in AMOUNTS])

    notices = [f"The FDIC did not send {name}, so {cost}." for name, cost in DESCRIPTIONS.items() if name not in sent]
    if empty:
        what = ", ".join(label_in_sentence(column) for column in SUMS if column in lost)
        notices.append(f"The FDIC gave no figures under {', '.join(empty)}, so there are none for {what}.")
    if _FOREIGN_OFFICES not in sent and "interbank_liabilities_unsecured" in table:
        notices.append(f"The FDIC did not send {_FOREIGN_OFFICES}, so deposits at foreign offices count as none.")
    if "RWAJ" not in sent and "RWAJ" not in empty:
        notices.append("The FDIC did not send RWAJ, so risk-weighted assets are RWAJT, those of total capital.")
    # A negative holding would leave its bank out of every result, though few results use that class.
    for column in table.columns:
        if column.startswith(CLASS_PREFIX) and (negative := table[column] < 0).any():
            table[column] = table[column].mask(negative)
            notices.append(f"Negative figures for {label_in_sentence(column)} count as missing: {negative.sum():,}.")
    return table, notices + _bare_quarters(table, filings["quarter"])


def _bare_quarters(table: pd.DataFrame, quarters: "pd.Series[str]") -> list[str]:
    """Columns that no bank reports in some quarters, as CET1 before 2014."""
    spans: dict[str, list[str]] = {}
    for column, counts in table.groupby(quarters).count().items():
        if 0 < len(bare := counts.index[counts == 0]) < len(counts):
            when = bare[0] if len(bare) == 1 else f"{len(bare)} quarters from {bare[0]} to {bare[-1]}"
            spans.setdefault(when, []).append(label_in_sentence(str(column)))
    return [f"The FDIC has no figures for {', '.join(columns)} in {when}." for when, columns in spans.items()]
