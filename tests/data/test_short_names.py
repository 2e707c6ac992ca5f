import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion.data.demo import demo
from contagion.data.short_names import short_name, short_names


@pytest.mark.parametrize(
    ("name", "short"),
    [
        ("BANK OF AMERICA, NATIONAL ASSOCIATION", "Bank of America"),
        ("JPMORGAN CHASE BANK, NATIONAL ASSOCIATION", "JPMorgan Chase Bank"),
        ("HSBC BANK USA, NATIONAL ASSOCIATION", "HSBC Bank USA"),
        ("U.S. BANK NATIONAL ASSOCIATION", "U.S. Bank"),
        ("CITIBANK, N. A.", "Citibank"),
        ("CITIBANK (SOUTH DAKOTA), N.A.", "Citibank (South Dakota)"),
        ("WORLD SAVINGS BANK, FSB (TEXAS)", "World Savings Bank (Texas)"),
        ("THE BANK OF NEW YORK MELLON", "Bank of New York Mellon"),
        ("PNC FINANCIAL SERVICES GROUP, INC., THE", "PNC Financial Services Group"),
        ("WELLS FARGO & COMPANY", "Wells Fargo"),
        ("BB&T CORPORATION", "BB&T"),
        ("MUFG UNION BANK, NATIONAL ASSOCIATION", "MUFG Union Bank"),
        ("USAA FEDERAL SAVINGS BANK", "USAA Federal Savings Bank"),
        ("PEOPLE'S UNITED BANK", "People's United Bank"),
        ("1ST SOURCE CORPORATION", "1st Source"),
        ("MCINTOSH STATE BANK", "McIntosh State Bank"),
        ("DEUTSCHE BANK AKTIENGESELLSCHAFT", "Deutsche Bank"),
        ("DZ BANK AG Deutsche Zentral-Genossenschaftsbank, Frankfurt am Main", "DZ Bank"),
        ("UNICREDIT, SOCIETA' PER AZIONI", "UniCredit"),
        ("Banco Santander, S.A.", "Banco Santander"),
        ("ABN AMRO Bank N.V.", "ABN AMRO Bank"),
        ("Svenska Handelsbanken - gruppen", "Svenska Handelsbanken"),
        ("AS LHV Group", "LHV Group"),
        ("BCO DO NORDESTE DO BRASIL S.A. - PRUDENCIAL", "Banco do Nordeste do Brasil"),
        ("BNDES - PRUDENCIAL", "BNDES"),
        ("COOPERATIVA DE CREDITO VALE DO ITAJAI - VIACREDI", "Viacredi"),
        ("JSB  UKRGASBANK PJSC", "Ukrgasbank"),
        ("CB  PrivatBank JSC", "PrivatBank"),
        ('АТ "ОЩАДБАНК"', "Ощадбанк"),
    ],
)
def test_legal_forms_go_and_acronyms_stay(name, short):
    assert short_name(name) == short


@pytest.mark.parametrize(
    "name", ["A", "NA", "007", "FDIC628", "BANK_A", "Bank A", "Bank AB", "BNP Paribas", "de Volksbank", "中国银行", ""]
)
def test_a_name_that_is_short_already_is_unchanged(name):
    assert short_name(name) == name


def test_the_demos_names_are_unchanged():
    names = demo().sheets["bank_name"].unique().tolist()
    assert short_names(names) == names


def test_names_keep_as_much_as_tells_them_apart():
    names = ["ALDER BANK, FSB", "ALDER BANK, NATIONAL ASSOCIATION", "BIRCH INC.", "BIRCH INC.", "CEDAR", "Cedar"]
    assert short_names(names) == ["Alder Bank, FSB", "Alder Bank, N.A.", "Birch", "Birch", "CEDAR", "Cedar"]
    assert short_names(names, "123456")[2:4] == ["Birch (3)", "Birch (4)"]
    assert short_names(names[:2], "11") == ["Alder Bank", "Alder Bank"]


@given(st.lists(st.lists(st.sampled_from(["ELM", "Elm", "BANK", "N.A.", ", INC", "THE"]), min_size=1).map(" ".join)))
def test_different_banks_never_share_a_label(names):
    assert len(set(short_names(names))) == len(set(names))
    assert len(set(short_names(names, map(str, range(len(names)))))) == len(names)
