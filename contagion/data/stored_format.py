"""A stored dataset: a JSON manifest and up to four CSV tables. Every later release must read every format.

Format 2 is format 1 with a file of details, and with the means to give a file another name when it is revised.
Format 3 adds the version before the last change, attached tables, and columns of whole numbers and of flags.

The tables are the panel's own, after gap filling as well as before, so that reopening repeats no guess and no
arithmetic. In them text is always quoted and numbers never are.
"""

import csv
import hashlib
import io
import json
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any, Self

import pandas as pd

from contagion.data.panel import Break, Panel, Source, Suspect

FORMAT = 3
MANIFEST = "dataset.json"

_DETAILS = "details.json"
_TABLES = ("reported", "sheets", "filled", "exposures")
_ROWS_AT_ONCE = 50_000
_SINCE_FORMAT_3 = ("undo", "attached")
_KEPT_BY_A_REVISION = ("owner", "share", "created", "name", "attached")
_TYPES = {"number": "float64", "whole": "int64", "flag": "bool", "text": "str"}
_KINDS = {"f": "number", "i": "whole", "u": "whole", "b": "flag"}


@dataclass(frozen=True)
class Manifest:
    """Everything about a dataset but its figures. `format`, `owner` and `share` keep their meaning in any format.

    `undo` is empty, or has the last `change` in words and the entries as they were `before` it.
    """

    format: int
    owner: str | None
    share: str | None
    created: str
    name: str
    credit: str
    caveat: str
    synthetic: bool
    unit: str
    notices: list[str]
    digest: str
    banks: int
    quarters: list[str]
    size: int
    tables: dict[str, dict[str, Any]]
    undo: dict[str, Any] = field(default_factory=dict)
    attached: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def from_json(cls, entries: dict[str, Any]) -> Self:
        """Raises ValueError unless the manifest is as it was written."""
        if entries.pop("checksum", None) != _checksum(entries):
            raise ValueError(f"{MANIFEST} has changed")
        return cls(**entries)

    def file_of(self, name: str) -> str:
        """The name on disk of one of `tables`."""
        return str(self.tables[name].get("file", name))

    @property
    def files(self) -> set[str]:
        """The names on disk of all that the dataset needs, besides the manifest."""
        earlier = undone(self).files if self.undo else set()
        return {*map(self.file_of, self.tables), *(entry["file"] for entry in self.attached.values()), *earlier}

    @property
    def stored_bytes(self) -> int:
        """What counts against the quota: the tables, those kept for undo, and those attached."""
        others = [*self.attached.values(), *([self.undo["before"]] if self.undo else [])]
        return self.size + sum(int(entry["size"]) for entry in others)

    def to_json(self) -> bytes:
        entries = {key: value for key, value in vars(self).items() if self.format >= 3 or key not in _SINCE_FORMAT_3}
        return json.dumps(entries | {"checksum": _checksum(entries)}, indent=1).encode() + b"\n"


def pack(panel: Panel, owner: str | None) -> tuple[Manifest, dict[str, bytes]]:
    """A panel's manifest, and its tables' bytes by file name."""
    tables = {f"{name}.csv": table for name in _TABLES if (table := getattr(panel, name)) is not None}
    files = {name: _to_csv(table) for name, table in tables.items()}
    files[_DETAILS] = json.dumps(_details(panel), indent=1).encode() + b"\n"
    columns = {name: {"columns": _columns(table)} for name, table in tables.items()}
    manifest = Manifest(
        format=FORMAT,
        owner=owner,
        share=None,
        created=datetime.now(UTC).isoformat(),
        name=panel.source.name,
        credit=panel.source.credit,
        caveat=panel.source.caveat,
        synthetic=panel.source.synthetic,
        unit=panel.unit,
        notices=list(panel.notices),
        digest=panel.digest,
        banks=panel.sheets["bank_id"].nunique(),
        quarters=list(panel.quarters),
        size=sum(map(len, files.values())),
        tables={name: {"sha256": _sha256(content), **columns.get(name, {})} for name, content in files.items()},
    )
    return manifest, files


def revised(old: Manifest, new: Manifest, change: str) -> Manifest:
    """`new` in the place of `old`. Its files are named by their content, so that they can lie beside the old ones."""
    tables = {name: entry | {"file": f"{entry['sha256'][:16]}-{name}"} for name, entry in new.tables.items()}
    before = {key: value for key, value in vars(old).items() if key not in ("format", "undo", *_KEPT_BY_A_REVISION)}
    undo = old.undo if new.digest == old.digest else {"change": change, "before": before}
    return replace(new, tables=tables, undo=undo, **{key: getattr(old, key) for key in _KEPT_BY_A_REVISION})


def undone(manifest: Manifest) -> Manifest:
    """The manifest with the figures as they were before the last change."""
    return replace(manifest, undo={}, **manifest.undo["before"])


def pack_attached(table: pd.DataFrame) -> tuple[dict[str, Any], bytes]:
    """A table's entry under `attached`, and its file's bytes."""
    content = _to_csv(table)
    checksum = _sha256(content)
    file = f"{checksum[:16]}-attached.csv"
    return {"sha256": checksum, "columns": _columns(table), "file": file, "size": len(content)}, content


def unpack_attached(entry: dict[str, Any], content: bytes) -> pd.DataFrame:
    """Raises ValueError unless the table is as it was written."""
    if _sha256(content) != entry["sha256"]:
        raise ValueError(f"{entry['file']} has changed")
    return _from_csv(content, entry["columns"])


def read_files(folder: Path, manifest: Manifest) -> dict[str, bytes]:
    """Raises OSError or ValueError unless the tables are as they were written."""
    files = {name: (folder / manifest.file_of(name)).read_bytes() for name in manifest.tables}
    for name, content in files.items():
        if _sha256(content) != manifest.tables[name]["sha256"]:
            raise ValueError(f"{name} has changed")
    return files


def unpack(manifest: Manifest, files: dict[str, bytes]) -> Panel:
    tables = {name: _from_csv(files[name], manifest.tables[name]["columns"]) for name in files if name != _DETAILS}
    details = json.loads(files.get(_DETAILS, b"{}"))
    meanings = tuple((pair, words) for pair, words in details.get("meanings", ()))
    breaks = tuple(Break(**each | {"pairs": tuple(each["pairs"])}) for each in details.get("breaks", ()))
    repo = tuple(details.get("repo", ()))
    return Panel(
        source=Source(manifest.name, manifest.credit, manifest.caveat, manifest.synthetic, meanings, breaks, repo),
        unit=manifest.unit,
        notices=tuple(manifest.notices),
        reported=tables["reported.csv"],
        sheets=tables["sheets.csv"],
        filled=tables["filled.csv"],
        exposures=tables.get("exposures.csv"),
        recipe=details.get("recipe", ""),
        doubts=tuple(Suspect(**each) for each in details.get("doubts", ())),
        drawn=tuple(details.get("drawn", ())),
    )


def _details(panel: Panel) -> dict[str, Any]:
    """These are kept out of the manifest, since every dataset's is read whenever they are listed."""
    return {
        "meanings": panel.source.meanings,
        "breaks": [asdict(each) for each in panel.source.breaks],
        "repo": panel.source.repo,
        "recipe": panel.recipe,
        "doubts": [asdict(each) for each in panel.doubts],
        "drawn": panel.drawn,
    }


def _columns(table: pd.DataFrame) -> dict[str, str]:
    return {str(name): _KINDS.get(column.dtype.kind, "text") for name, column in table.items()}


def _to_csv(table: pd.DataFrame) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(table.columns)
    table = table.astype({name: int for name, column in table.items() if column.dtype.kind == "b"})
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = table.iloc[start : start + _ROWS_AT_ONCE]
        writer.writerows(zip(*(column.tolist() for _, column in part.items()), strict=True))
    return text.getvalue().encode(errors="surrogatepass")


def _from_csv(content: bytes, columns: dict[str, str]) -> pd.DataFrame:
    # Not pandas' reader, which ends a text at a NUL and cannot tell the text "nan" from a missing figure.
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="surrogatepass", newline="")
    rows = csv.reader(text, quoting=csv.QUOTE_NONNUMERIC)
    header = next(rows)
    types = {name: _TYPES[columns[name]] for name in header}
    parts: list[pd.DataFrame] = []
    while (chunk := list(islice(rows, _ROWS_AT_ONCE))) or not parts:
        parts.append(pd.DataFrame(chunk, columns=header).astype(types))
    return pd.concat(parts, ignore_index=True)


def _checksum(entries: dict[str, Any]) -> str:
    return _sha256(json.dumps(entries, sort_keys=True).encode())


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
