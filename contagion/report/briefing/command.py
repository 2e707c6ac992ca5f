"""The command and the scenario file that give a briefing's numbers again."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import PurePath
from typing import Any

from contagion.analysis.scenario import SETTINGS, Scenario
from contagion.analysis.settings.kinds import Names, Switch, link_values
from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.analysis.settings.setting import Setting
from contagion.data.load import as_flags
from contagion.report.briefing.anonymous import letters
from contagion.report.briefing.brief import ANONYMOUS, PAGES, POLICY_SETTINGS, Brief

_WIDTH = 92


def command(scenario: Scenario, brief: Brief) -> str:
    """For a POSIX shell, in lines short enough that no page wraps one: that would change what is pasted."""
    lines = ["contagion briefing"]
    for *flag, value in _arguments(_to_print(scenario, brief), brief):
        if len(lines[-1]) + len(phrase := " ".join([*flag, _quoted(value)])) < _WIDTH:
            lines[-1] += f" {phrase}"
            continue
        # A shell joins quoted pieces that only a backslash and a line break keep apart.
        first, *rest = _pieces(value, _WIDTH - sum(map(len, flag)))
        lines[-1] += " "
        lines += [" ".join([*flag, first]), *rest]
    return "\\\n".join(lines)


def scenario_file(scenario: Scenario, brief: Brief) -> str:
    return scenario_toml(_to_print(scenario, brief), brief.model)


def _to_print(scenario: Scenario, brief: Brief) -> Scenario:
    """An anonymous briefing's ids are not the data's, so each becomes a blank to fill in."""
    if not brief.anonymous:
        return scenario
    shocked = tuple(f"ID-OF-BANK-{letters(int(bank) - 1)}" for bank in scenario.only_banks)
    failing = tuple(f"ID-OF-FAILURE-{number + 1}" for number in range(len(scenario.fail)))
    return replace(scenario, only_banks=shocked, fail=failing)


def _pieces(word: str, width: int) -> list[str]:
    pieces = [""]
    for character in word:
        if len(_quoted(pieces[-1] + character)) > width:
            pieces.append("")
        pieces[-1] += character
    return [_quoted(piece) for piece in pieces]


def _quoted(word: str) -> str:
    """What a page cannot show, such as a mark of text direction, is spelled out in bytes so that it can be pasted."""
    parts = []
    for is_plain, characters in groupby(word, lambda character: character.isprintable() or character == "\n"):
        text = "".join(characters)
        escapes = "".join(f"\\{byte:03o}" for byte in text.encode(errors="surrogateescape"))
        parts.append(shlex.quote(text) if is_plain else f"\"$(printf '{escapes}')\"")
    return "".join(parts) or "''"


def _arguments(scenario: Scenario, brief: Brief) -> Iterator[tuple[str, ...]]:
    hidden = brief.anonymous and brief.origin.files
    for file in ["FILE"] if hidden else map(_placeless, brief.origin.files):
        yield (f"./{file}" if file.startswith("-") else file,)
    reading = {key: _without_places(value) for key, value in brief.origin.reading.items()}
    if hidden:
        reading = {"exposures": "EXPOSURES"} if reading.get("exposures") else {}
    yield from as_flags(reading)
    for name, setting in SETTINGS.items():
        yield from _flags(setting, getattr(scenario, name), always=name == "seed")
    for setting in (*POLICY_SETTINGS, ANONYMOUS, PAGES):
        yield from _flags(setting, getattr(brief, setting.key))
    yield "-o", f"briefing.{brief.format}"


def _without_places(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_without_places, value))
    return _placeless(value) if isinstance(value, PurePath) else value


def _placeless(path: str | PurePath) -> str:
    """A briefing travels, and must not tell where on its author's machine a file lies."""
    given = PurePath(path)
    return given.name if given.anchor or ".." in given.parts else str(path)


def _flags(setting: Setting, value: Any, always: bool = False) -> Iterator[tuple[str, ...]]:
    if not always and value == setting.default:
        return
    if isinstance(setting.kind, Names):
        yield from ((setting.flag, name) for name in link_values(value))
    else:
        yield (setting.flag,) if isinstance(setting.kind, Switch) else (setting.flag, setting.kind.write(value))
