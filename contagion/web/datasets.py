"""The datasets that a browser can choose from: the operator's files, stored datasets, and the demo."""

import secrets
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from flask import Response, request

from contagion.data.demo import DEMO, demo
from contagion.data.load import load
from contagion.data.panel import Panel
from contagion.data.store import Store
from contagion.errors import InputError

DEMO_KEY = "demo"

_OWNER_COOKIE = "contagion_owner"
_OWNER_SECONDS = 400 * 24 * 3600  # the longest that browsers allow; each visit renews it


def owner() -> str:
    """The token by which this request's browser is known, or "" if it keeps no cookies."""
    return request.cookies.get(_OWNER_COOKIE, "")


def remember_owner(response: Response) -> Response:
    """Give the browser its token with the page, before any of the page's own requests can race for one."""
    if response.mimetype == "text/html" and response.status_code == 200:
        token = owner() or secrets.token_urlsafe(32)
        response.set_cookie(
            _OWNER_COOKIE, token, max_age=_OWNER_SECONDS, httponly=True, samesite="Lax", secure=request.is_secure
        )
    return response


def open_files(paths: Sequence[Path], **reading: Any) -> dict[str, Panel]:
    """The operator's files by their stems. `reading` has the keywords of `load`, for all of them."""
    if reading.get("exposures") and len(paths) != 1:
        raise InputError("--exposures belongs to one file of balance sheets. Give exactly one --data FILE with it.")
    stems = [path.stem for path in paths]
    if twice := next((stem for stem in stems if stems.count(stem) > 1), None):
        raise InputError(f"Two files would both be the dataset {twice!r}. Rename one of them.")
    return {path.stem: load(path, **reading) for path in paths}


class Datasets:
    """A dataset's key is its `dataset` in a link: a file's stem, a stored id, a share token, or "demo"."""

    def __init__(self, files: Mapping[str, Panel], store: Store) -> None:
        self.files = files
        self.store = store

    def names(self) -> dict[str, str]:
        """This browser's datasets by key. The first is the one that opens when a link names none."""
        names = {key: panel.source.name for key, panel in self.files.items()}
        names |= {dataset.id: dataset.name for dataset in self.store.list(owner())}
        names.setdefault(DEMO_KEY, DEMO.name)
        return names

    def open(self, key: str) -> Panel:
        if key in self.files:
            return self.files[key]
        return self._demo if key == DEMO_KEY else self.store.open(key, owner())

    @cached_property
    def _demo(self) -> Panel:
        return demo()
