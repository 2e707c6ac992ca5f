"""Random panels, written in every layout, read back as they were."""

import zlib

import numpy as np
import pytest

from contagion.data.load import load
from tests.files import delimited, noticed, panel_of, refusal, upload, xlsx
from tests.layouts import LAYOUTS, random_panel

SEEDS = 2


def figures(panel):
    return panel.reported.drop(columns=["bank_name", "country"]).dropna(axis=1, how="all").to_numpy().tolist()


def expected(rows):
    rows = rows.sort_values(["quarter", "bank_name"])
    return rows[["bank_name", *rows.columns.drop("bank_name")]].to_numpy().tolist()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_random_panel_reads_back(layout):
    for seed in range(SEEDS):
        random = np.random.default_rng([seed, zlib.crc32(layout.encode())])
        rows, separator = random_panel(random), random.choice(list(",;\t|^"))
        tables, options = LAYOUTS[layout](rows)
        panel = load([delimited(name, table, separator) for name, table in tables.items()], **options)
        assert figures(panel) == expected(rows), seed
        assert not panel.doubts


@pytest.mark.parametrize("layout", ["split_tables", "file_per_period", "table_for_each_item", "form_for_each_bank"])
def test_sheets_do_as_well_as_files(layout):
    rows = random_panel(np.random.default_rng(7))
    tables, options = LAYOUTS[layout](rows)
    assert figures(load(xlsx(tables), **options)) == expected(rows)


@pytest.mark.parametrize(
    ("text", "row", "column"),
    [
        ("Item,A,B\nTotal assets,9,8\nEquity,1,1x\nDue from banks,0,0\nDue to banks,0,0", 3, "B"),
        ("Bank,Item,Value\nA,Total assets,9\nA,Due from banks,0\nA,Due to banks,0\nA,Equity,1x", 5, "Value"),
    ],
)
def test_a_figure_remembers_its_cell(text, row, column):
    (problem,) = refusal(load, upload(text)).problems
    assert (problem.row, problem.column, problem.cell) == (row, column, "1x")


def test_unknown_items_of_a_list_are_offered_and_a_split_one_is_never_summed():
    lines = ["A,Size,all,9", "A,Size,home,7", "A,Equity,all,1", "A,Due from banks,all,0", "A,Due to banks,all,0"]
    error = refusal(panel_of, *lines, header="Bank,Item,Scope,Value")
    assert [(q.key, q.choices) for q in error.questions] == [("column:total_assets", ("Size / all", "Size / home"))]
    panel = panel_of(*lines, header="Bank,Item,Scope,Value", columns={"total_assets": "Size / all"})
    assert panel.sheets["total_assets"].item() == 9


def test_the_columns_of_a_form_are_no_banks():
    items = ["Total assets,6,3,9", "Equity,1,1,2", "Due from banks,0,0,0", "Due to banks,0,0,0"]
    panel = panel_of("Date:,2008Q3", "Item,Home,Abroad,Total", *items, header="Bank:,Alder")
    assert figures(panel) == [["Alder", "2008Q3", 9, 2, 0, 0]]


def test_years_counted_back_from_each_bank_s_latest():
    items = ("Total assets", "Total equity", "Loans to banks", "Deposits from banks")
    header = ",".join(f'"{item}\nth USD {year}"' for item in items for year in ("Last avail. yr", "Year - 1"))
    rows = ["A,2023,100,90,10,9,4,3,2,1", "B,2022,50,40,5,4,2,1,4,3"]
    panel = panel_of(*rows, header=f"Company name,Last avail. year,{header}")
    assert panel.unit == "USD thousands"
    assert figures(panel) == [
        *(["B", "2021Q4", 40, 4, 1, 3], ["A", "2022Q4", 90, 9, 3, 1]),
        *(["B", "2022Q4", 50, 5, 2, 4], ["A", "2023Q4", 100, 10, 4, 2]),
    ]
    undated = panel_of(*rows, header=f"Company name,Staff,{header}")
    assert figures(undated)[0] == ["A", "snapshot", 100, 10, 4, 2]
    assert noticed(undated, "Last avail. year")


def test_a_list_without_its_banks_is_not_named_after_its_file():
    error = refusal(panel_of, "Total assets,9", "Equity,1", "Due from banks,0", "Due to banks,0", header="Item,Value")
    assert "no column bank_name" in str(error)
