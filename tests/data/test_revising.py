"""Undoing, removing and replacing quarters, and what is asked before files are stored."""

import shutil
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from contagion.data.load import Upload, load, read
from contagion.data.revising import read_replacement, without_quarter
from contagion.data.store import DatasetNotFoundError, Store, UnreadableDatasetError
from contagion.data.writing import panel_csv
from contagion.errors import InputError
from tests.data.test_store import ANN, BOB, FORMAT_1, FORMAT_2, assert_same
from tests.returns import clean, returns

YEAR = "2024Q1", "2024Q2", "2024Q3", "2024Q4"


def sheets(*quarters, banks="AB", assets=1000.0, equity=80.0):
    rows = [(bank, quarter) for quarter in quarters for bank in banks]
    table = pd.DataFrame(rows, columns=["bank_id", "quarter"])
    return table.assign(total_assets=assets, equity=equity, interbank_assets=5.0, interbank_liabilities=5.0)


def links(*quarters, amount=2.0):
    return pd.DataFrame({"lender": "A", "borrower": "B", "amount": amount, "quarter": quarters})


def asked(reading):
    return [concern.key for concern in reading.concerns]


@pytest.fixture
def store(home):
    return Store(home / "datasets")


@pytest.mark.parametrize("quarter", YEAR)
def test_without_a_quarter_is_as_if_it_had_never_been_there(quarter):
    """B has a gap that rests on both neighbours, C and a column are in one quarter only, and so are the exposures."""
    table = pd.concat([sheets(*YEAR), sheets("2024Q4", banks="C").assign(cet1=70.0)], ignore_index=True)
    table = table.assign(equity=80.0 + table.index).drop(index=3)
    rest = table[table["quarter"] != quarter].dropna(axis="columns", how="all")
    expected = load(rest, None if quarter == "2024Q1" else links("2024Q1"))
    found = without_quarter(load(table, links("2024Q1")), quarter)
    assert found.digest == expected.digest
    pd.testing.assert_frame_equal(found.reported, expected.reported)


def test_figures_that_the_file_marks_as_filled_and_undated_exposures_outlast_a_removal():
    table = sheets(*YEAR[:2]).assign(filled=["equity", "", "", ""])
    undated = links("").drop(columns="quarter")
    assert without_quarter(load(table, undated), "2024Q2").digest == load(table[:2], undated).digest
    assert "equity" in panel_csv(without_quarter(load(table), "2024Q2")).splitlines()[1]


def test_what_was_said_of_a_quarters_file_goes_with_the_quarter():
    def file(name, table):
        return Upload(name, table.assign(remark=name).to_csv(index=False).encode())

    first = load(file("first.csv", sheets("2024Q1")))
    longer = load(file("wrong.csv", sheets("2024Q2", banks="YZ")), onto=first)
    assert longer.notices != first.notices == without_quarter(longer, "2024Q2").notices != ()


@pytest.mark.parametrize(("quarter", "phrase"), [("2024Q1", "delete the dataset"), ("2023Q1", "has no 2023Q1")])
def test_the_only_quarter_and_an_absent_one_cannot_be_removed(quarter, phrase):
    with pytest.raises(InputError, match=phrase):
        without_quarter(load(sheets("2024Q1")), quarter)


@pytest.mark.parametrize("quarters", [YEAR[:2], YEAR[1:2]])
@pytest.mark.parametrize("dated", [True, False])
def test_a_replacement_leaves_nothing_of_the_old_quarter(quarters, dated):
    panel, new = load(sheets(*quarters, banks="ABC"), links(*quarters)), sheets("2024Q2", equity=90.0)
    given = new if dated else new.drop(columns="quarter")
    reading = read_replacement(panel, "2024-06-30", given, links("2024Q2", amount=3.0))
    expected = pd.concat([sheets(*quarters[:-1], banks="ABC"), new])
    assert reading.panel.digest == load(expected, links(*quarters, amount=[2.0, 3.0][-len(quarters) :])).digest
    assert (asked(reading), "2024Q2" in reading.panel.recipe) == ([], False)
    assert asked(read_replacement(panel, "2024Q2", given)) == ["exposures_lost"]
    assert set(asked(read_replacement(panel, "2024Q2", sheets("2024Q3", banks="X")))) == {
        *("other_quarter", "no_common_bank")
    }


def test_a_dataset_of_release_1_1_keeps_its_link_and_recipe_through_a_mistake_and_its_mending(home):
    store = Store(shutil.copytree(FORMAT_2, home / "datasets"))
    (dataset,) = store.list(BOB)
    link, first = store.share(dataset.id, BOB), store.open(dataset.id, BOB)
    files = {name.replace("2024", "2042"): content for name, content in returns("2024Q3").items()}
    mistake = read([Upload(*file) for file in files.items()], onto=first)
    assert asked(mistake) == ["future_quarter"]
    assert store.revise(dataset.id, first, mistake.panel, BOB).undo == "the addition of 2042Q3"
    assert store.describe(link, ANN).undo == ""
    for key in (dataset.id, link):
        with pytest.raises(DatasetNotFoundError):
            store.undo(key, ANN)
        with pytest.raises(DatasetNotFoundError):
            store.remove_quarter(key, "2042Q3", ANN)

    mended = read_replacement(mistake.panel, "2042Q3", [Upload(*file) for file in returns("2024Q3").items()]).panel
    assert store.revise(dataset.id, mistake.panel, mended, BOB).undo == "the replacement of 2042Q3 by 2024Q3"
    assert (store.open(link, ANN).digest, mended.recipe) == (clean(*YEAR[:3]).digest, first.recipe)
    with pytest.raises(InputError, match="changed since"):
        store.undo(dataset.id, BOB, "the addition of 2042Q3")
    assert store.remove_quarter(dataset.id, "2024Q3", BOB).undo == "the removal of 2024Q3"
    assert (store.open(link, ANN).digest, store.open(link, ANN).recipe) == (first.digest, first.recipe)


def test_undo_gives_back_the_very_files_under_todays_name_and_owner(home):
    store = Store(shutil.copytree(FORMAT_1, home / "datasets"))
    (dataset,) = store.list(ANN)
    before = store.open(dataset.id, ANN)
    store.remove_quarter(dataset.id, "2008Q3", ANN)
    store.hand_over([dataset.owner], BOB)
    after = store.undo(dataset.id, BOB)
    assert (after.share_token, after.size, after.undo, store.list(ANN)) == (dataset.share_token, dataset.size, "", [])
    assert_same(Store(store.folder).open(dataset.id, BOB), before)
    assert {path.name for path in store.folder.glob("*/*")} == {path.name for path in FORMAT_1.glob("*/*")}
    with pytest.raises(InputError, match="no change to undo"):
        store.undo(dataset.id, BOB)


def test_undo_does_not_trade_sound_files_for_damaged_ones(store):
    saved = store.save(clean(*YEAR[:2]), ANN)
    store.remove_quarter(saved.id, "2024Q2", ANN)
    (store.folder / saved.id / "sheets.csv").write_text("x")
    with pytest.raises(UnreadableDatasetError):
        store.undo(saved.id, ANN)
    assert Store(store.folder).open(saved.id, ANN).digest == clean("2024Q1").digest


def test_what_is_kept_for_undo_counts_against_the_quota_and_never_blocks_a_removal(store):
    saved = store.save(clean(*YEAR), ANN)
    roomy = store.remove_quarter(saved.id, "2024Q4", ANN)
    on_disk = sum(path.stat().st_size for path in store.folder.glob("*/*") if path.name != "dataset.json")
    assert roomy.size == on_disk > saved.size
    store.undo(saved.id, ANN)
    full = Store(store.folder, saved.size).remove_quarter(saved.id, "2024Q4", ANN)
    assert (full.undo, full.size, len(list(store.folder.glob("*/*")))) == ("", roomy.size - saved.size, 5)


def test_an_attached_table_is_as_private_as_its_dataset_and_goes_with_it(home):
    store = Store(shutil.copytree(FORMAT_1, home / "datasets"))
    (dataset,) = store.list(ANN)
    table = pd.DataFrame({"bank": ["007", "nan"], "cost": [0.1, np.nan], "year": [2008, 2009], "sold": [True, False]})
    for key in (dataset.id, dataset.share_token):
        with pytest.raises(DatasetNotFoundError):
            store.attach(key, "failures", table, BOB)
    with pytest.raises(InputError, match="limit"):
        Store(store.folder, dataset.size).attach(dataset.id, "failures", table, ANN)
    store.remove_quarter(dataset.id, "2008Q3", ANN)
    store.attach(dataset.id, "failures", table, ANN)
    store.undo(dataset.id, ANN)
    store.remove_quarter(dataset.id, "2008Q1", ANN)
    pd.testing.assert_frame_equal(store.attached(dataset.share_token, "failures", BOB), table)
    with pytest.raises(DatasetNotFoundError):
        store.attached(dataset.id, "failures", BOB)
    store.attach(dataset.id, "failures", None, ANN)
    assert (store.attached(dataset.id, "failures", ANN), list(store.folder.glob("*/*attached*"))) == (None, [])


@pytest.mark.parametrize(
    ("table", "answers", "expected"),
    [
        (sheets("2024Q2", banks="AZ"), {}, []),
        (sheets("2024Q2", banks="YZ"), {}, ["no_common_bank"]),
        (sheets(f"{datetime.now(UTC).year + 1}Q2"), {}, ["future_quarter"]),
        (sheets("2024-06-28"), {}, []),
        (sheets("2024-05-31"), {}, ["not_a_quarter_end"]),
        (sheets("2024M05"), {}, ["not_a_quarter_end"]),
        (sheets("2024-07-01"), {}, ["not_a_quarter_end"]),
        (sheets("2024-07-01"), {"day_after": "yes"}, []),
        (sheets("2024-08-01"), {"day_after": "yes"}, ["not_a_quarter_end"]),
        (sheets("2024"), {"year_end": "October"}, []),
        (sheets("2024Q2", equity=0.08), {}, ["equity_ratio"]),
        (sheets("2024Q2", equity=8.0), {}, ["equity_ratio"]),
        (sheets("2024Q2", equity=[80, 0.08]), {}, ["equity_ratio"]),
        (sheets("2024Q2", assets=5e6, equity=[4e5, 8]), {}, ["equity_ratio"]),
        (
            sheets("2024Q2", banks="ABCDE", assets=[50, 90, 200, 400, 800], equity=[9, 8, 11, 9, 10]),
            {},
            ["equity_ratio"],
        ),
        (sheets("2024Q2", banks="ABCDE", assets=[50, 90, 200, 400, 800], equity=[5, 8, 1, 30, 50]), {}, []),
        (sheets("2024Q2", assets=10.0, equity=0.8), {}, []),
    ],
)
def test_what_looks_like_a_mistake_is_asked_about_once(table, answers, expected):
    added = read(table, answers=answers, onto=load(sheets("2024Q1")))
    assert asked(added) == expected
    assert asked(read(table, answers=answers)) == [key for key in expected if key != "no_common_bank"]
    assert asked(read(sheets("2023Q4"), onto=added.panel)) == []


def test_ukraines_november_file_is_asked_about(real_data):
    october, november = (real_data / f"as_published/ukraine/aggregation_2023-{n}-01_eng.xlsx" for n in (10, 11))
    answers = {"sheet": ["Assets", "Liabilities", "Equity"], "day_after": "yes"}
    first = read(october, answers=answers | {"column:total_assets": "Net assets, total", "column:bank_id": "NKB"})
    (concern,) = read(november, onto=first.panel).concerns
    assert (first.concerns, "2023-11-01 would be stored as 2023 Q4" in concern.message) == ((), True)
