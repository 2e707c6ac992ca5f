"""What the reader has to say about a file: problems, which stop it, questions that may solve them, and notices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Self

from contagion.errors import InputError

_OF_A_KIND = 25  # so that one bad column does not crowd out the file's other problems
_IN_ALL = 100


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts as a spreadsheet does, `column` is the file's header and `cell` what stands there."""

    file: str
    message: str
    row: int | None = None
    column: str = ""
    cell: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = f", column {quote(self.column)}" if self.column else ""
        return f"{self.file}{row}{column}: {self.message}"


@dataclass(frozen=True)
class Question:
    """A choice that only the user can make. `key` is an option's, or "column:" and a column's name."""

    key: str
    prompt: str
    choices: tuple[str, ...]


class ReadError(InputError):
    """Everything that is wrong with a file. `more` counts the problems beyond those listed."""

    problems: tuple[Problem, ...] = ()
    more: int = 0
    questions: tuple[Question, ...] = ()


@dataclass
class Findings:
    """What has been found so far. New problems are put down to `file`."""

    file: str
    problems: list[Problem] = field(default_factory=list)
    unlisted: list[int] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def about(self, file: str) -> Self:
        """The same findings, to be added to under another file's name."""
        return replace(self, file=file)

    def problem(self, message: str, row: int | None = None, column: str = "", cell: str = "") -> None:
        self.problems.append(Problem(self.file, message, row, column, cell))

    def several(self, problems: Iterable[Problem], count: int) -> None:
        """Take the first few of `count` problems of one kind. The others are never worded."""
        listed = list(islice(problems, _OF_A_KIND))
        self.problems.extend(listed)
        self.unlisted.append(count - len(listed))

    def ask(self, key: str, prompt: str, choices: Iterable[str]) -> None:
        if offered := tuple(dict.fromkeys(choices)):
            self.questions.setdefault(key, Question(key, prompt, offered))

    def notice(self, message: str) -> None:
        self.notices.append(f"{self.file}: {message}")

    def fatal(self, message: str, row: int | None = None) -> ReadError:
        """The error to raise for a problem past which nothing can be read."""
        self.problem(message, row)
        return self.error()

    def error(self) -> ReadError:
        found = list(dict.fromkeys(self.problems))
        files = list(dict.fromkeys(problem.file for problem in found))
        listed = sorted(found[:_IN_ALL], key=lambda problem: (files.index(problem.file), problem.row or 0))
        more = len(found) - len(listed) + sum(self.unlisted)
        lines = [str(problem) for problem in listed]
        if len(lines) > 1:
            rest = [f"and {more:,} more."] if more else []
            lines = [f"There are {len(listed) + more:,} problems.", *lines, *rest]
        error = ReadError("\n".join(lines))
        error.problems, error.more, error.questions = tuple(listed), more, tuple(self.questions.values())
        return error


def quote(text: object) -> str:
    """A user's text inside a message: short, on one line, and with nothing that a terminal would act on."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[:61])
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:59]}…"'


def listing(items: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
