"""A file of exposures given as balance sheets, or the other way round, known by its headers."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from contagion.data.reading.findings import Findings, Preview, Problem, ReadError
from contagion.data.reading.headers import recognise
from contagion.data.reading.units import words
from contagion.data.schema import BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS, STAND_IN_COLUMNS, Column

BALANCE_SHEETS_AS_EXPOSURES = (
    "it has the headers of balance sheets, and no lender or borrower. Give it with the balance sheets, and only "
    "who lends to whom as --exposures."
)
_EXPOSURES_AS_BALANCE_SHEETS = (
    "it has the headers of exposures, which say who lends to whom. Give it as --exposures, beside balance sheets "
    "with each bank's total assets and equity."
)


def are_balance_sheets(headers: Iterable[str]) -> bool:
    return not _named(headers, BALANCE_SHEET_COLUMNS).isdisjoint(("total_assets", "equity", "external_assets"))


@contextmanager
def naming_misplaced_exposures(findings: Findings) -> Iterator[None]:
    """While balance sheets are read: where a file of exposures is among them, say that in place of its symptoms."""
    try:
        yield
    except ReadError:
        if not (tables := tables_of_exposures(findings.previews)):
            raise
        error = Findings(findings.file, previews=findings.previews)
        error.problems += [Problem(table, _EXPOSURES_AS_BALANCE_SHEETS) for table in tables]
        raise error.error() from None
    for table in tables_of_exposures(findings.previews):
        if any(problem.file == table for problem in findings.problems):
            findings.problems[:] = [problem for problem in findings.problems if problem.file != table]
            findings.about(table).problem(_EXPOSURES_AS_BALANCE_SHEETS)
        else:
            findings.about(table).notice(f"its exposures were not used: {_EXPOSURES_AS_BALANCE_SHEETS}")


def tables_of_exposures(previews: Iterable[Preview]) -> list[str]:
    """A workbook may rightly have a sheet of exposures beside its balance sheets, so only whole files count."""
    tables = (each for each in previews if ', sheet "' not in each.table)
    return [each.table for each in tables if _are_exposures(each.headers) and not are_balance_sheets(each.headers)]


def _are_exposures(headers: tuple[str, ...]) -> bool:
    named = _named(headers, EXPOSURE_COLUMNS)
    is_list = all(not named.isdisjoint((name, *STAND_IN_COLUMNS[name])) for name in ("borrower", "amount"))
    return is_list or {"lender", "borrower"} <= {word for text in headers for word in words(text)}


def _named(headers: Iterable[str], schema: tuple[Column, ...]) -> set[str]:
    return {found[0] for text in headers if (found := recognise(text, schema))}
