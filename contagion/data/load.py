"""The one way in for balance sheets and exposures, from a path, an upload or a DataFrame."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath

from contagion.data.panel import Panel
from contagion.data.reading.assembly import completed, note_reach, tables
from contagion.data.reading.balance_sheets import read_balance_sheets
from contagion.data.reading.cells import each
from contagion.data.reading.exposures import read_exposures
from contagion.data.reading.files import Readable, Upload, file_name
from contagion.data.reading.findings import Findings, Problem, Question, ReadError
from contagion.data.reading.headers import class_for
from contagion.data.reading.options import COLUMN, OPTIONS, Option, checked
from contagion.data.reading.table import ask_for_column
from contagion.data.schema import AMOUNTS, CLASS_PREFIX, IDENTITY
from contagion.data.sources import Source, from_column
from contagion.errors import InputError

__all__ = ["OPTIONS", "Option", "Problem", "Question", "ReadError", "Readable", "Reading", "Upload", "load", "read"]

_SYNTHETIC = "Synthetic data: the file marks its figures as made up."


@dataclass(frozen=True)
class Reading:
    """A panel, and a question for each optional column or new class that one of the file's unused headers might be."""

    panel: Panel
    questions: tuple[Question, ...]


def load(
    source: Readable,
    exposures: Readable | None = None,
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    exposures_sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    matrix: str | None = None,
) -> Panel:
    """Read balance sheets, and the exposures between the banks if they are known.

    Either is a path to a CSV, TSV, xlsx, xls or ods file, or a DataFrame. The keywords settle what a file leaves
    open, and an error says when one is needed:

        columns                 the header of a column that is not recognised: {"equity": "Own funds"}
        sheet, exposures_sheet  the name of a workbook's sheet
        decimal                 "point" or "comma"
        encoding                such as "cp1250"
        date_order              "day-first" or "month-first"
        matrix                  "rows-lend" or "rows-borrow"

    Raises an `InputError` that lists all the problems found. What was decided or ignored is in `Panel.notices`.
    """
    options = {
        "sheet": sheet,
        "exposures_sheet": exposures_sheet,
        "decimal": decimal,
        "encoding": encoding,
        "date_order": date_order,
        "matrix": matrix,
    }
    headers = {COLUMN + column: header for column, header in (columns or {}).items()}
    return read(source, exposures, name=name, answers=options | headers).panel


def read(
    source: Readable,
    exposures: Readable | None = None,
    *,
    name: str | None = None,
    answers: Mapping[str, str | None] | None = None,
) -> Reading:
    """`load` as a dialogue: `answers` holds the choice made for each `Question.key` so far."""
    given = checked(answers or {})
    file = file_name(source, "data")
    findings = Findings(file)
    with _reporting(findings):
        sheets = read_balance_sheets(source, given, exposures is not None, findings)
    links, synthetic, drawn = None, sheets.synthetic, tuple[str, ...]()
    about_links = findings.about("" if exposures is None else file_name(exposures, "exposures"))
    if exposures is not None:
        if sheets.rows.empty or sheets.partial:  # its banks would be called unknown
            raise findings.error()
        with _reporting(about_links):
            known = read_exposures(exposures, sheets, given, about_links)
        links, synthetic, drawn = known.links, synthetic or known.synthetic, known.drawn
    with _reporting(findings):
        rows = completed(sheets, links)
        if findings.problems:
            raise findings.error()
        reported, figures, filled = tables(rows, links)
    if links is not None:
        note_reach(links, figures, about_links)
    name, unit = name or PurePath(file).stem or file, str(sheets.unit)
    stated = from_column(name, each(sheets.table["source"], str) if "source" in sheets.table else ()) or Source(name)
    origin = Source(name, caveat=_SYNTHETIC, synthetic=True) if synthetic else stated
    offers = Findings(file)
    for column in (*IDENTITY, *AMOUNTS, "unit"):
        if column not in sheets.table and column not in given.columns:
            ask_for_column(column, sheets.unused, offers)
    for text in sheets.unused:
        if (column := class_for(text)).startswith(CLASS_PREFIX) and column not in sheets.table:
            ask_for_column(column, [text], offers)
    panel = Panel(origin, unit, tuple(findings.notices), reported, figures, filled, links, drawn=drawn)
    return Reading(panel, tuple(offers.questions.values()))


@contextmanager
def _reporting(findings: Findings) -> Iterator[None]:
    """Makes a limit's refusal one of the file's problems."""
    try:
        yield
    except ReadError:
        raise
    except InputError as error:
        raise findings.fatal(str(error)) from None
    except MemoryError:
        raise findings.fatal("it is too large to read. Keep fewer banks, quarters or columns.") from None
