"""One invented file of each layout gives its clean file's panel, and those that were once misread are read rightly."""

from pathlib import Path

import pytest

from contagion.data.load import load
from tests.files import noticed, refusal

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
FAULTS = FIXTURES / "faults"
CODES = dict(zip(["bank_id", "quarter", "bank_name"], ["KEY1", "KEY2", "NAME1"], strict=True)) | {
    name: f"AMT{number}"
    for number, name in enumerate(["total_assets", "equity", "interbank_assets", "interbank_liabilities"], 1)
}
NEEDS = {
    "as_of_date": {"day_after": True},
    "multirow_header": {"columns": {"interbank_assets": "On banks", "interbank_liabilities": "Funding / From banks"}},
    "one_interbank_column": {
        "columns": dict.fromkeys(["interbank_assets", "interbank_liabilities"], "Exposure to banks")
    },
    "other_format": {"columns": CODES},
    "rival_header": {"columns": {"total_assets": "Assets net of provisions"}},
    "sum_of_columns": {
        "columns": {
            "equity": "Share capital+Reserves",
            "interbank_assets": "Balances with banks + Call money",
            "interbank_liabilities": "Sight deposits of banks+Term deposits of banks",
        }
    },
}


@pytest.mark.parametrize("case", sorted(path.name for path in (FIXTURES / "layouts").iterdir()))
def test_each_layout_gives_its_clean_file_and_so_does_its_recipe(case):
    folder, options = FIXTURES / "layouts" / case, NEEDS.get(case, {})
    files = sorted([*folder.glob("input.*"), *folder.glob("banks_*")])
    links = clean_links = None
    if case == "unlabelled_matrix":
        links, clean_links, options = folder / "matrix.csv", folder / "clean_exposures.csv", {"matrix": "rows-lend"}
    panel, clean = load(files, links, **options), load(folder / "clean.csv", clean_links)
    if case == "missing_marks":
        assert panel.left_out["bank_id"].tolist() == ["Pipit Finance"]
        assert panel.sheets.dropna(subset="equity").reset_index(drop=True).equals(clean.sheets)
    else:
        assert panel.digest == clean.digest
    assert not panel.doubts
    if panel.recipe:
        assert load(files, links, recipe=panel.recipe).digest == panel.digest


def test_a_rival_header_is_named():
    panel = load(FIXTURES / "layouts" / "rival_header" / "input.csv")
    assert noticed(panel, '--column total_assets="Assets net of provisions"')


def test_scales_are_converted():
    folder = FAULTS / "mixed_scale_units"
    panel = load(folder / "rows.csv")
    assert panel.digest == load(folder / "rows_ok.csv").digest
    assert noticed(panel, 'converted to EUR millions: the amounts in "EUR" (row 3')
    panel = load(folder / "banks.csv", folder / "exp.csv")
    assert panel.digest == load(folder / "banks.csv", folder / "exp_ok.csv").digest
    assert noticed(panel, "exp.csv: converted to EUR")


def test_a_title_gives_the_scale_of_a_currency():
    assert load(FAULTS / "title_scale_dropped" / "banks.csv").unit == "EUR millions"


def test_a_hidden_row_is_named():
    assert noticed(load(FAULTS / "hidden_rows" / "banks.xlsx"), 'row 5 ("Old')


def test_quarters_are_not_shifted():
    folder = FAULTS / "quarter_labels_shifted"
    assert load(folder / "weeks.csv").quarters == ("2023Q2", "2023Q3")
    assert load(folder / "serial1904.xlsx").quarters == ("2024Q4",)
    error = refusal(load, folder / "fiscal.csv")
    assert (len(error.problems), [question.key for question in error.questions]) == (1, ["year_end"])
    assert load(folder / "fiscal.csv", year_end="March").quarters == ("2008Q1", "2009Q1", "2010Q1")


def test_a_corner_that_names_its_axes():
    panel = load(FAULTS / "matrix_corner_direction" / "banks.csv", FAULTS / "matrix_corner_direction" / "m.csv")
    assert panel.exposures.to_numpy().tolist() == [["A", "B", 5, ""], ["B", "A", 40, ""]]
