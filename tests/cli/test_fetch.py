import pytest

import contagion
from contagion.data.sources import EBA, FDIC
from contagion.data.store import Store
from tests.stand_ins import (  # noqa: F401 - the fixtures apply to every test here
    EBA_2025,
    eba_server,
    fdic_server,
    loopback_only,
    pauses,
    refusal,
    sound,
    synthetic_eba_files,
    synthetic_fdic_rows,
)

YEAR = ("--from", "2008Q1", "--to", "2008Q4")


@pytest.fixture
def fdic(monkeypatch):
    with fdic_server(synthetic_fdic_rows()) as server:
        monkeypatch.setenv("CONTAGION_FDIC_URL", server.url)
        yield server


@pytest.fixture
def stored(home):
    """The panels that any browser sees, newest first."""
    store = Store(home / "datasets")
    return lambda: [store.open(dataset.id, "anyone") for dataset in store.list("anyone")]


def test_the_fdic_is_stored_for_everyone_and_written_on_request(command, fdic, stored, tmp_path):
    outcome = command("fetch", "fdic", *YEAR, "--top", 2, "-o", tmp_path / "us.csv")
    (panel,) = stored()
    assert (outcome.code, outcome.out, panel.source) == (0, "", FDIC)
    assert FDIC.caveat in outcome.err
    assert panel.sheets["total_assets"].tolist() == [6_000_000, 5_000_000] * 4
    written = contagion.load(tmp_path / "us.csv", name=FDIC.name)
    assert (written.digest, written.source) == (panel.digest, FDIC)


def test_the_same_figures_are_stored_once_and_others_get_a_name_of_their_own(command, fdic, stored):
    command("fetch", "fdic", *YEAR)
    assert "already stored" in command("fetch", "fdic", *YEAR, "--top", "all").err
    command("fetch", "fdic", "--from", "2008Q2", "--to", "2008Q2")
    assert [(panel.source.name, len(panel.quarters)) for panel in stored()] == [(f"{FDIC.name} (2)", 1), (FDIC.name, 4)]


def test_a_failure_midway_stores_and_writes_nothing(command, fdic, stored, tmp_path):
    fdic.faults.extend([sound, sound, refusal(403)])
    outcome = command("fetch", "fdic", *YEAR, "-o", tmp_path / "us.csv")
    assert (outcome.code, stored(), (tmp_path / "us.csv").exists()) == (2, [], False)
    assert "FDIC_API_KEY" in outcome.err


@pytest.mark.parametrize("flags", [["--top", "0"], ["--from", "soon"], ["-o", "no/such/folder.csv"], ["-o", "us.xlsx"]])
def test_bad_flags_are_refused_before_any_download(command, fdic, flags):
    assert (command("fetch", "fdic", *flags).code, fdic.requests) == (2, [])


def test_the_eba_from_its_site_or_a_folder(command, stored, monkeypatch, tmp_path):
    files = synthetic_eba_files()
    with eba_server({EBA_2025: files}) as server:
        monkeypatch.setenv("CONTAGION_EBA_URL", server.url)
        assert command("fetch", "eba", "--from", "2025Q1").code == 0
    (panel,) = stored()
    assert (panel.source, panel.quarters) == (EBA, ("2025Q1", "2025Q2"))
    assert panel.sheets["equity"].tolist() == [200, 400, 600] * 2

    monkeypatch.setenv("CONTAGION_EBA_URL", "nowhere")
    (folder := tmp_path / "eba").mkdir()
    for name, content in files.items():
        (folder / name).write_bytes(content)
    assert "already stored" in command("fetch", "eba", "--folder", folder, "--from", "2025Q1").err
