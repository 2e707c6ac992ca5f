"""What a briefing says, described once for every format. All its text is plain, never markup."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from contagion.report.drawing import bubbles, dots, printed
from contagion.report.drawing.bubbles import Bubbles
from contagion.report.drawing.chart import Chart, Exhibit, Table
from contagion.report.drawing.dots import Dots
from contagion.report.text import shortened

_WIDE, _HALF, _BAR = (720, 220), (345, 210), 25
_LARGE = 620  # a narrower drawing is enlarged to the page's width, and its type with it
_LONGEST = 400  # characters in a cell or a title, so that no name makes an exhibit taller than a page


@dataclass(frozen=True)
class Pairs:
    """Findings under their headings, or terms with their meanings. A glossary is terms, set close."""

    kind: Literal["findings", "terms", "glossary"]
    items: Mapping[str, str]

    def __bool__(self) -> bool:
        return bool(self.items)


@dataclass(frozen=True)
class Command:
    """Lines for a shell."""

    text: str


Row = tuple[Bubbles | Chart | Dots | Table, ...]
"""One exhibit across the page, or two side by side."""

Block = str | Pairs | Command | Row


@dataclass(frozen=True)
class Chapter:
    """A heading and what comes under it. An empty paragraph or row is passed over."""

    heading: str
    blocks: Sequence[Block]
    small: bool = False


@dataclass(frozen=True, kw_only=True)
class Document:
    """`warning` goes on every page and sheet. The `finding` and the first chapter are the first page.

    `scenario` is TOML, which a PDF carries as an attachment. `sheets` and `settings` are the workbook's numbers.
    """

    title: str
    subtitle: str
    date: str
    note: str
    warning: str
    scenario: str
    finding: Sequence[str]
    chapters: Sequence[Chapter]
    sheets: Mapping[str, Exhibit]
    settings: Mapping[str, str | float]


def outline(document: Document) -> dict[str, Any]:
    """The document as plain lists and dicts for a template, with its exhibits numbered and its charts drawn."""
    numbers: Counter[str] = Counter()  # of each kind of exhibit, and of each source line, which is said once
    chapters = [
        {
            "heading": each.heading,
            "small": each.small,
            "blocks": [_block(b, numbers) for b in each.blocks if b],
        }
        for each in document.chapters
    ]
    words = {name: getattr(document, name) for name in ("title", "subtitle", "date", "warning", "finding")}
    return words | {
        "note": [line for line in document.note.splitlines() if line.strip()],
        "chapters": chapters,
    }


def texts_in(chapters: Sequence[Chapter]) -> Iterator[str]:
    """The words that a reader meets in them."""
    for block in (block for chapter in chapters for block in chapter.blocks):
        if isinstance(block, str):
            yield block
        elif isinstance(block, Pairs):
            yield from block.items.values()
        elif isinstance(block, tuple):
            for exhibit in block:
                yield from (exhibit.title, exhibit.note)
                if isinstance(exhibit, Table):
                    yield from (*exhibit.headers, *(row[0] for row in exhibit.rows))


def rewritten(part: Any, change: Callable[[str], str]) -> Any:
    """An outline, with `change` made to all its text."""
    if isinstance(part, dict):
        return {key: rewritten(value, change) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [rewritten(value, change) for value in part]
    return change(part) if isinstance(part, str) else part


def _block(block: Block, numbers: Counter[str]) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "paragraph", "text": block}
    if isinstance(block, Pairs):
        return {"kind": block.kind, "pairs": list(block.items.items())}
    if isinstance(block, Command):
        return {"kind": "command", "text": block.text}
    exhibits = [_exhibit(each, len(block) == 1, numbers) for each in block]
    charts = [each for each in block if isinstance(each, Chart)]
    legend = dict.fromkeys(style for chart in charts for style in chart.legend)
    notes = [each.note for each in block]
    if all(notes) and all(note in max(notes, key=len) for note in notes):
        notes = [max(notes, key=len)]
    elif len(set(notes)) > 1:
        notes = [f"{drawn['label']}: {note}" for drawn, note in zip(exhibits, notes, strict=True) if note]
    notes += [note for each in charts for note in (each.band_note, each.break_note)]
    sources = [each.source for each in block if not numbers[each.source]]
    numbers.update(sources)
    series = [style for style in legend if style.width]
    return {
        "kind": "row",
        "exhibits": exhibits,
        "legend": [(printed.swatch(style), style.name) for style in series if len(series) > 1],
        "notes": " ".join(dict.fromkeys(filter(None, [*notes, *sources]))),
    }


def _exhibit(exhibit: Bubbles | Chart | Dots | Table, alone: bool, numbers: Counter[str]) -> dict[str, Any]:
    kind = "Table" if isinstance(exhibit, Table) else "Chart"
    numbers[kind] += 1
    caption = {"label": f"{kind} {numbers[kind]}", "title": shortened(exhibit.title, _LONGEST)}
    if isinstance(exhibit, Table):
        rows = [[shortened(cell, _LONGEST) for cell in row] for row in exhibit.rows]
        return caption | {"headers": list(exhibit.headers), "rows": rows, "labels": exhibit.labels}
    width, height = _WIDE if alone else _HALF
    if isinstance(exhibit, Bubbles):
        return caption | {"svg": bubbles.svg(exhibit, width)}
    if isinstance(exhibit, Dots):
        return caption | {"svg": dots.svg(exhibit, width)}
    if len(exhibit.positions) == 1:
        width, height = _LARGE if alone else width, 40 + (_BAR + 7 if alone else _BAR) * len(exhibit.lines)
    return caption | {"svg": printed.svg(exhibit, width, height)}
