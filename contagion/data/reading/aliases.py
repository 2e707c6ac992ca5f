"""Headers that say too little to be trusted beside a better one, and the words by which a layout is known."""

from contagion.data.reading.units import words


def _keys(phrases: str) -> frozenset[str]:
    return frozenset("".join(words(phrase)) for phrase in phrases.split(", "))


SPARE = {
    "bank_id": _keys("codigo, code banque, bankleitzahl, blz, bic, reporter id, entity code, institution code"),
    "bank_name": _keys(
        "instituicao, instituicao financeira, entidad, entity, reporter, reporting entity, reporting bank, "
        "reporting institution, financial institution, financial institution name, credit institution, name of bank, "
        "name of the bank, name of institution, bankname, etablissement"
    ),
    "total_assets": _keys(
        "ativo total, total do ativo, activo total, total activo, total activos, balance sheet total"
    ),
    "equity": _keys("patrimonio liquido, equity total, total capital and reserves"),
    "interbank_assets": _keys(
        "amounts due from banks, amounts due from other banks, due from other banks, claims on banks, "
        "amounts due from credit institutions, claims on credit institutions"
    ),
    "interbank_liabilities": _keys(
        "amounts due to banks, amounts due to other banks, due to other banks, liabilities to banks, "
        "amounts due to credit institutions, amounts owed to credit institutions, liabilities to credit institutions"
    ),
    "date": _keys("data, data base, as at, reporting month, reference month, month end, year month, time, day"),
    "month": _keys("month, mes, monat, mois, mese"),
    "latest_year": _keys("last avail year, last avail yr, last available year"),
}
"""Taken only for a column that is needed and that no other header names."""

ITEM = _keys(
    "item, items, item name, item code, line item, indicator, indicators, variable, position, account, series, "
    "measure, metric, field, label, description, concept, posten, poste, conta, cuenta, voce"
)
VALUE = _keys(
    "value, values, amount, amounts, obs value, figure, balance, total, wert, betrag, valeur, montant, valor, saldo"
)
LINE_NUMBER = _keys("code, row, line, line no, no, nr, ref, reference, note, notes, item code, row code")

QUALIFIERS = frozenset(
    words(
        "total net gross of provisions allowances impairment adjusted ajustado after before less consolidated "
        "unconsolidated including excluding incl excl minorities minority interests restated"
    )
)
"""Words that make a header another measure of the same thing."""
