"""Published files through the page's dialogue: several at once, sums, recipes and further quarters."""

import io
import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import contagion
from contagion import limits
from contagion.data.owners import OPERATOR
from contagion.data.sources import FDIC
from contagion.data.store import Store
from contagion.web.app import create_app
from contagion.web.datasets import open_files
from tests.callbacks import Tab
from tests.data.test_store import ANN, FORMAT_1
from tests.files import HEADER, panel_of
from tests.returns import CHOICES, clean, returns
from tests.web.test_intake import browser, download, on_disk, shared_server
from tests.web.workers import worker

LAYOUTS = Path(__file__).parents[1] / "fixtures" / "layouts"
INTERBANK = "column:interbank_assets", "column:interbank_liabilities"
CHOSEN = {
    "as_of_date": {"day_after": ["yes"]},
    "multirow_header": {INTERBANK[1]: ["Funding / From banks"]},
    "one_interbank_column": {key: ["Exposure to banks"] for key in INTERBANK},
    "other_format": {"column:bank_id": ["KEY1"], "column:quarter": ["KEY2"], "column:bank_name": ["NAME1"]}
    | {key: [f"AMT{n}"] for n, key in enumerate(["column:total_assets", "column:equity", *INTERBANK], 1)},
    "rival_header": {"column:total_assets": ["Assets net of provisions"]},
    "sum_of_columns": {
        "column:equity": ["Share capital", "Reserves"],
        INTERBANK[0]: ["Balances with banks", "Call money"],
        INTERBANK[1]: ["Sight deposits of banks", "Term deposits of banks"],
    },
    "unlabelled_matrix": {"matrix": ["rows-lend"]},
}


@pytest.fixture
def me(home):
    return browser(shared_server(home))


def post(client, files, to="/uploads", **fields):
    """`files` and a field that is a dict are contents by name."""
    form = {
        key: [(io.BytesIO(content), name) for name, content in value.items()] if isinstance(value, dict) else value
        for key, value in ({"balance_sheets": files} | fields).items()
    }
    return client.post(to, data=form)


def check(client, files, **fields):
    return post(client, files, "/uploads/check", **fields).json


def stored(home, response):
    assert response.status_code == 200, response.text
    return Store(home / "datasets").open(response.json["dataset"], OPERATOR)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_every_layout_is_read_with_choices_that_the_page_offers(me, home):
    for folder in LAYOUTS.iterdir():
        files = {path.name: path.read_bytes() for path in folder.iterdir() if path.stem.startswith(("input", "banks"))}
        matrix = folder / "matrix.csv"
        links = {"exposures": {matrix.name: matrix.read_bytes()}} if matrix.exists() else {}
        shown, chosen = check(me, files, **links), CHOSEN.get(folder.name, {})
        assert shown["previews"][0]["rows"], folder.name
        controls = {each["key"]: each for part in ("options", "columns", "asked") for each in shown[part]}
        for key, choices in chosen.items():
            assert set(choices) <= {*controls[key]["choices"], *shown["headers"]}, (folder.name, key)
            assert len(choices) == 1 or controls[key]["kind"] == "sum"
        assert bool(shown["asked"]) == bool(chosen), folder.name

        panel = stored(home, post(me, files, **links, **chosen))
        expected = contagion.load(folder / "clean.csv", next(folder.glob("clean_exposures.csv"), None))
        assert panel.sheets.dropna(subset="equity").reset_index(drop=True).equals(expected.sheets), folder.name
        assert not links or panel.exposures.equals(expected.exposures)


@pytest.mark.parametrize(
    "table",
    [
        "Item,Larch,Tern\nAa,901,307\nBb,61,24\nCc,12,40\nDd,9,31",
        (
            "Bank,Was,Wieviel\nLarch,Aa,901\nLarch,Bb,61\nLarch,Cc,12\nLarch,Dd,9\n"
            "Tern,Aa,307\nTern,Bb,24\nTern,Cc,40\nTern,Dd,31"
        ),
    ],
    ids=["banks across", "long"],
)
def test_unknown_items_that_run_down_the_rows_can_be_chosen_one_by_one(me, table):
    files, answers = {"a.csv": table.encode()}, {}
    for key, item in zip(["column:total_assets", "column:equity", *INTERBANK], ["Aa", "Bb", "Cc", "Dd"], strict=True):
        shown = check(me, files, **answers)
        assert key in [each["key"] for each in shown["asked"]]
        assert item in shown["headers"] + shown["labels"]
        answers[key] = item
    assert check(me, files, **answers)["largest"]["rows"][0] == ["Larch", "901", "61", "12", "9"]


def test_a_rival_header_is_named_beside_its_question(me):
    (rival,) = check(me, {"a.csv": (LAYOUTS / "rival_header" / "input.csv").read_bytes()})["asked"]
    assert (rival["using"], rival["help"]) == ([], "The files also have “Assets net of provisions”.")


def test_an_option_that_a_problem_advises_is_asked(me):
    files = {"a.csv": f"{HEADER}\nA,2020Q1,90,7,secret,1\nB,2020Q1,50,3,2,withheld".encode()}
    assert [(each["key"], each["kind"]) for each in check(me, files)["asked"]] == [("missing", "several")]
    assert "summary" in check(me, files, missing=["secret", "withheld"])


def test_files_a_folder_and_a_zip_give_one_panel(me, home):
    files = returns("2024Q1") | returns("2024Q2")
    by_folder = {f"returns/{name.replace('_', '/')}": content for name, content in files.items()}
    in_folder = stored(home, post(me, by_folder | {"returns/about.pdf": b"%PDF"}, **CHOICES))
    assert (in_folder.source.name, in_folder.digest) == ("returns", clean("2024Q1", "2024Q2").digest)
    for same in (files, {"all.zip": zipped({f"../../{name}": content for name, content in files.items()})}):
        assert check(me, same, **CHOICES)["stored_as"] == "returns"


def test_the_limits_hold_for_the_sum_and_for_what_a_zip_unpacks_to(me, home, monkeypatch):
    files = returns("2024Q1")
    with monkeypatch.context() as small:
        small.setattr(limits, "UPLOAD_BYTES", sum(map(len, files.values())) - 1)
        assert post(me, files, **CHOICES).text.startswith("The sum of the files is over the limit")
    with monkeypatch.context() as few:
        few.setattr(limits, "FILES", 1)
        assert post(me, files, **CHOICES).status_code == 413
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    assert "once unpacked" in post(me, {"a.zip": zipped(files | {"b.csv": b" " * limits.MEGABYTE})}, **CHOICES).text
    assert on_disk(home) == {}


def test_the_recipe_replays_from_the_page_and_for_the_operators_files(me, home, tmp_path):
    dataset = post(me, returns("2024Q1"), **CHOICES).json["dataset"]
    recipe = me.get("/dataset/recipe.toml", query_string={"dataset": dataset}).data
    assert recipe.decode() == check(me, returns("2024Q1"), **CHOICES)["recipe"]
    assert stored(home, post(me, returns("2024Q2"), recipe={"r.toml": recipe})).digest == clean("2024Q2").digest
    assert "not valid TOML" in post(me, returns("2024Q2"), recipe={"r.toml": b"[columns"}).text

    (folder := tmp_path / "v1.2").mkdir()
    for name, content in returns("2024Q1").items():
        (folder / name).write_bytes(content)
    (tmp_path / "second.zip").write_bytes(zipped(returns("2024Q2")))
    (tmp_path / "r.toml").write_bytes(recipe)
    paths = [folder, tmp_path / "second.zip"]
    served = open_files(paths[1:], paths, recipe=tmp_path / "r.toml")
    assert {key: panel.digest for key, panel in served.items()} == {
        "v1.2": clean("2024Q1", "2024Q2").digest,
        "second": clean("2024Q2").digest,
    }


def test_a_quarter_is_added_in_one_upload_by_its_owner_alone(me, home):
    dataset, other = post(me, returns("2024Q1"), **CHOICES).json["dataset"], browser(me.application)
    me.post(f"/datasets/{dataset}/name", data={"name": "Returns"})
    token, before = me.post(f"/datasets/{dataset}/share").json["dataset"], on_disk(home)
    assert [post(other, returns("2024Q2"), onto=key).status_code for key in (dataset, token)] == [400, 400]
    shown = check(me, returns("2024Q2"), onto=dataset)
    assert (shown["asked"], "“Returns” has 3 banks in 2 quarters" in shown["summary"]) == ([], True)
    assert on_disk(home) == before

    for quarter in ("2024Q2", "2024Q3"):
        added = post(me, returns(quarter), onto=dataset)
    assert (added.json["dataset"], stored(home, added).digest) == (dataset, clean("2024Q1", "2024Q2", "2024Q3").digest)
    assert "2024Q3" in download(other, token).text
    assert check(me, returns("2024Q3"), onto=dataset)["stored_as"] == "Returns"


def test_a_stored_figure_is_replaced_only_on_request(me, home):
    dataset = post(me, returns("2024Q1"), **CHOICES).json["dataset"]
    restated = {name: content.replace(b"9010", b"9500") for name, content in returns("2024Q1").items()}
    before = on_disk(home)
    assert [each["key"] for each in check(me, restated, onto=dataset)["asked"]] == ["prefer"]
    assert (post(me, restated, onto=dataset).status_code, on_disk(home)) == (400, before)
    assert stored(home, post(me, restated, onto=dataset, prefer="last")).sheets["total_assets"].max() == 9500


def test_a_dataset_of_release_1_0_takes_a_quarter_and_loses_nothing(home):
    store, me = Store(shutil.copytree(FORMAT_1, home / "datasets")), create_app({}).server.test_client()
    me.set_cookie("contagion_owner", ANN)
    (dataset,) = store.ids()
    old, rows = store.open(dataset, ANN), f"{HEADER}\n007,2008Q4,130,13,6,4\nNA,2008Q4,55,5,4,6"
    new = stored(home, post(me, {"q4.csv": rows.encode()}, onto=dataset))
    assert (new.source, new.unit, new.notices[:2]) == (old.source, old.unit, old.notices)
    assert new.quarters == (*old.quarters, "2008Q4")
    assert new.reported[new.reported["quarter"] < "2008Q4"].equals(
        old.reported.sort_values(["quarter", "bank_id"], ignore_index=True)
    )
    assert new.exposures.equals(old.exposures)


def test_suspects_and_known_breaks_are_shown_before_and_after_saving(me):
    rows = [
        f"B{n},{quarter},{1000 * n + day},{50 + n},{n},{n}"
        for n in (1, 2)
        for day, quarter in enumerate(["1996Q4", "1997Q1"])
    ]
    rows += ["Tiny,1996Q4,1,0.1,0,0", "Tiny,1997Q1,500,50,0,0"]
    shown = check(me, {"us.csv": "\n".join([HEADER, *rows]).encode()}, publisher="contagion:fdic")
    (known,) = FDIC.breaks
    assert (shown["cautions"][0], "Tiny" in shown["cautions"][1]) == (known.words, True)
    tab = Tab(worker(us=replace(panel_of(*rows), source=FDIC)))
    page = tab.ask("data-read", {}) | tab.ask("data-sample", {})
    assert (known.words in json.dumps(page["known-breaks"]), "Tiny" in json.dumps(page["suspects"])) == (True, True)
