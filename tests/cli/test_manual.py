"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import contagion

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["commands.md", "briefing.md"])
def test_the_examples_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("banks.csv").write_text(*blocks("briefing.md", "csv"))
    lines, scripts = "".join(blocks(page, "sh")).splitlines(), blocks(page, "python")
    assert lines
    assert scripts
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        outcome = command(*arguments)
        assert (program, outcome.code) == ("contagion", 0), (line, outcome.err)
        assert Path(arguments[-1]).stat().st_size if "-o" in arguments else outcome.out
    exec("".join(scripts), {})


def test_every_public_name_is_described():
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in contagion.__all__ if not re.search(rf"`{name}[`(]", manual)] == []


def test_the_version(command):
    assert command("--version").out == f"Contagion Lab {contagion.__version__}\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
