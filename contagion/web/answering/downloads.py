"""The files that a link gives: a card's numbers and the scenario. A card's picture starts from the same exhibit."""

import io
from dataclasses import dataclass
from typing import Any

import pandas as pd
from flask import Blueprint, Response, request, send_file
from werkzeug.exceptions import NotFound

from contagion.analysis.caution import Caution
from contagion.analysis.cautions import cautions
from contagion.analysis.lead_model import LEAD_MODEL
from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.data.safe_csv import safe_csv
from contagion.engine.models import CDR
from contagion.errors import ContagionError
from contagion.report.drawing.chart import Exhibit
from contagion.web.answering import work
from contagion.web.answering.callbacks import Computation, registered
from contagion.web.answering.file_names import file_name, scenario_name, with_scenario
from contagion.web.answering.view import DATASET, Query, View, parse_query, read_view

routes = Blueprint("contagion", __name__)


@dataclass(frozen=True)
class Download:
    """A card's exhibit. One that `ignores` the dataset, such as a worked example, has no name or cautions from it."""

    exhibit: Exhibit
    name: str
    ignores: tuple[str, ...]
    cautions: pd.DataFrame


def download_of(card: str, view: View) -> Download:
    """From all the networks, unless the page too stays a preview."""
    found = next((each for each in registered() if card in each.outputs and not each.computation.drag), None)
    if found is None:
        raise NotFound
    computation = found.computation
    sized = work.size(computation.plan, view, quick=False, heavy=computation.heavy)
    work.carry_out(sized)
    exhibit: Any = sized.plan.answer()[found.outputs.index(card)] if found.several else sized.plan.answer()
    if isinstance(exhibit, ContagionError):
        raise exhibit
    if not isinstance(exhibit, Exhibit):
        raise NotFound
    if DATASET in computation.ignores:
        return Download(exhibit, card, computation.ignores, pd.DataFrame({"weight": [], "text": []}))
    preview = "-preview" if sized.networks < view.scenario.networks else ""
    name = file_name(view, f"{scenario_name(view, computation.ignores)}-{card}{preview}")
    return Download(exhibit, name, computation.ignores, _cautions(computation, view))


def _cautions(computation: Computation, view: View) -> pd.DataFrame:
    if computation.cautions:
        return pd.DataFrame(list(computation.cautions(view)), columns=list(Caution._fields))
    warnings = work.size(lambda asked: cautions.plan(asked.panel, asked.scenario), view, quick=False, heavy=True)
    work.carry_out(warnings)
    table: pd.DataFrame = warnings.plan.answer()
    return table


def requested_view() -> View:
    return read_view(_requested_query())


def _requested_query() -> Query:
    return parse_query(request.query_string.decode(errors="replace"))


def attachment(content: bytes, view: View, name: str) -> Response:
    return _send(content, file_name(view, name))


def csv_attachment(text: str, view: View, name: str) -> Response:
    return attachment(_for_excel(text), view, f"{name}.csv")


@routes.get("/numbers/<card>.csv")
def numbers(card: str) -> Response:
    """For scripts, which rely on the commands' columns coming first, and on a model that the data cannot change."""
    view = read_view({LEAD_MODEL.key: [CDR.key], **_requested_query()})
    found = download_of(card, view)
    if DATASET in found.ignores:
        table = found.exhibit.numbers.assign(dataset="", cautions="")
    else:
        table = with_scenario(found.exhibit.numbers, view, found.ignores, found.cautions["text"].tolist())
    return _send(_for_excel(safe_csv(table)), f"{found.name}.csv")


@routes.get("/drawn/<card>.csv")
def drawn(card: str) -> Response:
    """For the page's Numbers link: the page's model, and first what it draws."""
    view = requested_view()
    found = download_of(card, view)
    table = found.exhibit.download
    if DATASET not in found.ignores:
        table = with_scenario(table, view, found.ignores, found.cautions["text"].tolist())
    return _send(_for_excel(safe_csv(table)), f"{found.name}.csv")


@routes.get("/scenario.toml")
def scenario_file() -> Response:
    view = requested_view()
    return attachment(scenario_toml(view.one_quarter, view[LEAD_MODEL]).encode(), view, "scenario.toml")


def _for_excel(text: str) -> bytes:
    """The byte-order mark makes Excel read names in any alphabet."""
    return text.encode("utf-8-sig")


def _send(content: bytes, name: str) -> Response:
    response = send_file(io.BytesIO(content), as_attachment=True, download_name=name)
    response.headers["Cache-Control"] = "no-store"
    return response
