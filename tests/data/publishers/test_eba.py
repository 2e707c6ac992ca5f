import io

import pandas as pd
import pytest

from contagion.data.publishers import PublisherError, fetch_eba
from contagion.data.publishers.eba_files import read_banks
from contagion.data.sources import EBA
from contagion.errors import InputError
from tests.stand_ins import (
    EBA_2024,
    EBA_2025,
    cut_short_unannounced,
    eba_bank,
    eba_files,
    eba_metadata,
    eba_server,
    real_eba_files,
    sound,
    synthetic_eba_files,
)

SOUND = synthetic_eba_files()
EARLIER = synthetic_eba_files(("202309", "202312", "202403", "202406"), year=24)
FIRST_BANK = {
    "bank_id": "LEI1",
    "bank_name": "Synthetic Bank 1",
    "country": "FR",
    "quarter": "2025Q2",
    "total_assets": 3200,
    "equity": 200,
    "interbank_assets": 100,
    "interbank_liabilities": 160,
    "total_loans": 1600,
    "impaired_loans": 32,
    "cet1": 128,
    "rwa": 800,
    "asset_debt_securities": 400,
}


def figures(panel, lei="LEI1", quarter="2025Q2"):
    rows = panel.reported
    (row,) = rows[(rows["bank_id"] == lei) & (rows["quarter"] == quarter)].dropna(axis=1).to_dict("records")
    return row


def written(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


@pytest.fixture
def server():
    with eba_server({EBA_2024: EARLIER, EBA_2025: SOUND}) as server:
        yield server


def test_the_real_files_give_santanders_figures(real_data):
    with eba_server({EBA_2025: real_eba_files(real_data)}) as server:
        panel = fetch_eba("2025Q2", "2025Q2", base_url=server.url)
    published = pd.read_csv(real_data / "eu_eba_2025q2.csv").drop(columns=["derivatives", "unit"])
    published = published.merge(
        pd.read_csv(real_data / "eu_eba_2025q2_capital.csv", usecols=["bank_id", "cet1", "rwa"])
    )
    expected = {bank["bank_id"]: bank for bank in published.to_dict("records")}
    sample = panel.sample("2025Q2")
    assert any("Santander" in name for name in sample.names)
    for lei in sample.ids:
        assert figures(panel, lei) == pytest.approx(expected[lei], abs=0.051)
    assert not panel.sheets["bank_name"].str.contains(r"\.\d$").any()
    assert "The files have no usable figures for debt securities (item 20602)." in panel.notices
    # The excerpt has the loans of five banks. The rest are listed, and the aggregate is no bank.
    assert (len(sample.ids), len(panel.left_out)) == (5, 65)


def test_by_default_the_latest_exercise(server, monkeypatch):
    monkeypatch.setenv("CONTAGION_EBA_URL", server.url)
    steps = []
    panel = fetch_eba(progress=lambda *step: steps.append(step))
    assert panel.quarters == ("2024Q3", "2024Q4", "2025Q1", "2025Q2")
    assert figures(panel) == FIRST_BANK
    assert (panel.source, panel.unit, panel.notices) == (EBA, "EUR millions", ())
    assert len(server.requests) == 3
    assert steps == sorted(steps)
    assert (steps[0], steps[-1]) == ((0, 300), (300, 300))


@pytest.mark.parametrize(
    ("start", "end", "quarters", "requests"),
    [
        ("2024Q2", "2024Q3", ("2024Q2", "2024Q3"), 6),
        ("2025Q1", None, ("2025Q1", "2025Q2"), 3),
        (None, "2023Q4", ("2023Q3", "2023Q4"), 3),
    ],
)
def test_only_the_exercises_of_the_range_are_downloaded(server, start, end, quarters, requests):
    assert fetch_eba(start, end, base_url=server.url).quarters == quarters
    assert len(server.requests) == requests


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [("2008Q1", "2009Q1", "run from 2020Q3 to 2025Q2"), ("2025Q2", "2024Q3", "after its end"), ("x", None, "'x'")],
)
def test_a_bad_range_is_refused_before_any_download(server, start, end, message):
    with pytest.raises(InputError, match=message):
        fetch_eba(start, end, base_url=server.url)
    assert server.requests == []


def test_files_cut_short_without_warning_are_downloaded_again(server, pauses):
    server.faults += [cut_short_unannounced, sound] * 3
    assert figures(fetch_eba(base_url=server.url)) == FIRST_BANK
    assert pauses == [1, 1, 1]


def test_a_moved_file_points_to_the_folder_option(server):
    with pytest.raises(PublisherError, match=r"TE2023.*HTTP 404.*--folder"):
        fetch_eba("2023Q1", base_url=server.url)


def test_a_folder_of_exercises_in_which_the_later_restates_the_earlier(tmp_path):
    earlier = [eba_bank("LEI1", "Old name", period, 6400) for period in ("202406", "202409")]
    written(tmp_path / "b", eba_files(earlier, year=24))
    written(tmp_path / "a", {name.upper(): content for name, content in SOUND.items()})
    panel = fetch_eba(folder=tmp_path)
    assert panel.sheets.query("bank_id == 'LEI1'")["total_assets"].tolist() == [6400, 3200, 3200, 3200, 3200]
    assert figures(panel, quarter="2024Q2")["bank_name"] == "Synthetic Bank 1"
    with pytest.raises(InputError, match="run from 2024Q2 to 2025Q2"):
        fetch_eba("2026Q1", folder=tmp_path)


@pytest.mark.parametrize(
    "vary",
    [
        lambda content: b"\xef\xbb\xbf" + content,
        lambda content: content.decode().encode("cp1252"),
        lambda content: content.replace(b"LEI_Code", b"lei_code").replace(b"Amount", b"AMOUNT"),
        lambda content: content.replace(b"\r\n", b',"Footnote"\n') + b"\n  \n",
        lambda content: content.replace(b'"0"', b'""'),
        lambda content: content + content.split(b"\r\n", 1)[1],
    ],
)
def test_the_forms_of_other_years_give_the_same_figures(tmp_path, vary):
    files = SOUND | {name: vary(SOUND[name]) for name in ("tr_oth.csv", "tr_cre.csv")}
    assert figures(fetch_eba(folder=written(tmp_path, files))) == FIRST_BANK


def test_a_code_that_would_be_garbled_is_refused(tmp_path):
    files = SOUND | {"tr_oth.csv": SOUND["tr_oth.csv"].replace(b"LEI1", "LÉI1".encode())}
    with pytest.raises(InputError, match=r"Line 2 of tr_oth\.csv has an LEI or a country code"):
        fetch_eba(folder=written(tmp_path, files))


def test_no_bank_or_quarter_goes_missing_unmentioned(tmp_path):
    banks = [eba_bank(lei, "", "202506", 3200) for lei in ("LEI1", "UNLISTED", "X" * 20)]
    banks.append(eba_bank("LEI2", "", "202506", 3200, equity=""))
    names = {"LEI1": "One", "LEI2": "Two", "LEI3": "Silent Bank", "x" * 20: "All other banks"}
    folder = written(tmp_path, eba_files(banks) | {"TR_Metadata.xlsx": eba_metadata(names)})
    panel = fetch_eba("2025Q1", folder=folder)
    assert set(panel.sample("2025Q2").names) == {"One", "UNLISTED"}
    assert panel.left_out["bank_name"].tolist() == ["Two"]
    assert panel.notices[:3] == (
        "These quarters are in another exercise, or not published yet: 2025Q1.",
        "The EBA lists these banks but gives no balance sheet for them: Silent Bank.",
        "These banks are not in the EBA's list, and go by their LEI: UNLISTED.",
    )


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("tr_cre.csv", None, "has no tr_cre.csv"),
        ("tr_cre.csv", lambda content: content[:-30], "cut short or broken at line 97"),
        ("tr_cre.csv", lambda content: EARLIER["tr_cre.csv"], "no quarter in common"),
        ("tr_cre.csv", lambda content: content.replace(b"Perf_Status", b"Other"), "no column perf_status"),
        ("tr_oth.csv", lambda content: content.replace(b'","', b'";"'), "not separated by commas"),
        ("tr_oth.csv", lambda content: b"", "no column amount"),
        ("tr_oth.csv", lambda content: content.replace(b"ASSETS_FV", b"New"), "Line 3 .* second, different figure"),
        ("tr_oth.csv", lambda content: content.replace(b"2521216", b"2521299"), r"equity \(item 21216\)"),
        ("tr_oth.csv", lambda content: content.replace(b'"3200"', b'"3,200"'), "Line 2 .* '3,200'"),
        ("tr_oth.csv", lambda content: content.replace(b"202409", b"202408"), "period '202408'"),
        ("TR_Metadata.xlsx", lambda content: b"<html>", "not a workbook"),
    ],
)
def test_a_faulty_folder_is_explained(tmp_path, name, spoil, message):
    path = written(tmp_path, SOUND) / name
    path.write_bytes(spoil(SOUND[name])) if spoil else path.unlink()
    with pytest.raises(InputError, match=message):
        fetch_eba(folder=tmp_path)


def test_a_folder_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match=r"no tr_oth\.csv in or under .*absent"):
        fetch_eba(folder=tmp_path / "absent")


def test_footnote_digits_go_and_a_names_own_stay():
    names = {"A": "Alpha U.A.2", "B": "Beta Group1", "C": "Gamma²", "D": "Spare 1", "E": "N99", "F": "Bank 2.0"}
    cleaned = read_banks(io.BytesIO(eba_metadata(names))).names
    assert list(cleaned.values()) == ["Alpha U.A.", "Beta Group", "Gamma", "Spare 1", "N99", "Bank 2.0"]


def test_a_bank_whose_lei_changed_is_one_bank_but_two_that_merged_are_not(tmp_path):
    def exercise(year, leis, earlier):
        files = eba_files([eba_bank(lei, "", f"20{year}06", 3200 + n) for n, lei in enumerate(leis)], year)
        written(tmp_path / str(year), files | {"TR_Metadata.xlsx": eba_metadata({lei: lei for lei in leis}, earlier)})

    exercise(23, ["FIRST", "BOUGHT", "BUYER", "PARENT"], {})
    exercise(24, ["SECOND", "BUYER", "PARENT", "CHILD"], {"SECOND": "FIRST", "BUYER": "BOUGHT", "CHILD": "PARENT"})
    exercise(25, ["THIRD"], {"THIRD": "SECOND"})
    panel = fetch_eba(folder=tmp_path)
    reports = panel.reported.groupby("bank_id").size().to_dict()
    assert reports == {"THIRD": 3, "BOUGHT": 1, "BUYER": 2, "PARENT": 2, "CHILD": 1}
    assert panel.notices[1].endswith("throughout: THIRD, once FIRST; THIRD, once SECOND.")


def test_the_real_list_joins_alpha_banks_leis(real_data):
    with (real_data / "eba" / "TR_Metadata.xlsx").open("rb") as file:
        banks = read_banks(file)
    assert banks.names[banks.successors["5299009N55YRQC69CN08"]] == "Alpha Bank S.A."


@pytest.mark.parametrize("spoilt", [{"asset_debt_securities": -1}, {"cet1": "n.d."}, {"rwa": 0}])
def test_a_bad_optional_figure_costs_neither_the_bank_nor_the_download(tmp_path, spoilt):
    banks = [eba_bank("LEI1", "One", "202506", 3200, **spoilt), eba_bank("LEI2", "Two", "202506", 6400)]
    panel = fetch_eba(folder=written(tmp_path, eba_files(banks)))
    assert panel.sample("2025Q2").names == ("Two", "One")
    assert FIRST_BANK.keys() - figures(panel).keys() == spoilt.keys()
    assert panel.notices[0].endswith(" of One in 2025Q2.")
