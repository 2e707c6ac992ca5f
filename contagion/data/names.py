"""A name for a dataset that is about to be stored, by which a menu can tell it from the others."""

from collections.abc import Collection
from dataclasses import replace
from itertools import chain, count

from contagion.data.panel import Panel
from contagion.data.store import LONGEST_NAME


def named_apart(panel: Panel, taken: Collection[str]) -> Panel:
    """`panel` under its own name, with a number after it if that name is `taken`."""
    stem = " ".join(panel.source.name.split()) or "dataset"
    endings = chain([""], (f" ({number})" for number in count(2)))
    names = (stem[: LONGEST_NAME - len(ending)] + ending for ending in endings)
    in_use = {name.casefold() for name in taken}
    free = next(name for name in names if name.casefold() not in in_use)
    return replace(panel, source=replace(panel.source, name=free))
