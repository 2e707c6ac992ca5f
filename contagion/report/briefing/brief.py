"""What an author asks of a briefing, beyond the scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.policy.injection import BUDGET
from contagion.analysis.policy.remedies import LIMIT
from contagion.analysis.policy.reverse_stress import MEASURE, TARGET
from contagion.analysis.settings.kinds import Choice, Switch
from contagion.analysis.settings.setting import Setting
from contagion.errors import InputError

FORMAT = Setting("format", "Format", Choice(("pdf", "html", "xlsx")), "pdf", "The kind of document.")
ANONYMOUS = Setting("anonymous", "Hide names", Switch(), False, 'Call the banks "Bank A", "Bank B" and so on.')
PAGES = Setting("pages", "Pages", Choice(("1", "all")), "all", "The first page alone, or all of them.")
POLICY_SETTINGS = (TARGET, MEASURE, BUDGET, LIMIT, LEAD_MODEL)

LONGEST_TITLE, LONGEST_NOTE = 150, 1_200
_NOTE_LINES = 12


@dataclass(frozen=True)
class Origin:
    """How a command reaches the data: its files (none for the demo), the keywords of `load`, and how to get them."""

    files: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    advice: str = ""


@dataclass(frozen=True, kw_only=True)
class Brief:
    """Checked as it is made, so that a mistake costs no computing."""

    origin: Origin
    format: str = FORMAT.default
    title: str = ""
    note: str = ""
    target: float = TARGET.default
    measure: str = MEASURE.default
    budget: float = BUDGET.default
    limit: float = LIMIT.default
    model: str | None = None
    anonymous: bool = ANONYMOUS.default
    pages: str = PAGES.default

    @property
    def one_page(self) -> bool:
        return self.pages == "1"

    def __post_init__(self) -> None:
        for setting in (FORMAT, ANONYMOUS, PAGES, *POLICY_SETTINGS):
            object.__setattr__(self, setting.key, setting.read(getattr(self, setting.key)))
        lines = [line.strip() for line in self.note.splitlines() if line.strip()]
        object.__setattr__(self, "title", " ".join(self.title.split()))
        object.__setattr__(self, "note", "\n".join(lines))
        for what, size, most, unit in (
            ("title", len(self.title), LONGEST_TITLE, "characters"),
            ("note", len(self.note), LONGEST_NOTE, "characters"),
            ("note", len(lines), _NOTE_LINES, "lines"),
        ):
            if size > most:
                raise InputError(f"The {what} has {size:,} {unit}, and there is room for {most:,}. Shorten it.")
