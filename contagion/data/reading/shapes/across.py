"""Items down a column, with the banks across, or as a form for each bank that has its name and date above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from contagion.data.quarters import closing_month, distance_from_month_end, is_period, period_within
from contagion.data.reading.aliases import ITEM, LINE_NUMBER, VALUE
from contagion.data.reading.figures import FIGURE, is_missing
from contagion.data.reading.findings import Findings, counted, listing, quote
from contagion.data.reading.grid import CellGrid
from contagion.data.reading.headers import Heading, header
from contagion.data.reading.layout import BANK_KEYS, BANKS_ACROSS, DATE_KEYS, Layout, lines
from contagion.data.reading.mapping import Vocabulary
from contagion.data.reading.shapes.body import NOTE, meets_conditions
from contagion.data.reading.shapes.pivot import ItemCells
from contagion.data.reading.units import unit_in, unit_mentioned, words

_GENERIC = re.compile(
    r"\b(balance ?sheets?|sheet\d*|returns?|forms?|statements?|reports?|amounts|table|assets|liabilities|data)\b"
    r"|\bbilanz?\b|^((un)?audited|(un)?consolidated|solo|provisional|preliminary|final|draft|confidential)$",
    re.IGNORECASE,
)
_UNITS = "unit", "currency", "scale"
_FAULTY = re.compile(r"[#=].*|\D{0,5}\d[\d\W]*\D{0,5}")
_IN_BRACKETS = re.compile(r"\s*\(([^()]*)\)$")
_AUTHORITY = re.compile(r"central|reserve bank|national bank of|authority|supervis|ministry|commission", re.IGNORECASE)
_BEFORE_DATE = re.compile(r"\b(as (at|of|on)|at|for|per|ended)\W*$", re.IGNORECASE)


def titled_bank(titles: Sequence[Sequence[str]], names: Sequence[str], vocabulary: Vocabulary) -> str:
    """The bank that a title names with a label, or else, if there are `names`, by a line or a name of its own."""
    for texts in titles:
        labelled = _labelled(texts, vocabulary)
        if bank := labelled.get("bank_name") or labelled.get("bank_id"):
            return bank
    plain = [text for texts in titles for text in texts if text and not NOTE.match(text) and ":" not in text[-1]]
    return (_bank_among(plain) or next(filter(None, (_bank_among([name]) for name in names)), "")) if names else ""


def banks_across(
    grid: CellGrid,
    layout: Layout,
    place: int,
    wanted: set[str],
    names: Sequence[str],
    vocabulary: Vocabulary,
    findings: Findings,
) -> ItemCells | None:
    """`place` is the column of the items, among which those `wanted` show where the figures are.

    Of `layout`, only what is stated counts.
    """
    rows = [lines(grid, row) for row in range(len(grid.cells))]
    band = layout.stated.header_band(grid)
    start = max(band[1] + 1 if band else 0, int(np.searchsorted(grid.numbers, layout.stated.first_row)))
    first = next((r for r in range(start, len(rows)) if rows[r][place] in wanted and any(rows[r][place + 1 :])), None)
    if first is None:
        return None
    sides = dict.fromkeys(layout.where, "")
    for texts in rows[:first]:
        if header(texts[place]).key in ITEM or not (texts[place] or any(text.endswith(":") for text in texts)):
            roles = {p: vocabulary.role(text) for p, text in enumerate(texts)}
            sides |= {p: role for p, role in roles.items() if role and role not in BANK_KEYS}
            sides |= {p: "" for p, text in enumerate(texts) if header(text).key in LINE_NUMBER | ITEM}
    known = [texts for texts in rows[first:] if texts[place] in wanted]
    free = [p for p in range(len(rows[0])) if p != place and p not in sides]
    values = [p for p in free if p > place and _holds_figures([texts[p] for texts in known])]
    chosen = [p for text in layout.stated.value_columns for p in layout.find(text)]
    if not (values := sorted({*values, *chosen})):
        return None
    scanner = _RowScanner(place, values, {p: role for p, role in sides.items() if role}, wanted, names, vocabulary)
    scanner.header_rows, scanner.start = range(band[0], band[1] + 1) if band else range(0), start
    for row, texts in enumerate(rows):
        if not (layout.stated.headerless and row in scanner.header_rows):
            scanner.take(row, texts)
    kept = meets_conditions(grid, layout, held := np.array([*scanner.rows], dtype=np.intp), values)
    scanner.rows = {row: scanner.rows[row] for row in held[kept].tolist()}
    scanner.notes += grid.notes
    expected = grid.lengths[scanner.header_row if scanner.is_headed else first]
    for row in (row for row in scanner.rows if rows[row][place] in wanted):
        if grid.lengths[row] <= values[-1] or any(rows[row][expected:]):
            message = f"it has {counted(grid.lengths[row], 'cell')} where the header has {expected}. Is it cut short?"
            findings.problem(message, int(grid.numbers[row]))
    if (cells := scanner.item_cells(rows, layout, chosen or values)) and scanner.is_headed:
        note_unread([rows[scanner.header_row][p] for p in free if p not in values], findings)
    return cells


def note_unread(headers: Sequence[str], findings: Findings) -> None:
    if named := [quote(text) for text in headers if text]:
        findings.notice(f"no figures were taken from under {listing(named, 30)}.")


def _holds_figures(cells: Sequence[str]) -> bool:
    """Also where all of them are faulty, as "#REF!" and "5517 (a)" are, so that the fault is named."""
    filled = [cell for cell in cells if cell]
    faulty = bool(filled) and all(_FAULTY.fullmatch(cell) for cell in filled)
    return faulty or any(FIGURE.fullmatch(cell) or is_missing(cell) for cell in filled)


@dataclass
class _RowScanner:
    """Goes down the rows. What a title, a label or a header says of a column holds until it is said anew.

    The user may have stated the `header_rows`, and the row at which the figures `start`.
    """

    place: int
    values: list[int]
    sides: dict[int, str]
    wanted: set[str]
    names: Sequence[str]
    vocabulary: Vocabulary
    said: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[int, dict[str, list[str]]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    pending: list[str] = field(default_factory=list)
    titled: set[str] = field(default_factory=set)
    restated: set[str] = field(default_factory=set)
    in_block: set[str] = field(default_factory=set)
    header_rows: range = range(0)
    start: int = 0
    corner: str = ""
    header_row: int = 0
    is_headed: bool = False
    is_labelled: bool = False
    is_fresh: bool = True

    def take(self, row: int, texts: list[str]) -> None:
        item, cells = texts[self.place], [texts[p] for p in self.values]
        labelled = {} if item in self.wanted else _labelled(texts, self.vocabulary)
        role = "" if item in self.wanted else self.vocabulary.role(item)
        if role and sum(map(bool, cells)) > 1 and _fits(role, cells) and len(labelled) < 2:
            self._say(role, cells, row)
        elif labelled:
            self.is_labelled |= bool(labelled.keys() & BANK_KEYS)
            for name, text in labelled.items():
                self._say(name, [text] * len(cells), row)
        elif row in self.header_rows and any(cells):
            self._header(row, item, cells)
        elif (
            row < self.header_rows.start or not any(cells) or (sum(map(bool, texts)) == 1 and not self._may_head(texts))
        ):
            self._title(texts)
        elif (not self.header_rows or item in ("", self.corner)) and self._is_header(texts, item, cells):
            self._header(row, item, cells)
        elif item and row >= self.start:
            self._figures(row, texts)

    def item_cells(self, texts: list[list[str]], layout: Layout, columns_read: Sequence[int]) -> ItemCells | None:
        roles = list(dict.fromkeys(role for said in self.rows.values() for role in said))
        if not set(roles) & set(BANK_KEYS):
            return None
        blank = [""] * len(self.values)
        keys = {
            self.vocabulary.chosen.get(role) or role: np.array(
                [s.get(role, blank) for s in self.rows.values()], object
            ).ravel()
            for role in roles
        }
        rows, columns = np.repeat(list(self.rows), len(self.values)), np.tile(self.values, len(self.rows))
        items = np.repeat(np.array([texts[row][self.place] for row in self.rows], dtype=object), len(self.values))
        read = np.isin(columns, columns_read)
        rows, columns, items, keys = rows[read], columns[read], items[read], {k: v[read] for k, v in keys.items()}
        kinds = keys.pop("kind", None)
        if kinds is not None and (read.all() or len(set(kinds[: len(columns_read)])) > 1):
            items = np.array([self._part(a, b) for a, b in zip(items, kinds, strict=True)], dtype=object)
        banks = next(keys[self.vocabulary.chosen.get(role) or role] for role in reversed(BANK_KEYS) if role in roles)
        how = f"items down and banks across or above: {listing([quote(bank) for bank in dict.fromkeys(banks)], 4)}"
        places = {"item": [self.place], "value": columns_read}
        if layout.stated.columns or self.header_rows:
            layout = replace(layout, places=places, shape=BANKS_ACROSS)
        else:
            labels = [Heading(text if self.is_headed else "") for text in texts[self.header_row]]
            layout = Layout(self.header_row, labels, places, shape=BANKS_ACROSS, stated=layout.stated)
        return ItemCells(layout, rows, columns, items, keys, (), self.titles, self.notes, how=how)

    def _part(self, item: str, kind: str) -> str:
        """The item under a sub-header: "Equity / Domestic". Under "Total" it is the item itself, unless so named."""
        part = f"{item} / {kind}"
        return item if not kind or (header(kind).stem in VALUE and not self.vocabulary.asks_for(part)) else part

    def _may_head(self, texts: list[str]) -> bool:
        """A lone cell above one of several columns is a title, or a period that reaches over them."""
        return len(self.values) == 1 and not FIGURE.fullmatch(texts[self.values[0]])

    def _is_header(self, texts: list[str], item: str, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if item in self.wanted or all(map(is_missing, filled)):
            return False
        cornered = not item or header(item).key in ITEM or is_period(item) or bool(unit_in(words(item)))
        is_first = len(filled) > 1 and not (self.rows or self.is_headed or self.is_labelled)
        if is_first or item == self.corner != "" or (cornered and (not self.rows or item)):
            return True
        if all(map(is_period, filled)):
            return not item or (not self.rows and not self.is_headed) or not all(map(str.isdigit, filled))
        return not any(map(FIGURE.fullmatch, filled)) and (cornered or not self.rows)

    def _header(self, row: int, corner: str, cells: list[str]) -> None:
        filled = [cell for cell in cells if cell]
        if corner and header(corner).key not in ITEM:
            self._title([corner])
        if all(map(is_period, filled)):
            self._say("quarter", cells, row)
        elif all(unit_in(words(cell)) and not cell.isdigit() for cell in filled):
            self._say("unit", cells, row)
        elif self.is_labelled or all(header(cell).stem in VALUE for cell in filled):
            self.notes += filled
            if len(self.values) > 1:  # such as domestic, foreign and total
                self._say("kind", cells, row, spread=False)
        elif self._are_sub_headers(cells):
            self._say("kind", cells, row, spread=False)
            if not self.rows:
                return  # messages name a column by its bank
        else:
            self._bank_header(cells, row)
        self.is_fresh = True
        if not self.rows:
            self.header_row, self.is_headed, self.corner = row, True, self.corner or corner

    def _bank_header(self, cells: list[str], row: int) -> None:
        """Banks, each perhaps with its period and its unit: "Alder 2024Q4 (EUR m)"."""
        periods = [period_within(cell) for cell in cells]
        if all(periods) and len(set(periods)) > 1:
            self._say("quarter", periods, row)
            cells = [cell.replace(period, "").strip(" ,-()") for cell, period in zip(cells, periods, strict=True)]
        banks, units = map(list, zip(*map(_bank_and_unit, cells), strict=True))
        if any(units):
            self._say("unit", units, row, spread=False)
        self._banks(banks, row)

    def _are_sub_headers(self, cells: list[str]) -> bool:
        """Whether each bank of the row above has several columns, which this row tells apart: LC, FC and Total."""
        banks = self.said.get("bank_name", []) if self.is_fresh else []
        columns = list(zip(banks, self.said.get("quarter", banks), cells, strict=False))
        split = 1 < len({column[:2] for column in columns}) < len(set(columns)) == len(columns)
        return split and len(set(cells)) < len(cells)

    def _banks(self, cells: list[str], row: int) -> None:
        """Of two rows of words over the columns, the first has ids, or else the other has countries or groups."""
        above = self.said.get("bank_name", []) if self.is_fresh and not self.rows else []
        earlier, later = (len(set(filter(None, texts))) for texts in (above, cells))
        if above and _are_countries(cells) and not _are_countries(above):
            self._say("country", cells, row)
        elif later < earlier:
            self.notes += filter(None, cells)
        else:
            if above and not 1 < earlier < later == len(cells):
                self._say("bank_id", above, row)
            self._say("bank_name", cells, row)

    def _title(self, texts: list[str]) -> None:
        for text in filter(None, texts):
            (self.notes if self.rows else self.titles).append(text)
            if not NOTE.match(text):
                self.pending.append(text)
                if is_period(text):
                    self.is_fresh = True

    def _figures(self, row: int, texts: list[str]) -> None:
        if self.is_fresh or (self.pending and texts[self.place] in self.in_block):  # a title, and the items anew
            self._open_block()
            self.in_block = set()
        self.in_block |= {texts[self.place]} & self.wanted
        self.pending, self.restated, self.is_fresh = [], set(), False
        for p, role in self.sides.items():
            if texts[p] or role not in DATE_KEYS:
                self.said[role] = [texts[p]] * len(self.values)
        self.rows[row] = dict(self.said)

    def _open_block(self) -> None:
        """The titles since the last figures give the period and the bank, where no label or header does."""
        periods = [period for text in self.pending if (period := period_within(text))]
        if periods and ("quarter" not in self.said or "quarter" in self.titled):
            self.said["quarter"] = periods[-1:] * len(self.values)
            self.titled.add("quarter")
        if not self.said.keys() & BANK_KEYS or "bank_name" in self.titled:
            fallback = "" if self.rows else titled_bank([], self.names, self.vocabulary)
            if bank := _bank_among(self.pending) or fallback:
                self.said["bank_name"] = [bank] * len(self.values)
                self.titled.add("bank_name")
        last = next(reversed(self.rows.values()), self.said)
        if changed := {role for role in BANK_KEYS if self.said.get(role) != last.get(role)}:
            for role in {*BANK_KEYS, "country"} - changed - self.restated:  # another bank inherits none of these
                self.said.pop(role, None)

    def _say(self, role: str, cells: list[str], row: int, *, spread: bool = True) -> None:
        """A cell reaches over the empty ones to its right, as a merged one does."""
        cells = list(cells)
        for at in range(1, len(cells) if spread and role != "country" else 0):
            cells[at] = cells[at] or cells[at - 1]
        role = "quarter" if role == "date" or (role == "month" and is_period(cells[0])) else role
        if (
            self.rows
            and role not in self.said
            and (role in _UNITS or (role == "quarter" and not distance_from_month_end(cells[0])))
        ):
            for said in self.rows.values():  # said of nothing above the figures, so it stands at their foot
                said.setdefault(role, cells)
            return
        if (
            role == "quarter"
            and role in self.restated
            and distance_from_month_end(cells[0]) > distance_from_month_end(self.said[role][0])
        ):
            return  # the day on which the form was filled in
        self.said[role], self.is_fresh = cells, True
        self.restated.add(role)
        self.titled.discard(role)
        if not self.rows and role in BANK_KEYS and len(set(cells)) > 1:
            self.header_row, self.is_headed = row, True


def _bank_and_unit(cell: str) -> tuple[str, str]:
    """The two parts of "Alder (EUR m)", or the whole cell and ""."""
    found = _IN_BRACKETS.search(cell)
    return (cell[: found.start()], found[1]) if found and unit_mentioned(found[1]) else (cell, "")


def _are_countries(cells: Sequence[str]) -> bool:
    return all(re.fullmatch("[A-Z]{2}|", cell) for cell in cells)


def _labelled(texts: Sequence[str], vocabulary: Vocabulary) -> dict[str, str]:
    """What a row such as "Bank: Alder", or "Bank", "Alder", "Date", "31.12.2024", says, if it says nothing else."""
    if not vocabulary.role(_split(next(filter(None, texts), ""), vocabulary)[0].strip()):
        return {}
    filled = [part.strip() for text in texts for part in _split(text, vocabulary) if part.strip()]
    said = {vocabulary.role(label): text for label, text in zip(filled[::2], filled[1::2], strict=False)}
    sound = all(role and _fits(role, [text]) and not vocabulary.role(text) for role, text in said.items())
    is_header = any(header(text).key in ITEM | VALUE for text in said.values())
    return said if sound and len(filled) == 2 * len(said) and not is_header else {}


def _split(text: str, vocabulary: Vocabulary) -> list[str]:
    label, _, rest = text.partition(":")
    return [label, rest] if rest and vocabulary.role(label) else [text]


def _fits(role: str, cells: Sequence[str]) -> bool:
    """Cash may be called "Currency", so a label does not hold for figures."""
    return role in (*BANK_KEYS, *DATE_KEYS) or not any(FIGURE.fullmatch(cell) for cell in cells)


def _bank_among(texts: Sequence[str]) -> str:
    """The last of `texts`, or of their parts, that is no period, no unit and no usual word for a form."""
    for text in reversed([text for text in texts if not _AUTHORITY.search(text)] or texts):
        before, _, after = text.partition(period) if (period := period_within(text)) else (text, "", "")
        for part in re.split(r" [-–—] |[:;|]", f"{_BEFORE_DATE.sub('', before.replace('_', ' '))};{after}"):
            name = part.replace("_", " ").strip(" ,.-–(")
            plain = not _GENERIC.search(name) and not unit_mentioned(name) and not unit_in(words(name))
            if (
                plain
                and not closing_month(name)[0]
                and any(map(str.isalpha, name))
                and name.casefold() not in ("equity", "capital")
            ):
                return name if period or name != text.strip(" ,.") else text
    return ""
