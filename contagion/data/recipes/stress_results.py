"""The Fed's and the EBA's published stress results, as losses by bank beside a user's balance sheets.

A recipe in TOML only adds columns up, and these losses take more. Both publishers give a `net` loss in the same way:

    net = (CET1 ratio at the start − its lowest under the adverse scenario) × risk-weighted assets at the start

Each file is known by its header. Its losses belong to the quarter in which the test starts.
"""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from contagion.data.quarters import SNAPSHOT
from contagion.data.reading.findings import Findings, counted, listing, quote
from contagion.data.reading.opening.files import File
from contagion.data.reading.units import POWERS, Unit

_KEY = ["quarter", "bank_id"]
_AGAIN = "Download the file again, and do not save it from a spreadsheet."

_FED_LOSSES = ["loss_total_loan_amt", "loss_securities_amt", "loss_trading_counterparty_amt", "loss_other_amt"]
_FED_CAPITAL = ["common_equity_tier1_actual_rat", "common_equity_tier1_min_rat", "rwa_standardized_appr_actual_amt"]

_EBA_ITEM = r"^\d\d310?(03|06|07|08)$"  # the year, the summary template, and one of these lines
_EBA_LINES = {"03": "impairment", "06": "cet1", "07": "rwa", "08": "ratio"}
_EBA_ACTUAL, _EBA_ADVERSE, _EBA_RESTATED = "1", "3", "11"


@dataclass(frozen=True)
class ResultsFile:
    """`losses` turns a file's text cells into quarter, bank_id, bank_name and columns of losses, in `unit`.

    `ids` is a pattern for the publisher's id within a user's, and `id_name` what such an id is called.
    """

    name: str
    headers: frozenset[str]
    losses: Callable[[pd.DataFrame, Findings], pd.DataFrame]
    unit: Unit
    ids: str
    id_name: str


def _fed_losses(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    _require(table, [*_FED_CAPITAL, *_FED_LOSSES], findings)
    # The rows without an id are totals of all the banks.
    table = table[(table["id_rssd"] != "") & table["scenario_name"].str.lower().str.endswith("severely adverse")]
    actual, lowest, rwa = (_numbers(table[name], findings) for name in _FED_CAPITAL)
    loans, *others = (_numbers(table[name], findings) for name in _FED_LOSSES)
    return pd.DataFrame(
        {
            "quarter": _quarters(table["dt_exercise_quarter"], "%m/%d/%Y", findings),
            "bank_id": table["id_rssd"],
            "bank_name": table["disclosure_legal_name"],
            "loss_fed_net": (actual - lowest) / 100 * rwa,
            "loss_fed_gross": loans + sum(losses.fillna(0.0) for losses in others),
        }
    )


def _eba_losses(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    table = table.assign(line=table["item"].str.extract(_EBA_ITEM)[0].map(_EBA_LINES)).dropna(subset="line")
    table = table.assign(
        amount=_numbers(table["amount"], findings), period=_quarters(table["period"], "%Y%m", findings)
    )
    key = ["lei_code", "scenario", "period"]
    if len(twice := table[table.duplicated([*key, "line"])]):
        raise findings.fatal(f"item {twice['item'].iloc[0]} is given twice for one bank, period and scenario. {_AGAIN}")
    lines = table.pivot(index=key, columns="line", values="amount").reindex(columns=list(_EBA_LINES.values()))
    lines = lines.reset_index().query("rwa > 0")
    # Items are numbered afresh for each test, so the figures must show that they are the ones meant.
    if lines.empty or not np.isclose(lines["cet1"] / lines["rwa"], lines["ratio"], atol=0.001).mean() > 0.9:
        raise findings.fatal(
            "its items are not numbered as in the EBA's stress tests of 2021 to 2025. Give the losses in a table of "
            "your own, in a column such as loss_adverse."
        )
    actual, restated = (lines[lines["scenario"] == code] for code in (_EBA_ACTUAL, _EBA_RESTATED))
    quarter = actual["period"].max()
    start = pd.concat([actual, restated]).query("period == @quarter").groupby("lei_code").last()
    adverse = lines[lines["scenario"] == _EBA_ADVERSE].groupby("lei_code")
    losses = {
        "quarter": quarter,
        "bank_name": table.groupby("lei_code")["bank_name"].first(),
        "loss_eba_net": (start["ratio"] - adverse["ratio"].min()) * start["rwa"],
        "loss_eba_credit": -adverse["impairment"].sum(min_count=1),
    }
    return pd.DataFrame(losses).rename_axis("bank_id").reset_index()


RESULTS_FILES = (
    ResultsFile(
        "the Federal Reserve's stress test",
        frozenset(["id_rssd", "disclosure_legal_name", "dt_exercise_quarter", "scenario_name"]),
        _fed_losses,
        Unit("USD", "billions"),
        r"^(?:US|RSSD)?[ _-]?0*(\d+)$",
        "RSSD numbers",
    ),
    ResultsFile(
        "the EBA's stress test",
        frozenset(["lei_code", "bank_name", "period", "item", "scenario", "fact_char", "amount"]),
        _eba_losses,
        Unit("EUR", "millions"),
        r"^(\w{20})$",
        "LEIs",
    ),
)


def publisher_of(file: File) -> ResultsFile | None:
    """Whose stress results a file holds, if anyone's."""
    if not isinstance(file.content, bytes):
        return None
    header = file.content[:10_000].partition(b"\n")[0].decode("utf-8-sig", "replace")
    names = {name.strip('" \r').lower() for name in header.split(",")}
    return next((publisher for publisher in RESULTS_FILES if publisher.headers <= names), None)


def with_results(
    rows: pd.DataFrame, files: Sequence[File], unit: Unit, period: str, findings: Findings
) -> pd.DataFrame:
    """Balance sheets in `unit`, with the losses of those `files` that are stress results.

    With a `period`, the losses of the latest test go to that quarter.
    """
    for file in files:
        if publisher := publisher_of(file):
            about = findings.about(file.name)
            losses = publisher.losses(_cells(file, about), about)
            rows = _joined(rows, _in_unit(losses, publisher, unit, about), publisher, period, about)
    return rows


def _joined(
    rows: pd.DataFrame, losses: pd.DataFrame, publisher: ResultsFile, period: str, findings: Findings
) -> pd.DataFrame:
    if losses.empty:
        raise findings.fatal(f"it has no bank's results under the adverse scenario. {_AGAIN}")
    latest = losses["quarter"].max()
    if period not in set(rows["quarter"]):
        period = SNAPSHOT if (rows["quarter"] == SNAPSHOT).all() else ""
    if period and period not in set(losses["quarter"]):
        losses = losses[losses["quarter"] == latest].assign(quarter=period)
        findings.notice(
            f"the test starts from {latest}, and its losses are set against the balance sheets of {period}."
        )
    tested = losses[losses["quarter"].isin(rows["quarter"])]
    if tested.empty:
        choices = sorted(set(rows["quarter"]), reverse=True)
        findings.ask(
            "period", f"The test starts from {latest}. Which quarter's balance sheets bear its losses?", choices
        )
        raise findings.fatal(
            f"{publisher.name} starts from {latest}, for which there are no balance sheets. Add them, or name "
            f"another quarter to bear the losses, as with --period {choices[0]}."
        )
    if len(twice := tested[tested.duplicated(_KEY)]):
        raise findings.fatal(f"{quote(twice['bank_name'].iloc[0])} has two results for one quarter. Keep one row.")
    keys = rows[_KEY].assign(bank_id=rows["bank_id"].str.upper().str.extract(publisher.ids)[0])
    absent = tested[~pd.MultiIndex.from_frame(tested[_KEY]).isin(pd.MultiIndex.from_frame(keys))]
    if len(absent) == len(tested):
        raise findings.fatal(
            f"none of its banks is among the balance sheets. They are matched by {publisher.id_name}, such as "
            f"{tested['bank_id'].iloc[0]}, so give the balance sheets those as ids."
        )
    if len(absent):
        names = [f"{quote(name)} in {quarter}" for name, quarter in absent[["bank_name", "quarter"]].to_numpy()]
        findings.notice(f"tested, but without a balance sheet under that id: {listing(names)}.")
    found = keys.merge(tested.drop(columns="bank_name"), how="left", on=_KEY).drop(columns=_KEY).set_axis(rows.index)
    findings.notice(
        f"read as {publisher.name}: {listing(list(found.columns))} for "
        f"{counted(len(tested) - len(absent), 'balance sheet')}."
    )
    return rows.assign(**{name: found[name].fillna(rows.get(name, np.nan)) for name in found.columns})


def _in_unit(losses: pd.DataFrame, publisher: ResultsFile, unit: Unit, findings: Findings) -> pd.DataFrame:
    if unit.scale not in POWERS:
        raise findings.fatal(
            f"its losses are in {publisher.unit}, and the balance sheets state no scale. Give theirs, as with "
            f'--unit "{publisher.unit.currency} thousands".'
        )
    if unit.currency not in (publisher.unit.currency, "", "$"):
        raise findings.fatal(f"its losses are in {publisher.unit}, and the balance sheets in {unit}. Convert those.")
    factor = 10.0 ** (POWERS[publisher.unit.scale] - POWERS[unit.scale])
    return losses.assign(**{str(name): losses[name] * factor for name in losses.filter(like="loss_")})


def _cells(file: File, findings: Findings) -> pd.DataFrame:
    content = file.content if isinstance(file.content, bytes) else b""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    try:
        table = pd.read_csv(io.StringIO(text), dtype="str", keep_default_na=False, header=None)
    except pd.errors.ParserError:
        raise findings.fatal(f"its lines do not all have the same columns. {_AGAIN}") from None
    table = table.fillna("").map(str.strip)
    table = table.set_axis(table.iloc[0].str.lower().tolist(), axis=1).iloc[1:]
    if len(twice := table.columns[table.columns.duplicated() & (table.columns != "")]):
        raise findings.fatal(f"it has two columns called {quote(twice[0])}. {_AGAIN}")
    return table


def _require(table: pd.DataFrame, columns: Sequence[str], findings: Findings) -> None:
    if absent := [name for name in columns if name not in table]:
        raise findings.fatal(f"it lacks {listing(absent)}, from which the losses are worked out. {_AGAIN}")


def _numbers(cells: "pd.Series[str]", findings: Findings) -> "pd.Series[float]":
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    _refuse(cells[~np.isfinite(numbers) & ~cells.str.lower().isin(["", "n/a", "na", "."])], "a number", findings)
    return numbers


def _quarters(cells: "pd.Series[str]", form: str, findings: Findings) -> "pd.Series[str]":
    dates = pd.to_datetime(cells, format=form, errors="coerce")
    _refuse(cells[dates.isna()], "a date in the publisher's form", findings)
    return dates.dt.to_period("Q").astype("str")


def _refuse(cells: "pd.Series[str]", what: str, findings: Findings) -> None:
    if len(cells):
        place = f"row {cells.index[0] + 1}, column {cells.name}"
        raise findings.fatal(f"{quote(cells.iloc[0])} in {place} is not {what}. {_AGAIN}")
