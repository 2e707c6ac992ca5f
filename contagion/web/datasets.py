"""The datasets that a browser can choose from: the operator's files, stored datasets, and the demo."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from contagion.data.demo import DEMO, DEMO_WITH_RETURN, demo
from contagion.data.load import load
from contagion.data.names import named_apart
from contagion.data.panel import Panel
from contagion.data.store import Dataset, DatasetNotFoundError, Store
from contagion.errors import InputError
from contagion.web.guard.identity import drop_revoked, has_lost_a_token, owner

DEMO_KEY = "demo"
DEMOS = {DEMO_KEY: DEMO, "demo-return": DEMO_WITH_RETURN}
LINK_REPLACED = (
    "A recovery link that this browser held has been replaced elsewhere, so its datasets no longer open here. "
    "To get them back, open the new link. What you upload from now on does not open with the old one."
)


def open_files(paths: Sequence[Path], together: Sequence[Path] = (), **reading: Any) -> dict[str, Panel]:
    """The operator's datasets: one of all that are `together`, and one of each of `paths`.

    A dataset's key is the stem of its first file, or its folder's name. `reading` has the keywords of `load`, for all.
    """
    groups = [group for group in (list(together), *([path] for path in paths)) if group]
    if reading.get("exposures") and len(groups) != 1:
        raise InputError("--exposures belongs to one dataset of balance sheets. Give exactly one with it.")
    keys = [first.resolve().name if first.is_dir() else first.stem for first, *_ in groups]
    if twice := next((key for key in keys if keys.count(key) > 1), None):
        raise InputError(
            f"Two files would both be the dataset {twice!r}. Rename one, or to make one dataset, leave out --data."
        )
    return {key: load(group, **reading) for key, group in zip(keys, groups, strict=True)}


class Datasets:
    """A dataset's key is its `dataset` in a link: a file's stem, a stored id, a share token, or that of a demo."""

    def __init__(self, files: Mapping[str, Panel], store: Store) -> None:
        self.files = {key: panel.snapshot() for key, panel in files.items()}
        self.store = store

    def names(self) -> dict[str, str]:
        """This browser's datasets by key. The first is the one that opens when a link names none."""
        names = {key: panel.source.name for key, panel in self.files.items()}
        names |= {dataset.id: dataset.name for dataset in self.store.list(owner())}
        return names | {key: source.name for key, source in DEMOS.items() if key not in names}

    def open(self, key: str) -> Panel:
        if key in self.files:
            return self.files[key]
        if key in DEMOS:
            return self._demo if key == DEMO_KEY else self._demo_with_return
        try:
            return self.store.open(key, owner())
        except DatasetNotFoundError:
            if has_lost_a_token(self.store):
                raise InputError(f"This dataset has been deleted, or is private. {LINK_REPLACED}") from None
            raise

    def keep(self, panel: Panel) -> Dataset:
        """Store `panel` as this browser's, under a name that is not yet in its list."""
        drop_revoked(self.store)
        return self.store.save(named_apart(panel, self.names().values()), owner())

    def rename(self, dataset_id: str, name: str) -> Dataset:
        others = [taken for key, taken in self.names().items() if key != dataset_id]
        return self.store.rename(dataset_id, name, owner(), others)

    def key_for_others(self, key: str) -> str | None:
        """The key by which anyone else opens this dataset, or None if it is private."""
        if key in self.files or key in DEMOS:
            return key
        dataset = self.store.describe(key, owner())
        return dataset.share_token if dataset.mine else key

    @cached_property
    def _demo(self) -> Panel:
        return demo().snapshot()

    @cached_property
    def _demo_with_return(self) -> Panel:
        return demo(exposures=True).snapshot()
