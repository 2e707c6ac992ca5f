"""The routes beside Dash's own: sections' answers, files to download, and progress."""

import io

from flask import Blueprint, Response, request, send_file
from werkzeug.exceptions import NotFound

from contagion.analysis.cautions import cautions
from contagion.data.safe_csv import safe_csv
from contagion.errors import ContagionError, InputError
from contagion.report.drawing.chart import Exhibit
from contagion.web.answering.sections import SECTIONS, Section
from contagion.web.answering.stamping import file_name, scenario_name, stamped
from contagion.web.answering.view import View, parse_query, read_view
from contagion.web.answering.work import carry_out, progress_of, sized
from contagion.web.widgets.slots import Card

routes = Blueprint("contagion", __name__)


def requested_view() -> View:
    return read_view(parse_query(request.query_string.decode(errors="replace")))


def attachment(content: bytes, view: View, name: str) -> Response:
    response = send_file(io.BytesIO(content), as_attachment=True, download_name=file_name(view, name))
    response.headers["Cache-Control"] = "no-store"
    return response


def csv_attachment(text: str, view: View, name: str) -> Response:
    """The byte-order mark makes Excel read names in any alphabet."""
    return attachment(text.encode("utf-8-sig"), view, f"{name}.csv")


@routes.post("/section/<name>")
def answer(name: str) -> Response:
    if name not in SECTIONS:
        raise NotFound("The dashboard has changed since this page was opened. Reload it.")
    if not isinstance(ask := request.get_json(silent=True), dict):
        raise InputError("This request did not come from the dashboard. Reload the page.")
    parcel = SECTIONS[name].respond(ask)
    return Response(parcel, 200 if parcel else 204, mimetype="application/json")


@routes.get("/numbers/<slot_id>.csv")
def numbers(slot_id: str) -> Response:
    """The numbers behind a chart or table, from all the networks unless the page too stays a preview."""
    for section in SECTIONS.values():
        for position, slot in enumerate(section.slots):
            if isinstance(slot, Card) and slot.id == slot_id:
                return _numbers(section, position, requested_view())
    raise NotFound


def _numbers(section: Section, position: int, view: View) -> Response:
    work = sized(section.plan, view, quick=False, heavy=section.heavy)
    carry_out(work)
    exhibit: Exhibit | ContagionError = work.plan.answer()[position]
    if isinstance(exhibit, ContagionError):
        raise exhibit
    warning = sized(lambda asked: cautions.plan(asked.panel, asked.scenario), view, quick=False, heavy=True)
    carry_out(warning)
    table = stamped(exhibit.numbers, view, section.ignores, warning.plan.answer()["text"].tolist())
    name = f"{scenario_name(view, section.ignores)}-{section.slots[position].id}"
    return csv_attachment(safe_csv(table), view, name + "-preview" * (work.networks < view.scenario.networks))


@routes.get("/progress/<tab>")
def progress(tab: str) -> dict[str, float]:
    return progress_of(tab)
