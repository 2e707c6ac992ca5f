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
    assert (panel.unit, equity(panel)["Birch"], noticed(panel, "not used as the scale")) == ("", 447, True)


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


def test_a_header_repeated_in_another_order_begins_another_table():
    assert equity(read([*TIDY, ["Bank", *ITEMS[::-1]], ["Elm", 1, 2, 30, 400]]))["Elm"] == 30


def test_tables_stacked_in_a_sheet_are_merged_each_in_its_own_unit():
    assets = [["Assets, EUR millions"], *([row[0], row[1], row[3]] for row in TIDY)]
    rest = [["Bank", ITEMS[1], ITEMS[3]], *([bank, 1000 * x[1], 1000 * x[3]] for bank, x in BANKS.items())]
    rows = [*assets, [], ["Liabilities, EUR thousands"], *rest]
    for panel in read(rows), load(xlsx({"Returns": rows})):
        assert (panel.reported["equity"] / panel.reported["total_assets"]).tolist() == [
            x[1] / x[0] for x in BANKS.values()
        ]
    rows[-1][1] = "1x"
    assert [(problem.row, problem.column) for problem in refusal(read, rows).problems] == [(11, "Equity")]


@pytest.mark.parametrize(
    "links",
    [
        "2024Q3\n" + MATRIX.format("lender") + "\n2024Q4\n" + MATRIX.format("lender"),
        "lender,borrower,amount\nAs of 30 September 2024\nAlder,Birch,40\nAs of 31 December 2024\nAlder,Birch,45\n",
    ],
)
def test_exposures_under_headings_of_periods_are_not_summed(links):
    assert "heads the rows below it" in str(refusal(read, TIDY, links))


@pytest.mark.parametrize("corner", ["Lender (header)", "Gläubiger (Kopfzeile)", "Lender (colonnes)"])
def test_a_corner_may_say_that_the_lenders_are_the_columns(corner):
    assert read(TIDY, MATRIX.format(corner)).exposures.query("lender == 'Alder'")["amount"].tolist() == [25]


@pytest.mark.parametrize("corner", ["Exposure to borrower", "Owed to lender"])
def test_a_corner_that_may_speak_of_the_columns_is_asked_about(corner):
    assert "which way it runs" in str(refusal(read, TIDY, MATRIX.format(corner)))


@pytest.mark.parametrize(
    "corner",
    [
        "Lending to",
        "Lender (LEI)",
        "Lender (j) / Borrower (i)",
        "From lender to borrower",
        "Lender (top 20)",
        "Lender (unsecured)",
    ],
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


def test_a_label_at_the_foot_holds_for_the_figures_above_it():
    rows = [ACROSS[0], *([*row[:3], 1000 * row[3]] for row in ACROSS[1:])]
    panel = read([*rows, ["Unit", "EUR m", "EUR m", "EUR th"], ["Date", "2024-12-31", "2024-12-31", "2023-12-31"]])
    assert (equity(panel)["Cedar"], panel.quarters) == (183, ("2023Q4", "2024Q4"))
    assert "different units" in str(refusal(read, [*ACROSS, ["Currency", "EUR", "EUR", "SEK"]]))
    forms = [
        [["Bank:", bank], *form(bank)[:-1], ["Unit:", unit], []]
        for bank, unit in (("Alder", "EUR m"), ("Birch", "EUR bn"))
    ]
    assert equity(read([*forms[0], *forms[1]])) == {"Alder": 0.661, "Birch": 447}


def test_a_unit_in_a_banks_header_or_a_sheets_name_is_applied():
    rows = [["Item", "Alder (EUR m)", "Birch (EUR m)", "Cedar (EUR th)"], *([*r[:3], 1000 * r[3]] for r in ACROSS[1:])]
    small = [TIDY[0], ["Cedar", *(1000 * figure for figure in BANKS["Cedar"])]]
    for panel in read(rows), load(xlsx({"Large (EUR m)": TIDY[:3], "Small (EUR th)": small})):
        assert (equity(panel), panel.unit) == ({"Alder": 661, "Birch": 447, "Cedar": 183}, "EUR millions")


@pytest.mark.parametrize(
    ("title", "scales"), [("EUR millions", (1000,) * 3), ("EUR millions", (3, 1, 1)), ("Banks", (3, 3, 6))]
)
def test_a_column_of_small_numbers_or_under_a_stated_unit_is_no_scale(title, scales):
    panel = read([[title], [*TIDY[0], "Scale"], *([*row, x] for row, x in zip(TIDY[1:], scales, strict=True))])
    assert (list(equity(panel).values()), panel.unit) == ([661, 447, 183], title * (title != "Banks"))


@pytest.mark.parametrize(
    "title",
    [
        "Third quarter 2023",
        "Tercer trimestre de 2023",
        "III квартал 2023",
        "Setembro de 2023",
        "Al 30 de septiembre de 2023",
        "9M 2023",
        "Return under the Banking Act 2009, September 2023",
    ],
)
def test_a_period_in_words_dates_a_table(title):
    assert read([[title], *TIDY], period="name").quarters == ("2023Q3",)


def test_sheets_named_by_month_take_the_files_year():
    book = xlsx({"September": TIDY, "December": TIDY})
    assert load(upload(book.content, "banks_2024.xlsx")).quarters == ("2024Q3", "2024Q4")
    schedules = xlsx({"03": [row[:3] for row in TIDY], "06": [[row[0], *row[3:]] for row in TIDY]})
    assert load(upload(schedules.content, "banks_2024.xlsx")).quarters == ("2024Q4",)


def test_a_note_with_a_date_heads_no_block():
    rows = [TIDY[0], ["2024Q3"], TIDY[1], ["Licence revoked on 15 March 2023"], *TIDY[2:], ["2024Q4"], *TIDY[1:]]
    assert read(rows).quarters == ("2024Q3", "2024Q4")


def test_quarters_under_their_years_are_periods():
    def sheet(place):
        body = [[bank, *(figures[place] + step for step in range(3))] for bank, figures in BANKS.items()]
        return [["Bank", 2023, "", 2024], ["", "Q3", "Q4", "Q1"], *body]

    panel = load(xlsx({item: sheet(place) for place, item in enumerate(ITEMS)}))
    alder = panel.reported.query("bank_name == 'Alder'")
    assert dict(zip(alder["quarter"], alder["equity"], strict=True)) == {"2023Q3": 661, "2023Q4": 662, "2024Q1": 663}


def test_banks_as_headings_over_their_items():
    blocks = [[[bank], *([item, x - 1, x] for item, x in zip(ITEMS, BANKS[bank], strict=True))] for bank in BANKS]
    panel = read([["Item", "2024Q3", "2024Q4"], *(row for block in blocks for row in block)])
    assert (equity(panel), len(panel.reported)) == ({"Alder": 661, "Birch": 447, "Cedar": 183}, 6)


def test_an_item_may_change_its_case():
    rows = [
        [bank, quarter, spelled(item), figure]
        for quarter, spelled in (("2024Q3", str), ("2024Q4", str.upper))
        for bank, figures in BANKS.items()
        for item, figure in zip(ITEMS, figures, strict=True)
    ]
    assert read([["Bank", "Period", "Item", "Value"], *rows]).reported["equity"].sum() == 2 * 1291


@pytest.mark.parametrize("row", [["Maximum", 11234, 661, 1103, 884], ["Number of banks", 3, 3, 3, 3]])
def test_a_statistic_or_a_row_of_codes_is_no_bank(row):
    assert equity(read([TIDY[0], ["Code", "010", "020", "030", "040"], *TIDY[1:], row])).keys() == BANKS.keys()


def test_a_core_bank_among_like_small_ones_stays():
    panel = read(
        [TIDY[0], ["Core", 4250, 340, 637.5, 637.5], *([bank, 1062.5, 85, 159.375, 159.375] for bank in "ABCD")]
    )
    assert equity(panel)["Core"] == 340


@pytest.mark.parametrize("ids", [False, True])
def test_an_added_quarter_without_ids_is_matched_by_name(ids):
    first = [[*TIDY[0], "Date", "bank_id"], *([*row, "2024Q3", f"00{at}"] for at, row in enumerate(TIDY[1:]))]
    stored = read([row if ids else row[:-1] for row in first])
    added = [[*TIDY[0], "Date"], *([bank.upper(), *rest, "2024Q4"] for bank, *rest in TIDY[1:])]
    assert read(added, onto=stored).reported["bank_id"].value_counts().to_dict() == dict.fromkeys(
        stored.reported["bank_id"], 2
    )


def test_a_recipe_does_not_keep_the_sheet_of_one_quarter():
    recipe = load(xlsx({"2024Q2": TIDY, "2024Q3": TIDY}), sheet="2024Q3", period="name").recipe
    assert load(xlsx({"2024Q3": TIDY, "2024Q4": TIDY}), recipe=recipe).quarters == ("2024Q3", "2024Q4")
