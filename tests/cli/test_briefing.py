from pathlib import Path

import pandas as pd
import pypdf
import pytest

import contagion
from tests.briefings import arguments, book, printed_command, squeezed, table, words
from tests.panels import sheets

FILE = "-Ann's $HOME; `banks` " + "long " * 16 + ".csv"
MARKED = "B\u202e2\u200f\u2066x"
OPTIONS = [
    *("--column", "equity=Own funds; 'core'", "--decimal", "comma", "--exposures", "who owes.csv", "--fill-in"),
    *("--shock", "2.25%", "--only-bank", "B1", "--only-bank", MARKED, "--recovery", "0.8", "--density", "60%"),
    *("--networks", "6", "--seed", "7", "--top", "all", "--top-at", "2020Q1", "--from", "2020Q2", "--to", "2020Q3"),
    *("--target", "50%", "--measure", "defaults", "--budget", "1%", "--model", "aDR"),
]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figures = sheets(5, ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]).rename(columns={"equity": "Own funds; 'core'"})
    figures.replace({"bank_id": {"B2": MARKED}}).to_csv(FILE, sep=";", decimal=",", index=False)
    pd.DataFrame({"lender": ["B0"], "borrower": ["B1"], "amount": [400]}).to_csv("who owes.csv", index=False)


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("kind", ["pdf", "html", "xlsx"])
def test_the_printed_command_gives_the_same_briefing(command, kind):
    outcome = command("briefing", *OPTIONS, "-o", f"first.{kind}", "--", FILE)
    assert (outcome.code, outcome.out) == (0, ""), outcome.err
    first = Path(f"first.{kind}").read_bytes()

    printed = arguments(printed_command(first, kind))
    assert {word for word in OPTIONS if word.startswith("--")} | {"--quarter"} <= set(printed)
    assert command(*printed).code == 0
    again = Path(f"briefing.{kind}").read_bytes()
    if kind == "xlsx":
        for one, other in list(zip(book(first), book(again), strict=True))[1:]:
            assert list(one.values) == list(other.values)
    else:
        _, figures = words(first, kind).split("Astresstest")  # which leaves the date behind
        assert words(again, kind).endswith(figures)


def test_without_a_file_it_is_the_demo_with_the_authors_words(command, tmp_path):
    options = ["--networks", 3, "--top", 5, "--from", "2015Q1"]
    assert command("briefing", *options, "--title", "Item 4", "--note", "=A1", "-o", tmp_path / "b.XLSX").code == 0
    content = (tmp_path / "b.XLSX").read_bytes()
    right = contagion.run(contagion.demo(), contagion.Scenario(networks=3, top=5, start="2015Q1"))
    assert table(book(content)["By quarter"])["loss"].tolist() == pytest.approx(right["loss"].tolist(), rel=1e-13)
    assert words(content, "xlsx").startswith("Item4")
    assert "Note=A1" in words(content, "xlsx")
    assert squeezed(printed_command(content, "xlsx")).startswith("contagionbriefing--networks3--seed0")


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["-o", "brief.docx"], "End the name in .pdf, .html or .xlsx"),
        (["-o", "nowhere/brief.pdf"], "a folder that exists"),
        (["-o", "brief.pdf", "--budget", "5"], "Write 5%"),
        (["-o", "brief.pdf", "--quarter", "1999Q1"], "no figures for 1999Q1"),
        ([], "--output"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(command, given, message):
    outcome = command("briefing", *given)
    assert outcome.code == 2
    assert message in outcome.err
    assert not list(Path().glob("brief.*"))


def test_the_printed_command_leaves_out_a_fill_in_that_had_no_exposures(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = contagion.Scenario(fill_in=True, networks=2, top=3, start="2015Q3")
    printed = printed_command(contagion.briefing(contagion.demo(), scenario, "html"), "html")
    assert command(*arguments(printed)).code == 0


def test_a_workbook_is_not_written_over_its_own_data(command, tmp_path):
    path = tmp_path / "banks.xlsx"
    sheets(3, ["2020Q1"]).to_excel(path, index=False)
    before = path.read_bytes()
    assert "would be overwritten" in command("briefing", path, "-o", path).err
    assert path.read_bytes() == before


def test_a_briefing_does_not_tell_where_its_files_lie(command, tmp_path):
    (folder := tmp_path / "confidential").mkdir()
    sheets(3, ["2020Q1"]).to_csv(folder / "banks.csv", index=False)
    (folder / "owed.csv").write_text("lender,borrower,amount\nB0,B1,5\n")
    outcome = command("briefing", folder / "banks.csv", "--exposures", folder / "owed.csv", "-o", tmp_path / "b.html")
    assert outcome.code == 0
    text = (tmp_path / "b.html").read_text()
    assert ("banks.csv --exposures owed.csv" in text, "confidential" in text) == (True, False)


def test_a_briefing_saves_its_scenario_in_a_file_and_in_the_pdf(command, tmp_path):
    flags = ["--fall", "securities=5%", "--funding-loss", "35%", "--top", 3, "--networks", 2, "--from", "2015Q3"]
    flags += ["--model", "RV"]
    assert command("briefing", *flags, "--save-scenario", tmp_path / "s.toml", "-o", tmp_path / "b.pdf").code == 0
    settings = {"fall": {"securities": 0.05}, "funding_loss": 0.35, "top": 3, "networks": 2}
    assert contagion.load_scenario(tmp_path / "s.toml") == contagion.Scenario(
        **settings, start="2015Q3", end="2015Q3", quarter="2015Q3"
    )
    assert pypdf.PdfReader(tmp_path / "b.pdf").attachments["scenario.toml"] == [(tmp_path / "s.toml").read_bytes()]
    assert "Discount50%." in words((tmp_path / "b.pdf").read_bytes(), "pdf")


def test_a_scenario_file_keeps_the_lead_model_unless_a_flag_names_another(command, tmp_path):
    (path := tmp_path / "s.toml").write_text('model = "RV"\ntop = 3\nnetworks = 2\n')
    assert "Under Rogers-Veraart" in command("stress", "--scenario", path).err
    assert "Under default cascades" in command("stress", "--scenario", path, "--model", "DC").err
    assert command("run", "--scenario", path, "--quarter", "2015Q3").code == 0


def test_the_printed_command_gives_the_same_briefing_once_a_quarter_is_added(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figures = sheets(3, ["2020Q1", "2020Q2", "2020Q3"])
    figures.head(6).to_csv("banks.csv", index=False)
    assert command("briefing", "banks.csv", "--networks", 2, "--model", "DC", "-o", "first.xlsx").code == 0
    figures.to_csv("banks.csv", index=False)
    first = Path("first.xlsx").read_bytes()
    assert command(*arguments(printed_command(first, "xlsx"))).code == 0
    assert table(book(Path("briefing.xlsx").read_bytes())["By quarter"]).equals(table(book(first)["By quarter"]))


def test_pages_1_gives_one_page(command, tmp_path):
    assert command("briefing", "--top", 3, "--networks", 2, "--pages", 1, "-o", tmp_path / "b.pdf").code == 0
    assert len(pypdf.PdfReader(tmp_path / "b.pdf").pages) == 1
