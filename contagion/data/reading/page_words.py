"""The reader's messages as a page shows them: with the page's controls in place of the command line's flags.

Stored datasets keep their notices as text, so the change is made on the text.
"""

import re

from contagion.data.reading.options import OPTIONS
from contagion.data.schema import label

_LABELS = {option.flag: option.label for option in OPTIONS} | {
    "--column": "Columns",
    "--exposures": "Exposures",
    "--fill-in": "Fill in",
    "--interbank": "Interbank",
    "--recipe": "Recipe",
}
_CHOICES = [*(choice for option in OPTIONS for choice in option.choices), "March", "all", "name", "none"]
_QUOTED = r'"[^"]*"'
_COLUMN = re.compile(rf"(?P<lead> with|, as in|give)? ?--column (?P<name>\w+)=(?P<header>{_QUOTED})?")
_FLAG = re.compile(
    rf"{_QUOTED}|(?<![\w-])(?P<flag>{'|'.join(_LABELS)})(?![\w-])"
    rf"(?: (?P<value>(?:{'|'.join(_CHOICES)})(?![\w-])|\d+\b|{_QUOTED}))?"
)


def without_flags(message: str) -> str:
    """`message` with each flag as the page's control for it. The user's own texts, which are quoted, stay."""
    return _FLAG.sub(_control, _COLUMN.sub(_column, message))


def _column(found: re.Match[str]) -> str:
    if found["header"] == '"HEADER"':
        return " below"
    choice = f"{found['header'] or 'no column'} as “{label(found['name'])}”"
    return {"give": f"choose {choice}", " with": f" by choosing {choice}"}.get(found["lead"], f", such as {choice}")


def _control(found: re.Match[str]) -> str:
    if not (flag := found["flag"]):
        return found[0]
    if not (value := found["value"]):
        return f"the option “{_LABELS[flag]}”"
    shown = value.strip('"') if value.startswith('"') else value.replace("-", " ")
    return f"“{_LABELS[flag]}: {shown}”"
