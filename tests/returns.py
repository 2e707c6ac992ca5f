"""An invented supervisor's returns: a file for each side and quarter, dated only in its name, that need sums."""

import pandas as pd

import contagion

# Total assets, claims on banks, capital and reserves, own shares, sight and term debts to banks.
BANKS = {
    "Larch": (9000, 1200, 650, 50, 300, 600),
    "Osprey": (6000, 700, 433, 13, 100, 900),
    "Tern": (3000, 400, 247, 7, 75, 325),
}
CHOICES = {
    "column:equity": "Paid-in and retained",
    "minus:column:equity": "Own shares (-)",
    "column:interbank_liabilities": ["Owed at sight", "Owed at term (a) + (b)"],
}


def _banks(quarter):
    return [(name, *(figure + 10 * int(quarter[-1]) for figure in figures)) for name, figures in BANKS.items()]


def returns(quarter):
    """The quarter's files, by name."""
    assets = ["Bank;Total assets;Interbank assets", *(";".join(map(str, row[:3])) for row in _banks(quarter))]
    funding = ["Bank;Paid-in and retained;Own shares (-);Owed at sight;Owed at term (a) + (b)"]
    funding += [";".join(map(str, (row[0], *row[3:]))) for row in _banks(quarter)]
    return {f"{quarter}_assets.csv": "\n".join(assets).encode(), f"{quarter}_funding.csv": "\n".join(funding).encode()}


def clean(*quarters):
    """The panel that those files stand for."""
    rows = [
        (name, quarter, assets, capital - own, claims, sight + term)
        for quarter in quarters
        for name, assets, claims, capital, own, sight, term in _banks(quarter)
    ]
    columns = ["bank_name", "quarter", "total_assets", "equity", "interbank_assets", "interbank_liabilities"]
    return contagion.load(pd.DataFrame(rows, columns=columns))
