"""Writes one table of balance sheets in each of the layouts that supervisors and vendors use.

Each writer gives its files as rows of cells by name, and the keywords that `load` needs for them.
"""

import json

import numpy as np
import pandas as pd

ITEMS = {
    "total_assets": "Total assets",
    "equity": "Total equity",
    "interbank_assets": "Due from banks",
    "interbank_liabilities": "Due to banks",
}
LABELS = list(ITEMS.values())
NAMES = ["Alder Bank", "Birch & Co.", "Cedar Crédit", "Dogwood, Ltd", "Elm Savings", "Fir Trust", "Gum 1st", "Holly"]
LAYOUTS = {}


def random_panel(random):
    names = random.permutation(NAMES)[: random.integers(4, 9)].tolist()
    first = f"{random.integers(1995, 2030)}Q{random.integers(1, 5)}"
    quarters = pd.period_range(first, periods=random.integers(2, 5), freq="Q")
    rows = pd.MultiIndex.from_product([quarters.astype(str), names], names=["quarter", "bank_name"]).to_frame(
        index=False
    )
    rows["total_assets"] = assets = (10 ** random.uniform(3.3, 8, len(rows))).astype(int)
    return rows.assign(
        **{name: (assets * random.uniform(0.02, 0.2, len(rows))).astype(int) for name in list(ITEMS)[1:]}
    )


def layout(writer):
    LAYOUTS[writer.__name__] = writer
    return writer


def end(quarter):
    return pd.Period(quarter).end_time.normalize()


def cells(rows, *keys):
    return rows[[*keys, *ITEMS]].to_numpy().tolist()


def dated(rows, label=str):
    return [[label(row[0]), *row[1:]] for row in cells(rows, "quarter", "bank_name")]


def turned(table):
    return [list(line) for line in zip(*table, strict=True)]


def long(rows):
    return [
        [bank, when, *pair]
        for bank, when, *figures in cells(rows, "bank_name", "quarter")
        for pair in zip(LABELS, figures, strict=True)
    ]


def once(table, *places):
    """Without the cells that repeat the one above."""
    above = [[None] * len(table[0]), *table]
    return [
        ["" if p in places and cell == last[p] else cell for p, cell in enumerate(row)]
        for row, last in zip(table, above, strict=False)
    ]


def by(rows, key):
    return rows.groupby(key, sort=False)


def wide(rows, name):
    return rows.pivot_table(name, "quarter", "bank_name", "sum", sort=False)


TIDY = ["Period", "Bank", *LABELS]


@layout
def split_tables(rows):
    parts = {"a": list(ITEMS)[::2], "b": ["equity"], "c": ["interbank_liabilities"]}
    return {
        file: [
            ["Bank", "Date", *map(ITEMS.get, names)],
            *rows.sample(frac=1, random_state=len(names))[["bank_name", "quarter", *names]].to_numpy().tolist(),
        ]
        for file, names in parts.items()
    }, {}


@layout
def overlapping_tables(rows):
    return {"old": [TIDY, *dated(rows[:-2])], "new": [TIDY, *dated(rows[2:])]}, {}


@layout
def file_per_period(rows):
    return {f"banks{end(q):%Y%m%d}_v2": [TIDY[1:], *cells(part, "bank_name")] for q, part in by(rows, "quarter")}, {}


@layout
def period_in_title(rows):
    return {
        f"part {'abcd'[n]}": [["Balance sheets"], [f"As at {end(q):%d %B %Y}"], [], TIDY[1:], *cells(part, "bank_name")]
        for n, (q, part) in enumerate(by(rows, "quarter"))
    }, {}


@layout
def tables_under_each_other(rows):
    blocks = (
        [[f"Position at {end(q):%d.%m.%Y}"], TIDY[1:], *cells(part, "bank_name"), []] for q, part in by(rows, "quarter")
    )
    return {"banks": [row for block in blocks for row in block]}, {}


@layout
def banks_in_columns(rows):
    return {"banks": turned([TIDY, *dated(rows)])}, {}


@layout
def banks_over_periods(rows):
    table = once(cells(rows.sort_values("bank_name", kind="stable"), "bank_name", "quarter"), 0)
    return {"banks": [["Key figures"], *turned([["", "Item", *LABELS], *table])]}, {}


@layout
def banks_across_for_each_period(rows):
    return {
        f"Q{q[-1]} {q[:4]}": turned([["Line", "1", "2", "3", "4"], ["Item", *LABELS], *cells(part, "bank_name")])
        for q, part in by(rows, "quarter")
    }, {}


@layout
def banks_across_in_blocks(rows):
    blocks = (turned([[q, *LABELS], *cells(part, "bank_name")]) for q, part in by(rows, "quarter"))
    return {"banks": [row for block in blocks for row in block]}, {}


@layout
def header_under_a_row_of_groups(rows):
    top = [["", "", "", "", "Interbank", ""], [*TIDY[:4], "Assets", "Liabilities"]]
    return {"banks": [*top, *dated(rows)]}, {}


@layout
def dates_and_items_down(rows):
    lines = [[q, label, *part[name]] for q, part in by(rows, "quarter") for name, label in ITEMS.items()]
    return {"banks": [["Date", "Indicator", *rows["bank_name"].unique()], *once(lines, 0)]}, {}


@layout
def table_for_each_item(rows):
    tables = {label: wide(rows, name) for name, label in ITEMS.items()}
    return {label: [["Date", *t.columns], *t.reset_index().to_numpy().tolist()] for label, t in tables.items()}, {}


@layout
def table_for_each_item_with_dates_across(rows):
    return {label: turned(table) for label, table in table_for_each_item(rows)[0].items()}, {}


@layout
def table_for_each_bank(rows):
    return {bank: [["Date", *LABELS], *cells(part, "quarter")] for bank, part in by(rows, "bank_name")}, {}


@layout
def long_item_value(rows):
    others = [[bank, when, "Staff", 12] for bank, when, *_ in cells(rows, "bank_name", "quarter")]
    return {"banks": [["Bank", "Period", "Item", "Value"], *others, *long(rows)]}, {}


@layout
def long_with_codes(rows):
    lines = [[bank, when, 100 + LABELS.index(item), value] for bank, when, item, value in long(rows)]
    columns = {"bank_name": "Who"} | {name: str(100 + n) for n, name in enumerate(ITEMS)}
    return {"banks": [["Who", "Date", "Template row", "Reported"], *lines]}, {"columns": columns}


@layout
def long_and_written_once(rows):
    return {
        "banks": [["Bank", "Period", "Item", "Amount"], *once(long(rows.sort_values(["bank_name", "quarter"])), 0, 1)]
    }, {}


@layout
def items_down_and_periods_across(rows):
    lines = [[bank, label, *part[name]] for bank, part in by(rows, "bank_name") for name, label in ITEMS.items()]
    return {"banks": [["Bank", "Series", *rows["quarter"].unique()], *lines]}, {}


@layout
def form_for_each_bank(rows):
    return {
        f"return {n}": [
            ["Quarterly return"],
            ["Bank:", bank],
            ["Reporting date:", f"{end(q):%Y-%m-%d}"],
            [],
            ["Item", "Amount"],
            ["Premises", 2000],
            *zip(LABELS, figures, strict=True),
        ]
        for n, (bank, q, *figures) in enumerate(cells(rows, "bank_name", "quarter"))
    }, {}


@layout
def forms_under_each_other(rows):
    forms = (
        [[f"Bank: {bank}"], [f"Date: {q}"], *zip(LABELS, figures, strict=True), []]
        for bank, q, *figures in cells(rows, "bank_name", "quarter")
    )
    return {"forms": [row for form in forms for row in form]}, {}


@layout
def forms_with_plain_titles(rows):
    forms = (
        [[bank], [f"Balance sheet as at {end(q):%d %B %Y}"], ["Item", "Value"], *zip(LABELS, figures, strict=True)]
        for bank, q, *figures in cells(rows, "bank_name", "quarter")
    )
    return {"forms": [row for form in forms for row in form]}, {}


@layout
def form_with_periods_across(rows):
    return {bank: turned([["", *LABELS], *cells(part, "quarter")]) for bank, part in by(rows, "bank_name")}, {}


@layout
def header_of_three_rows(rows):
    top = [
        ["Period", "Bank", "Balance sheet", "", "", ""],
        ["", "", "Size", "Own funds", "Banks", ""],
        ["", "", "", "", "Lent", "Owed"],
    ]
    columns = dict(zip(ITEMS, ["Size", "Balance sheet / Own funds", "Banks Lent", "owed"], strict=True))
    return {"banks": [*top, *dated(rows)]}, {"columns": columns}


@layout
def descriptions_under_codes(rows):
    codes = ["D1", "N1", "A100", "E200", "A110", "L110"]
    return {"banks": [codes, TIDY, *dated(rows)]}, {"columns": {"equity": "E200"}}


@layout
def strange_descriptions_under_codes(rows):
    codes, said = ["Date", "Name", "A100", "E200", "A110", "L110"], ["When", "Who", "All", "Own", "Lent", "Owed"]
    return {"banks": [codes, said, *dated(rows)]}, {"columns": dict(zip(ITEMS, codes[2:], strict=True))}


@layout
def periods_over_items(rows):
    quarters = rows["quarter"].unique()
    top = [["", *(cell for q in quarters for cell in (q, "", "", ""))], ["Bank", *LABELS * len(quarters)]]
    return {"banks": [*top, *([bank, *np.ravel(cells(part))] for bank, part in by(rows, "bank_name"))]}, {}


@layout
def items_over_periods(rows):
    quarters = list(rows["quarter"].unique())
    top = [["Bank", *(cell for label in LABELS for cell in (label, *[""] * (len(quarters) - 1)))], ["", *quarters * 4]]
    return {"banks": [*top, *([bank, *np.ravel(cells(part), "F")] for bank, part in by(rows, "bank_name"))]}, {}


@layout
def sum_of_columns(rows):
    lines = [
        [q, bank, assets, assets - equity, lent - 7, 7, owed] for q, bank, assets, equity, lent, owed in dated(rows)
    ]
    columns = {"equity": "Total assets-Non-equity funding", "interbank_assets": "Loans (a+b) + Call money"}
    header = [*TIDY[:3], "Non-equity funding", "Loans (a+b)", "Call money", "Due to banks"]
    return {"banks": [header, *lines]}, {"columns": columns}


def total(name, part):
    return [part["quarter"].iloc[0], name, *part[list(ITEMS)].sum()]


@layout
def group_rows(rows):
    blocks = (
        [
            *dated(p[:2]),
            total("NORTH", p[:2]),
            *dated(p[2:-1]),
            total("SOUTH", p[2:-1]),
            *dated(p[-1:]),
            total("EAST", p[-1:]),
            total("Realm", p),
        ]
        for _, p in by(rows, "quarter")
    )
    return {"banks": [TIDY, *(row for block in blocks for row in block)]}, {}


@layout
def totals_above(rows):
    blocks = (
        [total("Realm", p), total("NORTH", p[:2]), *dated(p[:2]), total("SOUTH", p[2:]), *dated(p[2:])]
        for _, p in by(rows, "quarter")
    )
    return {"banks": [TIDY, *(row for block in blocks for row in block)]}, {}


@layout
def scattered_groups_summed_underneath(rows):
    blocks = ([*dated(p), total("Odd", p[::2]), total("Even", p[1::2])] for _, p in by(rows, "quarter"))
    return {"banks": [TIDY, *(row for block in blocks for row in block)]}, {}


@layout
def column_number_row(rows):
    return {"banks": [TIDY, ["(1)", "(2)", "(3)", "(4)", "(5)", "(6)"], *dated(rows)]}, {}


@layout
def period_written_once(rows):
    return {"banks": [TIDY, *once(dated(rows), 0)]}, {}


@layout
def bank_written_once(rows):
    return {"banks": [TIDY, *once(dated(rows.sort_values(["bank_name", "quarter"])), 1)]}, {}


def months(rows):
    return [
        [end(q) - pd.offsets.MonthEnd(back) if back else end(q), bank, *(x + back for x in figures)]
        for q, bank, *figures in dated(rows)
        for back in (2, 1, 0)
    ]


@layout
def monthly(rows):
    return {"banks": [TIDY, *([f"{day:%Y-%m-%d}", *rest] for day, *rest in months(rows))]}, {}


@layout
def year_and_month(rows):
    return {
        "banks": [["Year", "Month", *TIDY[1:]], *([day.year, f"{day:%b}", *rest] for day, *rest in months(rows))]
    }, {}


@layout
def dated_the_next_morning(rows):
    return {"banks": [TIDY, *dated(rows, lambda q: f"{end(q) + pd.Timedelta(days=1):%d.%m.%Y}")]}, {"day_after": True}


@layout
def financial_years(rows):
    return {"banks": [TIDY, *dated(rows, lambda q: pd.Period(q).asfreq("Q-MAR").strftime("FY%F Q%q"))]}, {"year_end": 3}


@layout
def trailing_separators_and_shares(rows):
    lines = [[*row, *[""] * (n % 2)] for n, row in enumerate(dated(rows))]
    summary = [["", "By kind"], ["", "Large", 5, 4, 3, 2, ""], ["", "Large", "50%", "40%", "30%", "20%", ""]]
    return {"banks": [[*TIDY, ""], *lines, *summary]}, {}


@layout
def dashes_for_nil(rows):
    lines = [[*row, "-"] for row in dated(rows)]
    return {"banks": [[*TIDY, "Reserves"], *lines]}, {"dash": "zero", "columns": {"equity": "Total equity+Reserves"}}


@layout
def an_empty_rival(rows):
    return {"banks": [["equity", *TIDY], *(["n.a.", *row] for row in dated(rows))]}, {}


@layout
def json_records(rows):
    records = [{"data": dict(zip(TIDY, row, strict=True)), "score": 0} for row in dated(rows)]
    return {"answer": json.dumps({"meta": {"total": len(records)}, "data": records})}, {}
