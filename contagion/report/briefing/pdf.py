"""A briefing as PDF, set by typst. Text reaches the template as JSON, so none of it is ever read as markup."""

import json
import re
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from contagion.report.briefing.document import Document, outline, rewritten
from contagion.report.text import printable

if TYPE_CHECKING:
    import typst

_MOST_PAGES = 5
_SCALES = ("1", "0.95", "0.9", "0.85", "0.8")

_UNPRINTED = (
    "Characters that no font on this computer has are written as their Unicode numbers, in square brackets. "
    "The HTML and Excel briefings show them as they are."
)


def pdf(document: Document) -> bytes:
    """Where long names or a long note would run past the first page or the last, the type is made a little smaller."""
    import typst

    template = (files(__package__) / "briefing.typ").read_bytes()
    content = json.dumps(_legible(rewritten(outline(document), printable)))

    def typeset(**inputs: str) -> bytes:
        return typst.compile(
            template, font_paths=_fonts(), sys_inputs={"content": content, "scenario": document.scenario, **inputs}
        )

    for scale in _SCALES[:-1]:
        with suppress(typst.TypstError):  # any fault but the length comes up again in the last attempt
            return typeset(scale=scale, pages=str(_MOST_PAGES))
    return typeset(scale=_SCALES[-1])


def _legible(content: dict[str, Any]) -> Any:
    if not (lacking := _without_glyphs(set(json.dumps(content, ensure_ascii=False)))):
        return content
    content["chapters"][-1]["blocks"].append({"kind": "paragraph", "text": _UNPRINTED})
    spelt = {code: f"[U+{code:04X}]" for code in lacking}
    return rewritten(content, lambda text: text.translate(spelt))


def _without_glyphs(characters: set[str]) -> set[int]:
    """Typst passes over a missing glyph in silence, except in an archival PDF, where it quotes the line at fault."""
    import typst

    lines = "\n\n".join(f'#"\\u{{{ord(character):x}}}"' for character in characters if not character.isascii())
    try:
        typst.compile(lines.encode(), font_paths=_fonts(), pdf_standards="a-2b")
    except typst.TypstError as error:
        return {int(code, 16) for code in re.findall(r'#"\\u\{(\w+)\}"', error.diagnostic)}
    return set()


@cache
def _fonts() -> "typst.Fonts":
    """Typst's own, which set Latin, Greek and Cyrillic alike everywhere, and the system's for other scripts."""
    import typst

    return typst.Fonts()
