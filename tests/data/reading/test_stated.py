"""What a user states of a layout is followed, is saved in the recipe, and is refused clearly where it cannot hold."""

import re

import pytest

from contagion.data.load import OPTIONS, Upload, load, read, without_flags
from contagion.errors import InputError
from tests.files import noticed, refusal, upload, xlsx, zipped

FIELDS = ["total_assets", "equity", "interbank_assets", "interbank_liabilities"]
ITEMS = ["Total assets", "Equity", "Interbank assets", "Interbank liabilities"]
BANKS = {"Alder": [900, 91, 31, 42], "Birch": [507, 53, 17, 11], "Cedar": [311, 29, 7, 13]}
HEAD = ["Bank", *ITEMS]
ROWS = [[bank, *figures] for bank, figures in BANKS.items()]
LISTED = [(bank, item, value) for bank, figures in BANKS.items() for item, value in zip(ITEMS, figures, strict=True)]
CODES = dict(zip(FIELDS, ["10", "20", "30", "40"], strict=True))
CODED = [(bank, 10 * (ITEMS.index(item) + 1), value) for bank, item, value in LISTED]


def table(*rows, name="banks.csv"):
    width = max(map(len, rows))
    return upload("\n".join(",".join(map(str, [*row, *[""] * (width - len(row))])) for row in rows), name)


def figures(panel):
    return {row[0]: row[1:] for row in panel.sheets[["bank_id", *FIELDS]].to_numpy().tolist()}


def positions(first, **others):
    return {name: f"#{first + n}" for n, name in enumerate(FIELDS)} | others


STATED = {
    "a header under a key to it": (
        table(["Bank", "Total assets", "Equity"], ["its name", "gross", "book"], [], HEAD, *ROWS),
        {"header_rows": 4},
    ),
    "a header of two rows": (
        table(["", "Stock", "", "With banks"], ["Who", "All", "Own", "Lent", "Owed"], *ROWS),
        {
            "header_rows": "1-2",
            "columns": {"bank": "Who"}
            | dict(zip(FIELDS, ["Stock / All", "Own", "With banks / Lent", "#5"], strict=True)),
        },
    ),
    "rows that are no banks at either end": (
        table(HEAD, ["Last year", 1, 1, 1, 1], *ROWS, ["Peers", 1500, 150, 3, 4], ["Target", 7, 7, 7, 7]),
        {"first_row": 3, "last_row": 5},
    ),
    "the last row counted from the end": (table(HEAD, *ROWS, ["Peers", 1500, 150, 3, 4]), {"last_row": -2}),
    "no header": (table(*ROWS), {"header_rows": "none", "columns": positions(2, bank_name="#1")}),
    "no header under a title": (
        table(["Returns"], *ROWS),
        {"header_rows": "none", "first_row": 2, "columns": positions(2, bank_name="#1")},
    ),
    "a sum of positions": (
        table([*HEAD[:2], "", "", *HEAD[3:]], *([*row[:2], row[2] - 1, 1, *row[3:]] for row in ROWS)),
        {"columns": {"equity": "#3+#4"}},
    ),
    "one of two tables side by side": (
        table([*HEAD, "", *HEAD], *(["Other " + row[0], 9, 1, 0, 0, "", *row] for row in ROWS)),
        {"columns": positions(8, bank_name="#7")},
    ),
    "a sub-header that comes again": (
        table(
            [*HEAD[:3], "Loans", "Banks", "Firms", "Deposits", "Firms", "Banks"],
            *([*r[:3], 99, r[3], 1, 98, 2, r[4]] for r in ROWS),
        ),
        {"columns": {"interbank_assets": "Loans / Banks", "interbank_liabilities": "Deposits / Banks"}},
    ),
    "a list in unknown words": (
        table(["Melder", "Zeile", "Vorjahr", "Stand"], *([b, code, v - 3, v] for b, code, v in CODED)),
        {"item_column": "Zeile", "value_column": "Stand", "columns": CODES | {"bank_name": "Melder"}},
    ),
    "a list without a header": (
        table(*([code, v - 3, v, b] for b, code, v in CODED)),
        {"header_rows": "none", "item_column": "#1", "value_column": "#3", "columns": CODES | {"bank_name": "#4"}},
    ),
    "a form for each bank, without a header": (
        [
            table(["07", b], *([c, v, 1, 2] for own, c, v in CODED if own == b), name=f"f{n}.csv")
            for n, b in enumerate(BANKS)
        ],
        {"header_rows": "none", "first_row": 2, "item_column": "#1", "value_column": "#2", "columns": CODES},
    ),
    "one sub-column of banks across": (
        table(
            ["", *(text for bank in BANKS for text in (bank, ""))],
            ["Item", *["Plan", "Outcome"] * 3],
            *([item, *(v for own in BANKS.values() for v in (1, own[n]))] for n, item in enumerate(ITEMS)),
        ),
        {"shape": "banks-across", "header_rows": "1-2", "value_column": "Outcome"},
    ),
    "rows of one scenario": (
        table([*HEAD, "Scenario"], *([*row, "Adverse"] for row in ROWS), *([b, 9, 1, 0, 0, "base"] for b in BANKS)),
        {"where": {"scenario": "adverse"}},
    ),
    "a list whose bank is written in a row that is not kept": (
        table(
            ["Bank", "Item", "Scenario", "Amount"],
            *(row for b, i, v in LISTED for row in ([b if i == ITEMS[0] else "", i, 1, 5], ["", i, 3, v])),
        ),
        {"where": "Scenario=3"},
    ),
    "a scenario that is written once": (
        table(
            ["Case", *HEAD],
            *(
                [case if row is ROWS[0] else "", *row[:2], row[2] + more, *row[3:]]
                for case, more in (("base", 5), ("bad", 0))
                for row in ROWS
            ),
        ),
        {"where": {"Case": "bad"}},
    ),
    "two values and two columns": (
        table(
            [*HEAD, "Kind", "Basis"],
            *([*row, row[0][0], "solo"] for row in ROWS),
            ["Alder", 9, 1, 0, 0, "A", "group"],
            ["Elm", 9, 1, 0, 0, "E", "solo"],
        ),
        {"where": {"Kind": ["A", "B", "C"], "Basis": "solo"}},
    ),
    "rows of banks across": (
        table(
            ["Item", "Basis", *BANKS],
            *(
                [i, basis, *(own[n] + more for own in BANKS.values())]
                for n, i in enumerate(ITEMS)
                for basis, more in (("solo", 0), ("group", 4))
            ),
        ),
        {"where": "Basis=solo"},
    ),
    "one table of two": (
        [
            table(HEAD[:3], *(row[:3] for row in ROWS), name="stock.csv"),
            table(["Draft", 1, 2], *([row[0], *row[3:]] for row in ROWS), name="lending 1.csv"),
        ],
        {
            "header_rows": "lending*:none",
            "first_row": "lending*:2",
            "columns": {"bank_name": "#1", "interbank_assets": "lending*:#2", "interbank_liabilities": "lending*:#3"},
        },
    ),
    "a workbook with a sheet of notes": (
        xlsx({"Notes": [["See the manual"]], "Data": [HEAD, ["Old", 1, 1, 0, 0], HEAD, *ROWS]}),
        {"header_rows": 3},
    ),
}


@pytest.mark.parametrize("case", STATED)
def test_a_stated_layout_is_followed_and_saved(case):
    files, options = STATED[case]
    panel = load(files, **options)
    assert figures(panel) == BANKS
    assert load(files, recipe=panel.recipe).digest == panel.digest


def test_a_stated_first_row_is_a_bank_whatever_it_looks_like():
    file = table(HEAD, [1, 2, 3, 4, 5], *ROWS)
    assert "1" not in figures(load(file))
    assert load(file, first_row=2).reported["bank_id"].tolist() == ["1", *BANKS]


def test_units_outside_the_stated_rows_still_count():
    under = table(HEAD, ["", "EUR bn", "EUR m", "EUR m", "EUR m"], ["Peers", 1, 1, 1, 1], *ROWS)
    assert figures(load(under, first_row=4))["Alder"] == [900_000, 91, 31, 42]
    assert load(table(HEAD, *ROWS, ["In EUR millions"]), last_row=4).unit == "EUR millions"


def test_a_condition_leaves_a_table_without_its_column_whole():
    losses = table(
        ["Bank", "Case", "loss_x"], *([b, c, v] for b in BANKS for c, v in (("a", 3), ("b", 5))), name="l.csv"
    )
    assert load([table(HEAD, *ROWS), losses], where="Case=b").sheets["loss_x"].tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"where": "Senario=a"}, 'no header "Senario", which was given for --where.* nearest names are "Scenario"'),
        ({"where": "Scenario=c"}, 'no row has "c" under "Scenario".* It has "a"'),
        ({"where": "Scenario"}, "as in scenario=adverse"),
        ({"header_rows": 9}, "row 9 is empty"),
        ({"header_rows": "3-2"}, "a few rows such as 3-4"),
        ({"header_rows": 2, "first_row": 2}, "follow each other"),
        ({"first_row": 40}, "no row within"),
        ({"first_row": "top"}, "a row's number"),
        ({"item_column": "Line"}, "given for --item-column"),
        ({"shape": "list"}, "cannot be read as"),
        ({"columns": {"equity": "#9"}}, 'no header "#9"'),
        ({"columns": {"equity": "Equty"}}, 'a column for each item, with its header in row 1. The nearest .* "Equity"'),
    ],
)
def test_a_statement_that_cannot_hold_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        load(table([*HEAD, "Scenario"], *([*row, "a"] for row in ROWS)), **options)


def test_a_group_does_not_borrow_the_next_groups_sub_header():
    file = table([*HEAD[:4], "Sight", "Firms", "Time", "Banks", "Firms"], *([*row, 1, 2, 3, 4] for row in ROWS))
    assert 'no header "Sight / Banks"' in str(refusal(load, file, columns={"interbank_liabilities": "Sight / Banks"}))


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (
            table([*HEAD, "", *HEAD], *([*row, "", *other] for row, other in zip(ROWS, ROWS[::-1], strict=True))),
            "side by side",
        ),
        (
            table(
                ["Bank", "2023Q4", "2024Q4"],
                *(row for n, i in enumerate(ITEMS) for row in ([i], *([b, v[n], v[n]] for b, v in BANKS.items()))),
            ),
            "items are headings",
        ),
        (
            table(["Melder", "Zeile", "Stand"], *LISTED),
            'no header names the banks. If so, give --column bank_name="Melder"',
        ),
        (upload("Bank   Assets  Equity\nAlder     900      91\nBirch     507      53"), "spaces alone"),
        (table(*ROWS), "no header over its columns"),
        (upload('<a:set xmlns:a="x"><a:row v="1"/></a:set>', "a.txt"), "it is XML"),
        (upload("<Rows>\n<Row><Bank>A</Bank></Row></Rows>", "a.xml", "utf-16"), "it is XML"),
    ],
)
def test_a_shape_that_is_not_read_is_named_as_the_one_cause(file, said):
    (problem,) = refusal(load, file).problems
    assert said in problem.message


def test_the_preview_shows_both_ends_and_the_layout_that_was_used():
    rows = [[f"Bank {n}", 100 + n * n, 9, 1, 1] for n in range(40)]
    file = table(["Returns"], [], HEAD, *rows, ["Source: invented"], name="returns 2024Q4.csv")
    (preview,) = read(file).previews
    assert (preview.numbers[:3], preview.numbers[-1], preview.rows[-1][0]) == ((1, 3, 4), 44, "Source: invented")
    used = preview.layout
    assert (used.shape, used.header_rows, used.first_row, used.last_row) == ("items-across", (3, 3), 4, 43)
    assert (used.roles, preview.columns) == (dict(enumerate(["bank_name", *FIELDS], 1)), tuple(HEAD))
    later = Upload("returns 2025Q1.csv", file.content)
    assert len(load(later, last_row=preview.scope + "10").sheets) == 7
    (preview,) = read(table(["Bank", "Item", "Value"], *LISTED)).previews
    assert (preview.layout.shape, preview.layout.roles) == ("list", {1: "bank_name", 2: "item", 3: "value"})


def test_banks_after_the_last_row_are_named():
    assert noticed(load(table(HEAD, *ROWS), last_row=3), 'last row that are given: row 4 ("Cedar')


def test_a_condition_holds_for_exposures_too():
    links = upload("lender,borrower,amount,Basis\nAlder,Birch,3,solo\nAlder,Birch,5,group", "links.csv")
    assert load(table(HEAD, *ROWS), links, where="Basis=solo").exposures["amount"].tolist() == [3]
    assert 'no header "Base"' in str(refusal(load, table(HEAD, *ROWS), links, where="Base=solo"))
    assert "no row has" in str(refusal(load, table(HEAD, *ROWS), links, where="Basis=sole"))


def test_a_name_that_fits_no_table_is_noticed():
    assert noticed(load(table(HEAD, *ROWS), last_row="bnaks.csv:3"), 'no table is called "bnaks.csv"')


def test_progress_counts_the_files():
    told, content = [], table(HEAD, *ROWS).content
    load(zipped({f"2024Q{n}.csv": content for n in (1, 2, 3)}), progress=lambda *counts: told.append(counts))
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_a_page_is_told_of_no_flag():
    messages = [str(refusal(load, file)) for file in (table(*ROWS), table(HEAD[:4], *(row[:4] for row in ROWS)))]
    messages += [f"Give {option.flag}, or {option.flag} {''.join(option.choices[:1])}." for option in OPTIONS]
    assert not [message for message in messages if re.search(r"--\w", without_flags(message))]
    said = 'the bank "A --unit" is odd. Keep it with --where "Kind=A", or give --column quarter="When".'
    assert without_flags(said) == (
        'the bank "A --unit" is odd. Keep it with “Only rows where: Kind=A”, or choose "When" as “Quarter”.'
    )
