"""What the reader has to say about a file: problems, which stop it, questions that may solve them, and notices."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

from contagion.errors import InputError

_OF_A_KIND = 10  # more than these have one cause, and a few examples show it
_EXAMPLES = 3
_IN_ALL = 100


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, `column` is the file's header and `cell` what stands there."""

    file: str
    message: str
    row: int | None = None
    column: str = ""
    cell: str = ""

    @property
    def place(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        return ", ".join(filter(None, (row, self.column and f"column {quote(self.column)}")))

    def __str__(self) -> str:
        return f"{', '.join(filter(None, (self.file, self.place)))}: {self.message}"


@dataclass(frozen=True)
class ReadQuestion:
    """A choice that only the user can make. `key` is an option's, or "column:" and a column's name.

    The answer may be `several` of the choices, or where it takes `sums` such as "A+B-C" of them. An `optional` one
    only offers more than was read.
    """

    key: str
    prompt: str
    choices: tuple[str, ...]
    several: bool = False
    sums: bool = False
    optional: bool = False


@dataclass(frozen=True)
class LayoutUsed:
    """How a table was read, in the rows' own numbers. `header_rows` is None where it has no header.

    `roles` says what the column at each position, from 1, was read as: a field, "item", "value" or "where".
    """

    shape: str
    header_rows: tuple[int, int] | None
    first_row: int
    last_row: int
    roles: Mapping[int, str]


@dataclass(frozen=True)
class Preview:
    """The first and last `rows` of a table as the file has them, under their `numbers`.

    `headers` are the names that can be chosen, and `columns` the header at each position. `scope` goes before a row
    number, a shape, a position or a unit that is to hold for this table alone, and its like of other dates.
    """

    table: str
    numbers: tuple[int, ...]
    rows: tuple[tuple[str, ...], ...]
    headers: tuple[str, ...]
    columns: tuple[str, ...] = ()
    scope: str = ""
    layout: LayoutUsed | None = None


class ReadError(InputError):
    """Everything that is wrong with a file. `more` counts the problems beyond those listed."""

    problems: tuple[Problem, ...] = ()
    more: int = 0
    questions: tuple[ReadQuestion, ...] = ()
    previews: tuple[Preview, ...] = ()


@dataclass
class Findings:
    """What has been found so far. New problems are put down to `file`."""

    file: str
    problems: list[Problem] = field(default_factory=list)
    unlisted: list[int] = field(default_factory=list)
    questions: dict[str, ReadQuestion] = field(default_factory=dict)
    noted: list[tuple[str, str, str]] = field(default_factory=list)
    previews: list[Preview] = field(default_factory=list)

    @property
    def notices(self) -> tuple[str, ...]:
        """What is said of several files is said once, and what is routine in many is shown for the first."""
        files: dict[str, dict[str, str]] = {}
        for file, message, routine in self.noted:
            files.setdefault(routine or message, {}).setdefault(file, message)
        said = []
        for about in files.values():
            (file, message), *others = about.items()
            if len(set(about.values())) == 1:
                said.append(f"{listing([*about], 1)}: {message}")
            elif len(others) < _EXAMPLES - 1:
                said += [f"{file}: {message}" for file, message in about.items()]
            else:
                said.append(f"{file}: {message} Likewise in {len(others):,} more tables.")
        return tuple(said)

    def about(self, file: str) -> Self:
        """The same findings, to be added to under another file's name."""
        return replace(self, file=file)

    def take(self, other: Self) -> None:
        """Add what was found apart, while it was open whether its table would be read."""
        self.problems += other.problems
        self.unlisted += other.unlisted
        self.noted += other.noted
        for key, question in other.questions.items():
            self.questions.setdefault(key, question)

    def problem(self, message: str, row: int | None = None, column: str = "", cell: str = "") -> None:
        self.problems.append(Problem(self.file, message, row, column, cell))

    def several(self, problems: Iterable[Problem], count: int) -> None:
        """Take the first few of `count` problems of one kind. The others are never worded."""
        listed = list(islice(problems, count if count <= _OF_A_KIND else _EXAMPLES))
        self.problems.extend(listed)
        self.unlisted.append(count - len(listed))

    def ask(self, key: str, prompt: str, choices: Iterable[str], **kind: bool) -> None:
        if offered := tuple(dict.fromkeys(choices)):
            self.questions.setdefault(key, ReadQuestion(key, prompt, offered, **kind))

    def notice(self, message: str, routine: str = "") -> None:
        """`routine` names a kind of notice that changes no bank and no figure."""
        self.noted.append((self.file, message, routine))

    def fatal(self, message: str, row: int | None = None) -> ReadError:
        """The error to raise for a problem past which nothing can be read."""
        self.problem(message, row)
        return self.error()

    def error(self) -> ReadError:
        found = _once_each(list(dict.fromkeys(self.problems)))
        files = list(dict.fromkeys(problem.file for problem in found))
        listed = sorted(found[:_IN_ALL], key=lambda problem: (files.index(problem.file), problem.row or 0))
        more = len(set(self.problems)) - len(listed) + sum(self.unlisted)
        lines = [str(problem) for problem in listed]
        if len(lines) > 1 or more:
            rest = [f"and {more:,} more."] if more else []
            lines = [f"There are {len(listed) + more:,} problems.", *lines, *rest]
        error = ReadError("\n".join(lines))
        error.problems, error.more, error.questions = tuple(listed), more, tuple(self.questions.values())
        error.previews = tuple(self.previews)
        return error


def _once_each(problems: list[Problem]) -> list[Problem]:
    """What is wrong with every one of many files is shown for the first few."""
    files: dict[str, dict[str, None]] = {}
    for problem in problems:
        files.setdefault(problem.message, {})[problem.file] = None
    shown = {message: set(islice(about, _EXAMPLES)) for message, about in files.items()}
    return [problem for problem in problems if problem.file in shown[problem.message]]


def quote(text: object, most: int = 60) -> str:
    """A user's text inside a message: short, on one line, and with nothing that a terminal would act on."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: most + 1])
    return f'"{shown}"' if len(shown) <= most else f'"{shown[: most - 1]}…"'


def quote_header(text: str) -> str:
    """Long enough to be copied into a flag."""
    return quote(text, 150)


def listing(items: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
