"""Files that could be read wrongly without a word: each is read rightly, named in a notice, or refused."""

import pytest

from contagion import InputError, load_scenario
from contagion.data.load import load
from tests.files import delimited, noticed, refusal, upload, xlsx

ITEMS = "Total assets", "Equity", "Due from banks", "Due to banks"
BANKS = {"Alder": (11234, 661, 1103, 884), "Birch": (5517, 447, 441, 662), "Cedar": (2391, 183, 217, 139)}
TIDY = [["Bank", *ITEMS], *([bank, *figures] for bank, figures in BANKS.items())]
ACROSS = [list(row) for row in zip(["Item", *ITEMS], *TIDY[1:], strict=True)]
MATRIX = "{},Alder,Birch\nAlder,0,40\nBirch,25,0\n"


def read(rows, exposures=None, **options):
    return load(delimited("banks", rows), exposures and upload(exposures, "links.csv"), **options)


def equity(panel):
    return dict(zip(panel.reported["bank_name"], panel.reported["equity"], strict=True))


@pytest.mark.parametrize("cell", ["#REF!", "5517 (a)", "EUR 5517"])
def test_a_bank_whose_whole_column_is_faulty_is_named(cell):
    rows = [ACROSS[0], *([item, alder, cell, cedar] for item, alder, _, cedar in ACROSS[1:])]
    assert {problem.column for problem in refusal(read, rows).problems} == {"Birch"}


def test_a_column_that_gives_no_figures_is_named():
    assert noticed(read([ACROSS[0], *([*row[:2], "", row[3]] for row in ACROSS[1:])]), 'from under "Birch"')
    assert noticed(read([[row[1], row[0], *row[2:]] for row in ACROSS]), 'from under "Alder"')


@pytest.mark.parametrize("share", ["%", "% of assets", "per cent", "bps"])
def test_a_column_headed_as_a_share_is_no_money(share):
    below = [TIDY[0], ["", "EUR m", "EUR m", share, "EUR m"], *TIDY[1:]]
    above = [["", "EUR m", "", share, "EUR m"], *TIDY]
    for rows in below, above:
        assert "interbank_assets are shares" in str(refusal(read, rows))


def test_a_title_that_says_per_cent_stops_a_table_that_names_no_money():
    losses = delimited("losses", [["In % of total assets"], ["Bank", "loss_adverse"], ["Alder", 2.1]])
    assert "loss_adverse are shares" in str(refusal(load, [delimited("banks", TIDY), losses]))
    assert "are shares" in str(refusal(read, TIDY, "Exposures in % of equity\n" + MATRIX.format("lender")))
    assert noticed(read([["Balance sheets, and ratios in %"], *TIDY]), "read as amounts of money")
    assert not noticed(read([["EUR millions, and ratios in %"], *TIDY]), "read as amounts of money")


def test_an_optional_column_in_per_cent_is_passed_over_and_a_weight_is_no_share():
    rows = [[*TIDY[0], "loss_adverse (bps)", "asset_bonds (0% weight)"], *([*row, 120, 50] for row in TIDY[1:])]
    panel = read([[*row[:-1]] for row in rows])
    assert noticed(panel, "loss_adverse was not read")
    assert read(rows, columns={"asset_bonds": rows[0][-1]}).reported["asset_bonds"].tolist() == [50] * 3


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Valores em R$ mil", "BRL thousands"),
        ("R$ milhões", "BRL millions"),
        ("USD mil", "USD millions"),
        ("HK$ million", "HKD millions"),
        ("In millions of Canadian dollars", "CAD millions"),
        ("Cifras en miles de millones de euros", "EUR billions"),
        ("USD thousand million", "USD billions"),
        ("w tys. PLN", "PLN thousands"),
        ("in 1.000 EUR", "EUR thousands"),
        ("NOK 1 000", "NOK thousands"),
        ("Table 3 EUR millions", "EUR millions"),
        ("Loans over 1,000 EUR", ""),
        ("Banks above 30 bn €", ""),
    ],
)
def test_a_title_gives_its_unit(title, unit):
    assert read([[title], *TIDY]).unit == unit


@pytest.mark.parametrize(
    ("header", "millions", "thousands"),
    [
        ("UNIT_MULT", 6, 3),
        ("Scale", "millions", "thousands"),
        ("Multiplier", 10**6, 1000),
        ("unit", "EUR millones", "EUR mil"),
    ],
)
def test_a_column_of_scales_is_applied(header, millions, thousands):
    rows = [["Bank", "Item", "Value", header]]
    for bank, figures in BANKS.items():
        factor, scale = (1000, thousands) if bank == "Birch" else (1, millions)
        rows += [[bank, item, factor * figure, scale] for item, figure in zip(ITEMS, figures, strict=True)]
    assert equity(read(rows)) == {"Alder": 661, "Birch": 447, "Cedar": 183}


def test_a_column_called_scale_may_mean_something_else():
    panel = read([[*TIDY[0], "Scale"], *([*row, size] for row, size in zip(TIDY[1:], "LMS", strict=True))])
    assert (panel.unit, equity(panel)["Birch"], noticed(panel, "holds no scales")) == ("", 447, True)


def test_a_corner_gives_the_unit():
    def sheet(place, corner, factor):
        return [[corner, "2024Q4"], *([bank, figures[place] / factor] for bank, figures in BANKS.items())]

    sheets = {item: sheet(place, "EUR millions", 1) for place, item in enumerate(ITEMS)}
    panel = load(xlsx(sheets | {"Equity": sheet(1, "EUR billions", 1000)}))
    assert (panel.unit, equity(panel)["Alder"]) == ("EUR millions", pytest.approx(661))
    linked = read([["EUR millions"], *TIDY], MATRIX.format("lender (EUR thousands)"))
    assert linked.exposures["amount"].tolist() == [0.04, 0.025]


@pytest.mark.parametrize(
    ("last", "quarters"),
    [("2024Q4 (p)", ("2023Q4", "2024Q4")), ("2024*", ("2023Q4", "2024Q4")), ("2024 restated", ("2023Q4",))],
)
def test_a_period_with_a_footnote_is_read_or_named(last, quarters):
    rows = [[bank, item, x, x + 1] for bank, figures in BANKS.items() for item, x in zip(ITEMS, figures, strict=True)]
    panel = read([["Bank", "Item", "2023Q4", last], *rows])
    assert (panel.quarters, noticed(panel, f'from under "{last}"')) == (quarters, len(quarters) == 1)


@pytest.mark.parametrize(
    "row",
    [
        ["Banking system (consolidated)", 9000, 700, 10, 10],
        ["Итого", 9000, 700, 10, 10],
        ["of which: Alder Mortgage", 3011, 201, 98, 77],
        ["Landet", 20_500, 1390, 0, 0],
    ],
)
def test_a_row_that_may_be_the_system_is_a_suspect(row):
    small = [["Dogwood", 1173, 91, 33, 47], ["Elm", 787, 59, 21, 18]]
    assert [doubt.bank_name for doubt in read([*TIDY, *small, row]).doubts] == [row[0]]


@pytest.mark.parametrize(
    ("day", "quarter"), [("24/09/30", "2024Q3"), ("19-12-31", "2019Q4"), ("30/09/24", "2024Q3"), ("31.12.30", "2030Q4")]
)
def test_a_short_date_is_read_so_that_it_ends_a_month(day, quarter):
    assert read([[*TIDY[0], "Date"], *([*row, day] for row in TIDY[1:])]).quarters == (quarter,)


@pytest.mark.parametrize("title", ["Run date: 2024-10-31", "Stand: 05.11.2024"])
def test_the_day_of_a_download_gives_way_to_the_quarter_in_a_name(title):
    assert load(delimited("banks_2024Q3", [[title], *TIDY]), period="name").quarters == ("2024Q3",)


def form(bank, *labels):
    return [*labels, ["Item", "Amount"], *zip(ITEMS, BANKS[bank], strict=True), []]


def test_a_form_inherits_no_id_and_is_dated_by_its_period():
    period, filed = ["Period:", "2024Q4"], ["Date:", "2025-02-14"]
    rows = [
        *form("Alder", ["Bank:", "Alder"], ["LEI:", "AAA"], filed, period),
        *form("Birch", ["Bank:", "Birch"], period, filed),
    ]
    assert read(rows).reported[["bank_id", "quarter"]].to_numpy().tolist() == [["AAA", "2024Q4"], ["Birch", "2024Q4"]]


@pytest.mark.parametrize("title", ["Unaudited", "Bilanz zum 31.12.2024"])
def test_what_a_form_says_of_itself_is_no_bank(title):
    assert equity(load(xlsx({bank: form(bank, [title]) for bank in BANKS}))).keys() == BANKS.keys()


@pytest.mark.parametrize(
    "header",
    [
        [ACROSS[0], ["", "DE", "FR", "IT"]],
        [ACROSS[0], ["", "Group", "Solo", "Group"]],
        [["", "Large banks", "", "Small banks"], ACROSS[0]],
    ],
    ids=["countries", "kinds", "groups"],
)
def test_a_second_row_of_words_does_not_rename_the_banks(header):
    assert read([*header, *ACROSS[1:]]).reported["bank_id"].tolist() == list(BANKS)


def test_a_second_block_of_banks_under_the_same_corner():
    rows = [["Kennzahl", *ACROSS[0][1:]], *ACROSS[1:]]
    more = [["Kennzahl", "Elm", "Fir", "Gum"], *([item, *(x + 1 for x in rest)] for item, *rest in ACROSS[1:])]
    assert equity(read([*rows, [], *more])).keys() == {*BANKS, "Elm", "Fir", "Gum"}


def test_a_header_repeated_in_another_order_is_the_one_problem():
    (problem,) = refusal(read, [*TIDY, ["Bank", *ITEMS[::-1]], ["Elm", 1, 2, 30, 400]]).problems
    assert (problem.row, "another order" in problem.message) == (5, True)


@pytest.mark.parametrize(
    "links",
    [
        "2024Q3\n" + MATRIX.format("lender") + "\n2024Q4\n" + MATRIX.format("lender"),
        "lender,borrower,amount\nAs of 30 September 2024\nAlder,Birch,40\nAs of 31 December 2024\nAlder,Birch,45\n",
    ],
)
def test_exposures_under_headings_of_periods_are_not_summed(links):
    assert "heads the rows below it" in str(refusal(read, TIDY, links))


@pytest.mark.parametrize("corner", ["Exposure to borrower", "Lender (header)", "Gläubiger (Kopfzeile)"])
def test_a_corner_that_may_speak_of_the_columns_is_asked_about(corner):
    assert "which way it runs" in str(refusal(read, TIDY, MATRIX.format(corner)))


@pytest.mark.parametrize(
    "corner", ["Lending to", "Lender (LEI)", "Lender (j) / Borrower (i)", "From lender to borrower"]
)
def test_a_plain_corner_speaks_of_the_rows(corner):
    assert read(TIDY, MATRIX.format(corner)).exposures.query("lender == 'Alder'")["amount"].tolist() == [40]


@pytest.mark.parametrize(
    ("recipe", "said"),
    [('format = "1"', "without quotation marks"), ('[column]\nequity = "x"', r"no table \[column\]")],
)
def test_a_slip_in_a_recipe_is_named(recipe, said, tmp_path):
    (path := tmp_path / "recipe.toml").write_text(recipe)
    with pytest.raises(InputError, match=said):
        read(TIDY, recipe=path)


def test_a_setting_below_a_table_is_named(tmp_path):
    (path := tmp_path / "s.toml").write_text('[fire_sale]\nsecurities = "5%"\nfunding_loss = 0.35')
    with pytest.raises(InputError, match=r"funding_loss stands under \[fire_sale\]"):
        load_scenario(path)
