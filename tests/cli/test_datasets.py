"""`contagion datasets`, on a dataset that release 1.0 stored."""

import json
import shutil

import pytest
from flask import Flask

import contagion
from contagion.data.store import DatasetNotFoundError, Store
from contagion.web.cache import SharedCache
from tests.data.test_store import ANN, BOB, FORMAT_1

OLD = "757f575c7f36daa5"


@pytest.fixture
def store(home):
    return Store(shutil.copytree(FORMAT_1, home / "datasets"))


def test_the_list_has_everyones_datasets_and_no_secret(command, store):
    panel, token = store.open(OLD, ANN), store.list(ANN)[0].share_token
    bobs, public = store.save(panel, BOB).id, store.save(panel, None).id
    listed = json.loads(command("datasets", "list", "--format", "json").out)
    assert [(row["id"], row["access"]) for row in listed] == [(public, "public"), (bobs, "private"), (OLD, "shared")]
    assert (listed[2]["name"], listed[2]["banks"], listed[2]["last_quarter"]) == ("Two banks", 2, "2008Q3")
    table = command("datasets").out
    assert (OLD in table, token[17:] in table) == (True, False)
    assert f"{public}, {bobs}, {OLD}" in command("datasets", "export", "Two banks").err


def test_an_empty_home_lists_nothing_and_stays_empty(command, home):
    assert command("datasets", "list", "--format", "csv").table.empty
    assert command("datasets", "list").code == 0
    assert "no dataset" in command("datasets", "delete", "../secret", "--yes").err
    assert not home.exists()


def test_an_export_reads_back_and_overwrites_nothing(command, store, tmp_path):
    sheets, exposures = tmp_path / "out.csv", tmp_path / "out-exposures.csv"
    assert command("datasets", "export", "Two banks", "-o", sheets).code == 0
    again, stored = contagion.load(sheets, exposures), store.open(OLD, ANN)
    assert again.sheets.equals(stored.sheets)
    assert again.exposures.equals(stored.exposures)
    assert (again.unit, again.source.synthetic) == ("EUR millions", True)
    piped = command("datasets", "export", OLD)
    assert (piped.out.encode(), "exposures" in piped.err) == (sheets.read_bytes(), True)
    sheets.unlink()
    assert "would be overwritten" in command("datasets", "export", OLD, "-o", sheets).err


def test_unsharing_by_the_link_withdraws_it_and_leaves_the_dataset_as_release_1_0_reads_it(command, store):
    token, before = store.list(ANN)[0].share_token, json.loads((FORMAT_1 / OLD / "dataset.json").read_bytes())
    assert command("datasets", "unshare", token).code == 0
    with pytest.raises(DatasetNotFoundError):
        store.open(token, BOB)
    after = json.loads((store.folder / OLD / "dataset.json").read_bytes())
    assert after == before | {"share": None, "checksum": after["checksum"]}
    assert store.open(OLD, ANN).digest == before["digest"]


def test_deleting_needs_a_yes_and_takes_public_and_damaged_datasets_too(command, store):
    public = store.save(store.open(OLD, ANN), None).id
    assert "--yes" in command("datasets", "delete", OLD).err
    assert "delete it" in command("datasets", "unshare", public).err
    (store.folder / OLD / "dataset.json").write_text("{")
    assert [command("datasets", "delete", key, "--yes").code for key in (OLD, public)] == [0, 0]
    assert store.ids() == []


def test_an_owner_who_lost_everything_gets_a_link_to_their_datasets_alone(command, store):
    bobs = store.save(store.open(OLD, ANN), BOB)
    token = command("datasets", "recover", OLD).out.strip().removeprefix("/data#recover=")
    assert ([each.id for each in store.list(token)], store.list(ANN), store.list(BOB)) == ([OLD], [], [bobs])


def test_a_quarter_is_added_only_with_a_yes_if_it_looks_wrong_and_can_be_mended(command, store, tmp_path):
    before, file = store.open(OLD, ANN), tmp_path / "next.csv"
    text = "bank_id,quarter,total_assets,Own,interbank_assets,interbank_liabilities\n007,2080Q4,100,10,5,4\n"
    file.write_text(text)
    adding = "datasets", "add", OLD, file, "--column", "equity=Own"
    refused = command(*adding)
    assert (refused.code, "2080 Q4 has not ended" in refused.err, "--yes" in refused.err) == (2, True, True)
    assert store.open(OLD, ANN).digest == before.digest
    assert "To undo the addition of 2080Q4" in command(*adding, "--yes").err
    assert "already" in command(*adding).err
    assert [command("datasets", "undo", OLD, *yes).code for yes in ([], ["--yes"], ["--yes"])] == [2, 0, 2]
    assert store.open(OLD, ANN).digest == before.digest

    file.write_text(text.replace("2080Q4", "2008Q3"))
    assert command("datasets", "replace", OLD, "2008Q3", *adding[3:]).code == 0
    assert store.open(OLD, ANN).sample("2008Q3").total_assets.tolist() == [100]
    assert "2 quarters, 2008Q2 to 2008Q3" in command("datasets", "remove", "Two banks", "2008Q1").err


def test_renaming_refuses_a_name_in_use_and_deleting_clears_the_cache(command, store, home):
    other = store.save(store.open(OLD, ANN), BOB).id
    assert [command("datasets", "rename", key, "Ours").code for key in (OLD, other)] == [0, 2]
    SharedCache(Flask(__name__), b"the server's").set("a result", 1)
    assert len(list((home / "cache").iterdir())) == 1
    assert command("datasets", "delete", "Ours", "--yes").code == 0
    assert (store.ids(), list((home / "cache").iterdir())) == ([other], [])
