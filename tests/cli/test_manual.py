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


@pytest.mark.parametrize("page", ["commands.md", "briefing.md", "exposures.md", "runs.md", "stress.md"])
def test_the_commands_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"```csv (.+?)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)
    lines = "".join(blocks(page, "sh")).splitlines()
    assert lines
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        outcome = command(*arguments)
        assert (program, outcome.code) == ("contagion", 0), (line, outcome.err)
        assert Path(arguments[-1]).stat().st_size if "-o" in arguments else outcome.out


def test_the_tutorial_quotes_what_its_commands_print(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    steps = re.findall(r"```sh\ncontagion (.*?)\n```(.*?)\n## ", tutorial, re.DOTALL)
    assert len(steps) == len(blocks("tutorial.md", "sh")) > 0
    for line, text in steps:
        outcome = command(*shlex.split(line))
        assert outcome.code == 0, (line, outcome.err)
        quotation = " ".join(re.findall(r"^> (.*)", text, re.MULTILINE)).removesuffix(" …")
        printed = " ".join((outcome.err + outcome.out).split())
        assert [quoted for quoted in (quotation, *re.findall(r"[\d.]+%", text)) if quoted not in printed] == []
    assert Path("brief.pdf").read_bytes().startswith(b"%PDF")


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("notebook.md", "python")), {})
    assert contagion.load_scenario("adverse.toml").hurdle == 0.045


def test_every_public_name_is_described():
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in contagion.__all__ if not re.search(rf"`{name}[`(]", manual)] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []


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
