import errno
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import MISSING, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contagion.data import store as store_module
from contagion.data.load import Upload, load
from contagion.data.panel import Break, Source, Suspect
from contagion.data.store import DatasetNotFoundError, StorageError, Store, UnreadableDatasetError
from contagion.data.stored_format import FORMAT, pack, unpack
from contagion.errors import InputError
from tests.returns import clean, returns

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format_1"
FORMAT_2 = FORMAT_1.with_name("format_2")
ANN, BOB = "first-browser-token", "second-browser-token"


@pytest.fixture(scope="module")
def panel():
    sheets = pd.DataFrame(
        [
            ("007", "=1+1", "2008Q1", 100.1, 10, 5, 4, 1 / 3),
            ("007", "=1+1", "2008Q3", 120.3, 12, 6, 4, None),
            ("NA", 'Τράπεζα "Α", AE', "2008Q1", 50, 5, 4, 5, 2),
            ("NA", 'Τράπεζα "Α", AE', "2008Q2", 50, 5, 4, 5, 2),
            ("NA", 'Τράπεζα "Α", AE', "2008Q3", 50, 5, 4, 6, 2),
        ],
        columns=[
            *("bank_id", "bank_name", "quarter", "total_assets", "equity"),
            *("interbank_assets", "interbank_liabilities", "asset_gold"),
        ],
    )
    exposures = pd.DataFrame({"lender": ["007", "NA"], "borrower": ["NA", "007"], "amount": [0.1 + 0.2, 3]})
    source = Source("Two banks", "A test", "Synthetic figures.", synthetic=True)
    return replace(load(sheets.assign(unit="EUR millions"), exposures), source=source, notices=("One.", "Two."))


@pytest.fixture(scope="module")
def full(panel):
    """Every field of a panel, and every kind of column."""
    columns = {"cet1": 4.5, "rwa": 40.0, "loss_severe": -0.25, "discount": 0.35}
    columns |= {"interbank_assets_repo": 6.0, "interbank_liabilities_repo": np.nan}
    breaks = Break("2008Q2", "A  new\nbasis.", ("", "repo")), Break("2008Q3", "A step.", known=False)
    return replace(
        panel,
        source=replace(
            panel.source, meanings=(("", "Synthetic figures."), ("repo", "Repos.")), breaks=breaks, repo=("repo",)
        ),
        reported=panel.reported.assign(**columns),
        sheets=panel.sheets.assign(**columns),
        recipe='[columns]\nequity = "Κεφάλαιο+Reserves"\n',
        doubts=(Suspect("total", "It may be a total.", "2008Q1", "007", "=1+1", "equity", 0.1), Suspect("a", "B.")),
        drawn=("",),
    )


def another(panel, number=0):
    return replace(panel, unit=f"unit {number}")


def named(panel, name):
    return replace(panel, source=replace(panel.source, name=name))


@pytest.fixture
def store(home):
    return Store(home / "datasets")


def contents(store):
    return {path: path.is_file() and path.read_bytes() for path in store.folder.rglob("*")}


def assert_same(reopened, panel):
    assert (reopened.source, reopened.unit, reopened.notices) == (panel.source, panel.unit, panel.notices)
    assert (reopened.recipe, reopened.doubts, reopened.drawn) == (panel.recipe, panel.doubts, panel.drawn)
    assert reopened.digest == panel.digest
    for name in ("reported", "sheets", "filled", "exposures"):
        if (table := getattr(panel, name)) is None:
            assert getattr(reopened, name) is None
        else:
            pd.testing.assert_frame_equal(getattr(reopened, name), table.reset_index(drop=True), check_exact=True)


def test_a_dataset_reopens_whole_in_another_worker(store, panel):
    saved = store.save(panel, ANN)
    assert (saved.name, saved.banks, saved.quarters) == ("Two banks", 2, 3)
    assert (saved.first_quarter, saved.last_quarter, saved.mine, saved.share_token) == ("2008Q1", "2008Q3", True, None)
    assert saved.size == sum(path.stat().st_size for path in store.folder.glob("*/*") if path.name != "dataset.json")
    worker = Store(store.folder)
    assert worker.list(ANN) == [saved]
    assert_same(worker.open(saved.id, ANN), panel)


def test_everything_that_a_panel_holds_survives(store, full):
    for holder in (full, full.source, full.source.breaks[0], full.doubts[0]):
        unset = [each.name for each in fields(holder) if each.default is not MISSING and not getattr(holder, each.name)]
        assert unset == [], "give the fixture a value for it, and the format a place"
    assert_same(Store(store.folder).open(store.save(full, ANN).id, ANN), full)


def test_the_same_figures_with_another_meaning_are_another_dataset(store, full):
    variants = full, replace(full, drawn=()), replace(full, source=replace(full.source, breaks=()))
    assert len({store.save(each, ANN).id for each in variants}) == 3


def test_a_revision_keeps_the_name_and_the_link_also_of_format_1(home, full):
    store, worker = Store(shutil.copytree(FORMAT_1, home / "datasets")), Store(home / "datasets")
    (before,) = store.list(ANN)
    old = worker.open(before.share_token, BOB)
    for key, who in ((before.id, BOB), (before.share_token, BOB)):
        with pytest.raises(DatasetNotFoundError):
            store.revise(key, old, full, who)
    with pytest.raises(InputError, match="limit"):
        Store(store.folder, before.size).revise(before.id, old, full, ANN)
    after = store.revise(before.id, old, named(full, "Another name"), ANN)
    assert [after] == store.list(ANN) == [replace(before, size=after.size, undo=after.undo)]
    assert_same(worker.open(before.share_token, BOB), full)
    assert len(list((store.folder / before.id).iterdir())) == 10  # the manifest, five files, and four kept for undo
    with pytest.raises(InputError, match="changed from elsewhere"):
        store.revise(before.id, old, another(full), ANN)


def test_a_reader_that_a_revision_overtakes_gets_the_revised_dataset(store, panel, full, monkeypatch):
    saved, read = store.save(panel, ANN), store_module.read_files

    def overtaken(folder, manifest):
        monkeypatch.setattr(store_module, "read_files", read)
        store.revise(saved.id, panel, another(panel, 1), ANN)
        store.revise(saved.id, another(panel, 1), full, ANN)
        return read(folder, manifest)

    monkeypatch.setattr(store_module, "read_files", overtaken)
    assert_same(Store(store.folder).open(saved.id, ANN), full)


def test_a_snapshot_without_exposures_or_gaps_reopens(store):
    columns = ["total_assets", "equity", "interbank_assets", "interbank_liabilities"]
    panel = load(pd.DataFrame([[10, 1, 0, 0]], columns=columns).assign(bank_name="Alone"))
    assert_same(store.open(store.save(panel, ANN).id, ANN), panel)


@settings(max_examples=30)
@given(
    st.text() | st.sampled_from(["nan", "", "1e5", "a\rb", "\0", '"', " a\r\n"]),
    st.floats(allow_infinity=False),
)
def test_any_text_and_any_figure_come_back_exactly(panel, text, figure):
    odd = replace(named(panel, text), sheets=panel.sheets.assign(bank_name=text, derivatives=figure))
    assert_same(unpack(*pack(odd, None)), odd)


def test_what_would_not_reopen_is_not_stored(store, panel):
    with pytest.raises(InputError, match="would not reopen"):
        store.save(replace(panel, sheets=panel.sheets.assign(bank_name="x" * 200_000)), ANN)
    assert store.list(ANN) == []


def test_format_1_always_opens():
    """The fixture stands for users' own folders: never write it again."""
    store = Store(FORMAT_1)
    (dataset,) = store.list(ANN)
    assert (dataset.name, dataset.banks, dataset.quarters, dataset.mine) == ("Two banks", 2, 3, True)
    assert store.list(BOB) == []
    panel = store.open(dataset.share_token, BOB)
    assert panel.source == Source("Two banks", "A test", "Synthetic figures.", synthetic=True)
    assert (panel.unit, panel.notices) == ("EUR millions", ("One.", "Two."))
    assert panel.digest == json.loads((FORMAT_1 / dataset.id / "dataset.json").read_bytes())["digest"]
    assert sorted(panel.reported["total_assets"]) == [50, 50, 50, 100.1, 120.3]
    first, filled = panel.sample("2008Q1"), panel.sample("2008Q2")
    assert (first.ids, first.names) == (("007", "NA"), ("=1+1", 'Τράπεζα "Α", AE'))
    assert first.holdings["gold"].tolist() == [1 / 3, 2]
    assert first.known.tolist() == [[0, 0.1 + 0.2], [3, 0]]
    np.testing.assert_allclose([filled.total_assets, filled.equity], [[110.2, 50], [11, 5]])
    assert set(panel.filled["quarter"]) == {"2008Q2"}


def test_format_2_always_opens():
    """As it is first saved. This fixture too is never written again."""
    (dataset,) = Store(FORMAT_2).list(ANN)
    panel = Store(FORMAT_2).open(dataset.share_token, BOB)
    assert panel.digest == json.loads((FORMAT_2 / dataset.id / "dataset.json").read_bytes())["digest"]
    assert panel.source.breaks[0] == Break("2008Q2", "A  new\nbasis.", ("", "repo"))
    assert (panel.source.breaks[1].known, panel.source.caveat_for("repo")) == (False, "Repos.")
    assert panel.doubts == (
        Suspect("total", "It may be a total.", "2008Q1", "007", "=1+1", "equity", 0.1),
        Suspect("a", "B."),
    )
    assert ("Κεφάλαιο+Reserves" in panel.recipe, panel.is_drawn("2008Q1")) == (True, True)
    figures = ["cet1", "rwa", "loss_severe", "discount", "interbank_assets_repo"]
    assert panel.sheets.loc[0, figures].tolist() == [4.5, 40, -0.25, 0.35, 6]


def test_format_2_opens_once_revised_and_its_recipe_still_reads_the_next_quarter():
    (dataset,) = Store(FORMAT_2).list(BOB)
    panel = Store(FORMAT_2).open(dataset.id, BOB)
    assert panel.digest == clean("2024Q1", "2024Q2").digest
    longer = load([Upload(*file) for file in returns("2024Q3").items()], onto=panel)
    assert longer.digest == clean("2024Q1", "2024Q2", "2024Q3").digest


def test_format_3_always_opens_with_its_attached_table_and_its_undo(home):
    """A quarter of an invented return was removed, and a table attached. This fixture too is never written again."""
    store = Store(shutil.copytree(FORMAT_1.with_name("format_3"), home / "datasets"))
    (dataset,) = store.list(ANN)
    panel = store.open(dataset.share_token, BOB)
    assert (panel.quarters, panel.source.repo, dataset.undo) == (("2024Q1",), ("",), "the removal of 2024Q2")
    claims = panel.exposures[["borrower", "amount", "instrument", "collateral", "seniority", "sector"]].fillna(-1)
    assert claims.to_numpy().tolist() == [
        ["B", 5, "bond", -1, "junior", ""],
        ["B", 10, "repo", 9, "senior", ""],
        ["Fund", 7, "loan", -1, "senior", "funds"],
    ]
    assert store.attached(dataset.id, "failures", ANN).to_numpy().tolist() == [["B", 2024, True]]
    store.undo(dataset.id, ANN)
    assert store.open(dataset.id, ANN).exposures["quarter"].tolist() == ["2024Q1"] * 3 + ["2024Q2"] * 3


def test_the_same_content_again_is_answered_with_the_first(store, panel):
    first = store.save(panel, ANN)
    again = store.save(named(panel, "Other name"), ANN)
    assert (again, again.already_stored, first.already_stored) == (first, True, False)
    theirs = store.save(panel, BOB)
    assert (theirs.id != first.id, theirs.already_stored) == (True, False)
    newer = store.save(another(panel), ANN)
    assert store.list(ANN) == [newer, first]


ACTIONS = {
    "open": Store.open,
    "rename": lambda store, key, owner: store.rename(key, "Taken", owner),
    "delete": Store.delete,
    "share": Store.share,
    "unshare": Store.unshare,
}
CHANGES = ["rename", "delete", "share", "unshare"]


@pytest.mark.parametrize("action", ACTIONS)
def test_anothers_dataset_is_like_one_that_does_not_exist(store, panel, action):
    saved = store.save(panel, ANN)
    store.open(saved.id, ANN)
    before, messages = contents(store), set()
    for stranger in (BOB, None, ""):
        assert store.list(stranger) == []
        for key in (saved.id, "0" * 16, f"{saved.id}-{'0' * 32}"):
            with pytest.raises(DatasetNotFoundError, match="deleted, or is private to another browser") as caught:
                ACTIONS[action](store, key, stranger)
            messages.add(str(caught.value))
    assert len(messages) == 1
    assert contents(store) == before


def test_a_share_token_opens_and_no_more_until_it_is_withdrawn(store, panel):
    saved, worker = store.save(panel, ANN), Store(store.folder)
    token = store.share(saved.id, ANN)
    assert token == store.share(saved.id, ANN) == store.list(ANN)[0].share_token
    assert worker.list(BOB) == []
    assert worker.open(token, None).digest == panel.digest
    assert worker.list(BOB) == []
    for action in CHANGES:
        with pytest.raises(DatasetNotFoundError):
            ACTIONS[action](worker, token, BOB)
    store.unshare(saved.id, ANN)
    assert store.share(saved.id, ANN) != token
    with pytest.raises(DatasetNotFoundError):
        worker.open(token, BOB)


@pytest.mark.parametrize("owner", [ANN, None])
def test_everyone_sees_a_public_dataset_and_nobody_changes_it(store, panel, owner):
    saved = store.save(panel, None)
    for action in CHANGES:
        with pytest.raises(InputError, match="Only its operator"):
            ACTIONS[action](store, saved.id, owner)
    assert store.list(owner) == [saved]
    assert not saved.mine
    assert store.open(saved.id, owner).digest == panel.digest


def test_an_empty_token_owns_nothing(store, panel):
    with pytest.raises(InputError, match="cookies"):
        store.save(panel, "")


def test_the_folder_is_private_and_holds_no_browser_token(store, panel):
    store.folder.mkdir(mode=0o755, parents=True)
    store.save(panel, ANN)
    assert stat.S_IMODE(store.folder.stat().st_mode) == 0o700
    assert not any(ANN.encode() in content for content in contents(store).values() if content)


def test_the_memo_notices_another_workers_changes(store, panel):
    saved, worker = store.save(panel, ANN), Store(store.folder)
    assert worker.open(saved.id, ANN) is worker.open(saved.id, ANN)
    assert store.rename(saved.id, "  New\nname ", ANN).name == "New name"
    assert_same(worker.open(saved.id, ANN), named(panel, "New name"))
    store.delete(saved.id, ANN)
    with pytest.raises(DatasetNotFoundError):
        worker.open(saved.id, ANN)
    assert [path.name for path in contents(store)] == [".lock"]


def test_the_memo_drops_what_was_used_longest_ago(store, panel, monkeypatch):
    a, b, c = (store.save(another(panel, number), ANN) for number in range(3))
    monkeypatch.setattr(store_module, "_MEMO_BYTES", 2 * a.size)
    store = Store(store.folder)
    opened = {dataset: store.open(dataset.id, ANN) for dataset in (a, b, a, c)}
    assert store.open(a.id, ANN) is opened[a]
    assert store.open(b.id, ANN) is not opened[b]


@pytest.mark.parametrize("name", ["../../out", "a/b\\c", "..", "CON", "x\0y", "<b>x</b>"])
def test_a_name_never_becomes_a_path(store, panel, tmp_path, name):
    saved = store.save(named(panel, name), ANN)
    assert store.rename(saved.id, name, ANN).name == store.open(saved.id, ANN).source.name == name
    assert {path.name for path in tmp_path.rglob("*")} == {
        *("home", "datasets", ".lock", saved.id),
        *("dataset.json", "details.json", "reported.csv", "sheets.csv", "filled.csv", "exposures.csv"),
    }


@pytest.mark.parametrize("form", ["../datasets/{}", "{}/", "{}/.", "{}\n", "{}-", "", ".", "\0"])
def test_a_key_never_becomes_a_path(store, panel, form):
    saved = store.save(panel, ANN)
    for action in ACTIONS.values():
        with pytest.raises(DatasetNotFoundError):
            action(store, form.format(saved.id), ANN)


@pytest.mark.parametrize("name", [" ", "x" * 121])
def test_a_name_is_neither_blank_nor_endless(store, panel, name):
    with pytest.raises(InputError, match="1 to 120 characters"):
        store.rename(store.save(panel, ANN).id, name, ANN)


def test_the_quota_counts_all_uploads_and_names_its_limit(store, panel):
    first = store.save(panel, ANN)
    store = Store(store.folder, quota_bytes=2 * first.size)
    store.save(panel, None)
    store.save(panel, BOB)
    before = contents(store)
    with pytest.raises(InputError, match=f"0 MB is left of the server's limit of {2 * first.size / 1e6:.3f} MB"):
        store.save(another(panel), BOB)
    assert store.save(panel, ANN).already_stored
    assert contents(store) == before
    store.delete(first.id, ANN)
    assert not store.save(another(panel), BOB).already_stored


def test_writers_at_the_same_time_neither_pass_the_quota_nor_store_twice(store, panel):
    size = store.save(panel, None).size

    def save(number):
        try:
            return Store(store.folder, 2 * size).save(another(panel, number % 4), ANN).id
        except InputError:
            return None

    with ThreadPoolExecutor(8) as pool:
        ids = [found for found in pool.map(save, range(8)) if found]
    assert (len(ids), len(set(ids)), len(store.list(ANN))) == (4, 2, 3)


@pytest.mark.parametrize(
    ("file", "spoil"),
    [
        ("sheets.csv", lambda content: content.replace(b"100.1", b"700.1")),
        ("exposures.csv", None),
        ("details.json", None),
        ("dataset.json", None),
        ("dataset.json", lambda content: content[:40]),
        ("dataset.json", lambda content: b"[]"),
        ("dataset.json", lambda content: content.replace(b"millions", b"billions")),
    ],
)
def test_damage_is_explained_and_spares_the_rest(store, panel, file, spoil):
    damaged, sound = store.save(panel, ANN), store.save(another(panel), ANN)
    path = store.folder / damaged.id / file
    path.write_bytes(spoil(path.read_bytes())) if spoil else path.unlink()
    with pytest.raises(UnreadableDatasetError, match=f"{damaged.id} is damaged"):
        store.open(damaged.id, ANN)
    assert sound in store.list(ANN)
    assert_same(store.open(store.save(panel, ANN).id, ANN), panel)


def test_a_newer_format_is_explained_to_its_owner_alone(store, panel):
    newer, sound = store.save(panel, ANN), store.save(another(panel), ANN)
    path = store.folder / newer.id / "dataset.json"
    path.write_text(json.dumps({"format": FORMAT + 1, "owner": json.loads(path.read_bytes())["owner"], "share": None}))
    with pytest.raises(UnreadableDatasetError, match=rf"format {FORMAT + 1}.*Upgrade"):
        store.open(newer.id, ANN)
    with pytest.raises(DatasetNotFoundError):
        store.open(newer.id, BOB)
    assert store.list(ANN) == [sound]


def test_a_full_disk_changes_nothing(store, panel, monkeypatch):
    saved = store.save(panel, ANN)
    before = contents(store)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for change in (
        lambda: store.save(another(panel), ANN),
        lambda: store.rename(saved.id, "New", ANN),
        lambda: store.revise(saved.id, panel, another(panel), ANN),
    ):
        with pytest.raises(StorageError, match="No space left"):
            change()
    assert contents(store) == before


# Each child is killed at one more of its writes to disk, until one lives to the end.
KILLED_WORKERS = """
import dataclasses, itertools, os, shutil, signal, sys
from contagion.data.store import Store

fixture, scratch, owner = sys.argv[1:]
for step in itertools.count():
    store = Store(shutil.copytree(fixture, f"{scratch}/{step}"))
    (old,) = store.list(owner)
    if not (child := os.fork()):
        calls = itertools.count()
        os.fsync = lambda _: next(calls) == step and os.kill(os.getpid(), signal.SIGKILL)
        store.save(dataclasses.replace(store.open(old.id, owner), unit="new"), owner)
        store.rename(old.id, "Renamed", owner)
        before = store.open(old.id, owner)
        store.revise(old.id, before, dataclasses.replace(before, unit="revised"), owner)
        store.undo(old.id, owner)
        os._exit(0)
    print(code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    if code != -signal.SIGKILL:
        break
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_worker_killed_at_any_step_loses_nothing_and_blocks_nobody(tmp_path, panel):
    command = [sys.executable, "-c", KILLED_WORKERS, FORMAT_1, tmp_path / "stores", ANN]
    *killed, last = map(int, subprocess.run(command, capture_output=True, check=True).stdout.split())
    assert (set(killed), last) == ({-signal.SIGKILL}, 0)
    outcomes = set()
    for folder in (tmp_path / "stores").iterdir():
        store = Store(folder)
        units = tuple(store.open(dataset.id, ANN).unit for dataset in store.list(ANN))
        outcomes.add((units, any(folder.rglob(".partial-*"))))
        store.save(panel, BOB)
        assert not any(folder.rglob(".partial-*"))
    both, revised = ("new", "EUR millions"), ("new", "revised")
    assert outcomes == {(("EUR millions",), True), (both, True), (both, False), (revised, False), (revised, True)}


def test_a_copied_folder_is_a_backup(store, panel, tmp_path):
    saved = store.save(panel, ANN)
    assert_same(Store(shutil.copytree(store.folder, tmp_path / "copy")).open(saved.id, ANN), panel)
