"""What a user can tell the reader where a file leaves it open. Flags and page controls derive from `OPTIONS`."""

from collections.abc import Mapping
from dataclasses import dataclass

from contagion.data.reading.findings import quote
from contagion.data.reading.headers import class_named
from contagion.data.schema import BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS, named_column
from contagion.errors import InputError

COLUMN = "column:"


@dataclass(frozen=True)
class Option:
    """A keyword of `load`. Without `choices` it takes any text."""

    key: str
    label: str
    help: str
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")


SHEET = Option("sheet", "Sheet", "The workbook's sheet that holds the balance sheets.")
EXPOSURES_SHEET = Option("exposures_sheet", "Sheet of exposures", "The workbook's sheet that holds the exposures.")
DECIMAL = Option("decimal", "Decimal mark", "Whether one and a half is 1.5 or 1,5.", ("point", "comma"))
ENCODING = Option("encoding", "Encoding", "The encoding of a text file that is not Unicode, such as cp1250.")
DATE_ORDER = Option(
    "date_order", "Date order", "Whether 01/07/2008 is in July or in January.", ("day-first", "month-first")
)
MATRIX = Option(
    "matrix", "Matrix direction", "Whether the rows of an exposure matrix lend or borrow.", ("rows-lend", "rows-borrow")
)
DASH = Option("dash", "A dash is", "Whether a dash stands for a missing figure or for nil.", ("missing", "zero"))
MISSING = Option("missing", "Word for no figure", "A word that stands for a missing figure.")
OPTIONS = (SHEET, EXPOSURES_SHEET, DECIMAL, ENCODING, DATE_ORDER, MATRIX)


@dataclass(frozen=True)
class Answers:
    """The options given, and the header given for each column: "" for a column that is not to be used."""

    options: Mapping[str, str]
    columns: Mapping[str, str]

    def __getitem__(self, option: Option) -> str:
        return self.options.get(option.key, "")

    def several(self, option: Option) -> tuple[str, ...]:
        return (self[option],) if self[option] else ()


def checked(answers: Mapping[str, str | None]) -> Answers:
    """`answers` by `Question.key`. Refuses a key or a choice that does not exist."""
    known = {option.key: option for option in OPTIONS}
    options, columns = {}, {}
    for key, answer in answers.items():
        if answer is None:
            continue
        if key.startswith(COLUMN):
            columns[_column(key.removeprefix(COLUMN))] = str(answer).strip()
        elif key not in known:
            raise InputError(f"There is no option {quote(key)}. The options are {', '.join(known)}.")
        elif answer and (choices := known[key].choices) and answer not in choices:
            raise InputError(f"{known[key].flag} is {' or '.join(choices)}, not {quote(answer)}.")
        else:
            options[key] = str(answer)
    return Answers(options, columns)


def _column(name: str) -> str:
    names = dict.fromkeys(column.name for column in (*BALANCE_SHEET_COLUMNS, *EXPOSURE_COLUMNS))
    if found := name if name in names else class_named(name) or named_column(name):
        return found
    raise InputError(f"--column cannot set {quote(name)}. The columns are {', '.join(names)} and asset_<name>.")
