"""What a user can tell the reader where a file leaves it open. Flags, controls and recipes derive from `OPTIONS`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from contagion.data.quarters import month_number, parse_quarter
from contagion.data.reading.findings import quote
from contagion.data.reading.headers import class_named
from contagion.data.schema import BALANCE_SHEET_COLUMNS, EXPOSURE_COLUMNS, named_column
from contagion.errors import InputError

COLUMN = "column:"
BY_NAME = "name"
ALL_SHEETS = "all"
NO_HEADER = "none"

Answer = str | int | bool | Sequence[str] | None


@dataclass(frozen=True)
class Option:
    """A keyword of `load`. Without `choices` it takes any text. A `switch` is a flag that takes no value.

    The value of a `scoped` one may follow a table's name and a colon, and then holds for that table alone.
    """

    key: str
    label: str
    help: str
    choices: tuple[str, ...] = ()
    metavar: str = ""
    repeatable: bool = False
    switch: bool = False
    scoped: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")


SHEET = Option("sheet", "Sheet", "A workbook's sheet that holds balance sheets, or all.", repeatable=True)
EXPOSURES_SHEET = Option(
    "exposures_sheet", "Sheet of exposures", "The workbook's sheet that holds the exposures, or all."
)
DECIMAL = Option("decimal", "Decimal mark", "Whether one and a half is 1.5 or 1,5.", ("point", "comma"))
ENCODING = Option("encoding", "Encoding", "The encoding of a text file that is not Unicode, such as cp1250.")
DATE_ORDER = Option(
    "date_order", "Date order", "Whether 01/07/2008 is in July or in January.", ("day-first", "month-first")
)
MATRIX = Option(
    "matrix", "Matrix direction", "Whether the rows of an exposure matrix lend or borrow.", ("rows-lend", "rows-borrow")
)
DASH = Option("dash", "A dash is", "Whether a dash stands for a missing figure or for nil.", ("missing", "zero"))
MISSING = Option("missing", "Word for no figure", "A word that stands for no figure.", (), "WORD", repeatable=True)
YEAR_END = Option(
    "year_end",
    "Year ends in",
    "The month in which a year such as 2008 or 2008/09 ends.",
    (
        *("january", "february", "march", "april", "may", "june"),
        *("july", "august", "september", "october", "november", "december"),
    ),
    "MONTH",
)
DAY_AFTER = Option(
    "day_after", "Dated the day after", "Figures dated 1 January are those of 31 December.", ("yes", "no"), switch=True
)
PERIOD = Option(
    "period",
    "Quarter of undated tables",
    "The quarter of a table without dates, or name to take it from its name.",
    (),
    "QUARTER",
)
TOTALS = Option(
    "totals", "Rows that sum others", "Whether a row that sums others is skipped or a bank.", ("skip", "keep")
)
PREFER = Option("prefer", "Where tables conflict", "Which of two conflicting tables counts.", ("first", "last"))
UNIT = Option("unit", "Unit", "The unit of the amounts, such as BRL thousands.", (), "UNIT", scoped=True)
PUBLISHER = Option(
    "publisher", "Publisher", "Who published the figures: a credit, or a key such as contagion:fdic.", (), "TEXT"
)
OUTSIDE = Option(
    "outside",
    "Names without a balance sheet",
    "Whether a borrower that is no bank of the balance sheets is an error or an outside counterparty.",
    ("keep", "refuse"),
)
REPO = Option(
    "repo", "Interbank lending is repo", "The interbank positions are almost all repos.", ("yes", "no"), switch=True
)
SHAPE = Option("shape", "Shape", "How a table is laid out.", ("items-across", "list", "banks-across"), scoped=True)
HEADER_ROWS = Option("header_rows", "Header rows", "The header's rows, as 3 or 3-4, or none.", (), "ROWS", scoped=True)
FIRST_ROW = Option("first_row", "First row of data", "The row in which the figures start.", (), "N", scoped=True)
LAST_ROW = Option(
    "last_row", "Last row of data", "The row in which the figures end. -2 is the last but one.", (), "N", scoped=True
)
ITEM_COLUMN = Option("item_column", "Column of items", "The column down which the items run.", (), "HEADER")
VALUE_COLUMN = Option(
    "value_column", "Column of values", "The column that has those items' figures.", (), "HEADER", repeatable=True
)
WHERE = Option("where", "Only rows where", "Read only the rows that have this.", (), "COLUMN=VALUE", repeatable=True)
OPTIONS = (
    *(SHEET, EXPOSURES_SHEET, DECIMAL, ENCODING, DATE_ORDER, MATRIX, DASH, MISSING),
    *(YEAR_END, DAY_AFTER, PERIOD, TOTALS, PREFER, UNIT, PUBLISHER, OUTSIDE, REPO),
    *(SHAPE, HEADER_ROWS, FIRST_ROW, LAST_ROW, ITEM_COLUMN, VALUE_COLUMN, WHERE),
)
_ROW = r"[1-9]\d{0,6}"
_ROW_FORMS = {
    HEADER_ROWS: (rf"({_ROW})(?:-({_ROW}))?|{NO_HEADER}", f"a row's number, a few rows such as 3-4, or {NO_HEADER}"),
    FIRST_ROW: (_ROW, "a row's number"),
    LAST_ROW: (f"-?{_ROW}", "a row's number, or one counted from the end, such as -2"),
}
_MOST_HEADER_ROWS = 10
_OTHER_NAMES = {"item": ITEM_COLUMN.flag, "value": VALUE_COLUMN.flag}


@dataclass(frozen=True)
class Download:
    """The form of a publisher's files, whose first line is a header, and the `unit` of their amounts.

    They are known by a file whose name fits `names` and which has all the `headers`. A row without the field
    `only_with` belongs to another form.
    """

    separator: str
    headers: tuple[str, ...]
    names: str = "*"
    country: str = ""
    only_with: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Answers:
    """The options given, and what is given for each column: a header, a sum of them, or "" for none.

    Only a recipe gives the rest. An item, or a column that is a tuple, is the first of several sums that has a figure.
    A recipe's unit is only that of tables which state none, whereas one that is given now has `unit_wins`.
    The reading adds `closing_titles`, which say when years end, for the tables that do not, and `unmet_conditions`,
    the columns of `--where` that no balance sheet has.
    """

    options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    columns: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    items: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    source: Mapping[str, Any] | None = None
    download: Download | None = None
    monthly: bool = False
    unit_wins: bool = False
    closing_titles: tuple[str, ...] = ()
    unmet_conditions: tuple[str, ...] = ()

    def __getitem__(self, option: Option) -> str:
        return next(iter(self.several(option)), "")

    def several(self, option: Option) -> tuple[str, ...]:
        return self.options.get(option.key, ())

    def over(self, recipe: Self) -> Self:
        """`recipe`, but for what these answers say otherwise. What they say of named tables leaves it to the others."""
        scoped = [o for o in OPTIONS if o.scoped and all(split_scope(text)[0] for text in self.several(o))]
        joined = {o.key: both for o in scoped if (both := (*recipe.several(o), *self.several(o)))}
        return replace(
            recipe,
            options={
                **recipe.options,
                **self.options,
                **{key: tuple(dict.fromkeys(v[::-1]))[::-1] for key, v in joined.items()},
            },
            columns={**recipe.columns, **self.columns},
            items={**recipe.items, **self.items},
            source=None if self[PUBLISHER] else self.source or recipe.source,
            download=self.download or recipe.download,
            monthly=self.monthly or recipe.monthly,
            unit_wins=recipe.unit_wins if UNIT in scoped else self.unit_wins,
        )


def checked(answers: Mapping[str, Answer]) -> Answers:
    """`answers` by `ReadQuestion.key`. Refuses a key or a choice that does not exist."""
    known = {option.key: option for option in OPTIONS}
    options, columns = {}, []
    for key, answer in answers.items():
        if answer is None:
            continue
        if key.startswith(COLUMN):
            columns += [(key.removeprefix(COLUMN), text) for text in _texts(answer)]
        elif key not in known:
            raise InputError(f"There is no option {quote(key)}. The options are {', '.join(known)}.")
        elif given := tuple(dict.fromkeys(_choice(known[key], text) for text in _texts(answer) if text)):
            if len(given) > 1 and not (known[key].repeatable or known[key].scoped):
                raise InputError(f"{known[key].flag} takes one value, and was given {len(given)}.")
            options[key] = given
    return Answers(options, columns_once(columns), unit_wins=UNIT.key in options)


def columns_once(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """The header given for each column. Two for one column are refused: they were probably meant as a sum."""
    given: dict[str, list[str]] = {}
    for name, text in pairs:
        given.setdefault(column_named(name), []).append(text.strip())
    for name, texts in given.items():
        if len(set(texts)) > 1:
            raise InputError(
                f"--column gives {name} more than once. To add the columns up, write the sum: "
                f'--column {name}="{"+".join(texts)}".'
            )
    return {name: texts[0] for name, texts in given.items()}


def column_named(name: str) -> str:
    names = dict.fromkeys(column.name for column in (*BALANCE_SHEET_COLUMNS, *EXPOSURE_COLUMNS)) | {"month": None}
    name = {"bank": "bank_name", "period": "quarter"}.get(name.strip(), name)
    if found := name.strip() if name.strip() in names else class_named(name) or named_column(name):
        return found
    if name.strip() in _OTHER_NAMES:
        raise InputError(f"--column cannot set {quote(name)}. Give {_OTHER_NAMES[name.strip()]}.")
    raise InputError(
        f"--column cannot set {quote(name)}. The columns are {', '.join(names)}, asset_<name>, loss_<name>, "
        "interbank_assets_<name> and interbank_liabilities_<name>."
    )


def as_flags(keywords: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """The command line's flags, each with its value, that mean what these keywords of `load` do."""
    for key, value in keywords.items():
        flag = "--" + key.replace("_", "-")
        if key == "columns":
            yield from (("--column", f"{name}={text}") for name, text in value.items())
        elif value is True:
            yield (flag,)
        elif value:
            yield from ((flag, text) for text in _texts(value))


def _texts(answer: object) -> list[str]:
    if isinstance(answer, bool):
        return ["yes" if answer else "no"]
    return [str(each) for each in answer] if isinstance(answer, list | tuple) else [str(answer)]


def split_scope(text: str) -> tuple[str, str]:
    """The table's name, or "", and the value in such as "assets.csv: 3"."""
    scope, _, value = text.rpartition(":")
    return scope.strip(), value.strip()


def _choice(option: Option, text: str) -> str:
    if option.scoped and (scope := split_scope(text)[0]):
        return f"{scope}:{_choice(option, split_scope(text)[1])}"
    if option in _ROW_FORMS:
        return _rows(option, text)
    if option is WHERE:
        column, equals, value = (part.strip() for part in text.partition("="))
        if not column or not equals:
            raise InputError(f"{option.flag} needs a header and a value, as in scenario=adverse, not {quote(text)}.")
        return f"{column}={value}"
    if option is YEAR_END:
        if not (month := month_number(text)):
            raise InputError(f"{option.flag} is a month, such as March or 3, not {quote(text)}.")
        return option.choices[month - 1]
    if option is PERIOD:
        return text if text == BY_NAME else parse_quarter(text)
    if option.switch:
        text = {"true": "yes", "on": "yes", "1": "yes", "false": "no", "0": "no"}.get(text.lower(), text)
    if option.choices and text not in option.choices:
        raise InputError(f"{option.flag} is {' or '.join(option.choices)}, not {quote(text)}.")
    return text


def _rows(option: Option, text: str) -> str:
    form, meaning = _ROW_FORMS[option]
    plain = "".join(text.lower().replace("–", "-").split())
    found = re.fullmatch(form, plain)
    if not found or (found.lastindex == 2 and not 0 <= int(found[2]) - int(found[1]) < _MOST_HEADER_ROWS):
        raise InputError(f"{option.flag} is {meaning}, not {quote(text)}.")
    return plain
