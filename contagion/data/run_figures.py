"""The check of a panel's figures before a deposit run or a rise in rates is worked out from them."""

from collections.abc import Collection

from contagion.data.panel import Panel
from contagion.data.run_faults import faults, out_of_range_faults
from contagion.data.schema import RUN_COLUMNS
from contagion.data.suspects import CELL, spaced
from contagion.errors import InputError

_SHOWN = 3


def require_deposits(panel: Panel) -> None:
    if not panel.has("uninsured_deposits"):
        raise InputError(
            f"A run needs uninsured deposits, and {panel.source.name} has none. Add a column uninsured_deposits, "
            "join a file that has one, or say which column holds them (--column)."
        )


def require_run_figures(panel: Panel, quarter: str, ids: Collection[str], *, run: bool = True) -> None:
    """Raise an `InputError` if these banks' figures for `quarter` cannot be true, with the place and the cure of each.

    A `run` also needs uninsured deposits somewhere in the panel. A rise in rates alone does not read them.
    """
    if run:
        require_deposits(panel)
    if quarter not in panel.quarters_with_run_faults:
        return
    columns = [name for name in RUN_COLUMNS if run or name != "uninsured_deposits"]
    sheets = panel.sheets[panel.sheets["quarter"] == quarter]
    sheets = sheets[sheets["bank_id"].isin(list(ids))].sort_values("total_assets", ascending=False, kind="stable")
    cells = {
        (each.bank_id, each.field): each.reason for each in panel.doubts if (each.kind, each.quarter) == (CELL, quarter)
    }
    lines = []
    for fault in (*out_of_range_faults(sheets, columns), *faults(sheets, columns)):
        for row in fault.rows.head(_SHOWN).itertuples():
            place = cells.get((str(row.bank_id), fault.field), f"{panel.source.name}, column {fault.field}")
            lines.append(f"{place}: {fault.sentence(row)}")
        if len(fault.rows) > _SHOWN:
            lines.append(f"The same goes for {len(fault.rows) - _SHOWN:,} more of the banks in {spaced(quarter)}.")
    if lines:
        raise InputError("\n".join(lines))
