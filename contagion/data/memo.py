"""What has been worked out from some tables, kept only until one of them is edited."""

from collections.abc import Callable, Hashable, Sequence
from operator import is_
from typing import Any, TypeVar

import pandas as pd

Value = TypeVar("Value")


class Memo:
    """Telling whether a table has been edited costs microseconds, however large it is.

    pandas copies on write. While a shallow copy of a table is held here, no edit can change the table's arrays: it
    has to put others in their place. So a table that has the same arrays and labels has the same content.
    """

    def __init__(self, tables: Sequence[pd.DataFrame]) -> None:
        self._tables = tables
        self._copies = [table.copy(deep=False) for table in tables]
        self._parts = _parts(tables)
        self._values: dict[Hashable, Any] = {}

    @property
    def is_current(self) -> bool:
        parts = _parts(self._tables)
        return len(parts) == len(self._parts) and all(map(is_, parts, self._parts))

    def get(self, key: Hashable, work: Callable[[], Value]) -> Value:
        if key not in self._values:
            self._values[key] = work()
        value: Value = self._values[key]
        return value


def _parts(tables: Sequence[Any]) -> list[object]:
    # The public way to a table's arrays, column by column, takes a hundred times as long.
    managers = [table._mgr for table in tables]
    return [part for each in managers for part in (*each.axes, *(block.values for block in each.blocks))]
