"""Recipes: the choices that read a source, as TOML. Those beside this file open publishers' downloads unasked."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from importlib.resources import files as packaged
from pathlib import Path
from typing import Any

from contagion.data.quarters import is_period
from contagion.data.reading.findings import listing, quote
from contagion.data.reading.headers import holds_figures
from contagion.data.reading.opening.files import File, Upload, source_name
from contagion.data.reading.opening.published import is_published
from contagion.data.reading.options import (
    BY_NAME,
    COLUMN,
    OPTIONS,
    PERIOD,
    PUBLISHER,
    SHEET,
    UNIT,
    Answers,
    Download,
    Option,
    checked,
    column_named,
)
from contagion.data.sources import stated
from contagion.errors import InputError

SHIPPED = ("ffiec", "y9c")

Recipe = str | os.PathLike[str] | Upload
"""A file's path or upload, the name of a recipe that is shipped, or the TOML itself."""

_FORMAT = 1
_LARGEST = 100_000
_DEEPEST = 200  # items, each of which may use those before it
_HEADING = "# How Contagion Lab reads these files. Replay it with --recipe.\n"
_TABLES = ("columns", "items", "source", "download")


def open_recipe(recipe: Recipe) -> Answers:
    if isinstance(recipe, str) and ("\n" in recipe or ("=" in recipe and not recipe.endswith(".toml"))):
        return _parsed(recipe, "The recipe")
    if isinstance(recipe, str) and recipe.removeprefix("contagion:") in SHIPPED and not Path(recipe).is_file():
        return _shipped(recipe.removeprefix("contagion:"))
    name = f"The recipe {source_name(recipe, 'given')}"
    try:
        if isinstance(recipe, Upload):
            content = recipe.content
        else:
            with Path(recipe).expanduser().open("rb") as file:
                content = file.read(_LARGEST + 1)
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return _parsed(content.decode("utf-16" if wide else "utf-8-sig"), name)
    except UnicodeDecodeError:
        raise InputError(f"{name} is not UTF-8 text. Save it as that.") from None
    except InputError:
        raise
    except (OSError, TypeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "it is no path"
        raise InputError(f"{name} cannot be opened: {reason}. Those shipped are {' and '.join(SHIPPED)}.") from None


def shipped_for(files: Sequence[File]) -> str:
    """The name of the shipped recipe whose download is among `files`, or ""."""
    candidates = [
        file for file in files if isinstance(file.content, bytes) and b"RSSD" in file.content[:200_000].upper()
    ]
    for name in SHIPPED if candidates else ():
        if (download := _shipped(name).download) and any(is_published(file, download) for file in candidates):
            return name
    return ""


def recipe_text(answers: Answers) -> str:
    """The recipe that gives `answers`, or "" if they are none."""
    table: dict[str, Any] = {}
    for option in OPTIONS:
        if (given := answers.several(option)) and not _holds_once(option, given):
            several = option.repeatable or len(given) > 1
            table[option.key] = given == ("yes",) if option.switch else list(given) if several else given[0]
    further = {
        "monthly": answers.monthly,
        "source": answers.source,
        "download": answers.download and asdict(answers.download),
        "items": answers.items,
        "columns": answers.columns,
    }
    if not (table := table | {key: value for key, value in further.items() if value}):
        return ""
    import tomli_w

    return _HEADING + tomli_w.dumps({"format": _FORMAT} | table)


def recipe_file(text: str) -> str:
    """A panel's recipe as the content of a file, also where no choice was needed."""
    return text or f"{_HEADING}format = {_FORMAT}\n"


def _holds_once(option: Option, given: tuple[str, ...]) -> bool:
    """A quarter, or a sheet named by one, would be wrong for the next quarter's files."""
    if option is PERIOD:
        return given != (BY_NAME,)
    return option is SHEET and all(map(is_period, given))


@cache
def _shipped(name: str) -> Answers:
    return _parsed((packaged(__name__) / f"{name}.toml").read_text(encoding="utf-8"), f"The recipe {name}")


def _parsed(text: str, name: str) -> Answers:
    if len(text) > _LARGEST:
        raise InputError(f"{name} is over the limit of {_LARGEST:,} characters. Is it a recipe?")
    try:
        return _answers(tomllib.loads(text.lstrip("\ufeff")))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{name} cannot be used. {error}") from None


def _answers(table: dict[str, Any]) -> Answers:
    _require_format(table.pop("format", _FORMAT))
    if isinstance(table.get("source"), str):
        table[PUBLISHER.key] = table.pop("source")
    columns, items, source, download = (_table(table.pop(key, {}), key) for key in _TABLES)
    if not isinstance(monthly := table.pop("monthly", False), bool):
        raise InputError("monthly is true or false.")
    for key, value in table.items():
        if isinstance(value, dict):
            raise InputError(f"There is no table [{key}]. The tables are {listing([f'[{name}]' for name in _TABLES])}.")
        if not isinstance(value, str | int):
            _texts(value, key)
    if download and isinstance(table.get(UNIT.key), str) and UNIT.key not in download:
        download[UNIT.key] = table.pop(UNIT.key)  # that of the download, and of no table that is given with it
    if source:
        stated("", source)
    plain = {COLUMN + name: text for name, text in columns.items() if isinstance(text, str)}
    answers = checked({key.replace("-", "_"): value for key, value in table.items()} | plain)
    firsts = {column_named(name): _texts(text, name) for name, text in columns.items() if not isinstance(text, str)}
    if lists := [name for name in firsts if not holds_figures(name)]:
        raise InputError(f"Only an amount can be a list, and {listing(lists)} is none.")
    return replace(
        answers,
        columns={**answers.columns, **firsts},
        items=_items(items),
        source=source or None,
        download=_download(download) if download else None,
        monthly=monthly,
        unit_wins=False,
    )


def _require_format(given: object) -> None:
    if not isinstance(given, int):
        raise InputError(f"Its format is a whole number without quotation marks: format = {_FORMAT}.")
    if given != _FORMAT:
        raise InputError("It is in a format that this release does not know. Upgrade Contagion Lab.")


def _items(table: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
    """Each use of an item is worked out anew, so the uses are counted as well."""
    items = {name: _texts(sums, name) for name, sums in table.items()}
    sizes: dict[str, int] = {}
    for name, sums in items.items():
        sizes[name] = sum(
            sizes.get(term.strip(), 1) for text in sums for term in text.replace(" - ", " + ").split(" + ")
        )
    if len(items) > _DEEPEST or sum(sizes.values()) > 50 * _DEEPEST:
        raise InputError(f"It has too many items. The limit is {_DEEPEST}, with {50 * _DEEPEST:,} terms in all.")
    return items


def _table(value: object, key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{key} is a table, which starts with the line [{key}].")
    return value


def _texts(value: object, key: str) -> tuple[str, ...]:
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list) or not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        raise InputError(f"{quote(key)} is a text in quotation marks, or a list of them.")
    return tuple(texts)


def _download(table: dict[str, Any]) -> Download:
    texts = {key: value for key, value in table.items() if key != "headers"}
    try:
        if all(isinstance(value, str) for value in texts.values()) and len(texts["separator"]) == 1:
            return Download(headers=_texts(table["headers"], "headers"), **texts)
    except (KeyError, TypeError):
        pass
    raise InputError(
        "[download] has a separator of one character and headers, and may have names, country, only_with and unit."
    )
