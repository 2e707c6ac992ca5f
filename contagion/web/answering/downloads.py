"""The routes beside Dash's own: files to download, and progress."""

import io
import re

from flask import Blueprint, Response, request, send_file
from werkzeug.exceptions import NotFound

from contagion.data.safe_csv import safe_csv
from contagion.errors import ContagionError
from contagion.report.drawing.chart import Exhibit
from contagion.web.answering.sections import SECTIONS
from contagion.web.answering.view import View, parse_query, read_view
from contagion.web.answering.work import carry_out, progress_of, sized
from contagion.web.widgets.slots import Card

routes = Blueprint("contagion", __name__)


def requested_view() -> View:
    return read_view(parse_query(request.query_string.decode(errors="replace")))


def file_name(view: View, name: str) -> str:
    """A download is named after its dataset, and then `name`, which has the extension."""
    synthetic = "-synthetic" * (view.panel.source.synthetic and "synthetic" not in view.panel.source.name.lower())
    dataset = re.sub(r"\W+", "-", view.panel.source.name.lower())[:60].strip("-") or "dataset"
    return f"{dataset}{synthetic}-{name}"


def attachment(content: bytes, view: View, name: str) -> Response:
    response = send_file(io.BytesIO(content), as_attachment=True, download_name=file_name(view, name))
    response.headers["Cache-Control"] = "no-store"
    return response


def csv_attachment(text: str, view: View, name: str) -> Response:
    """The byte-order mark makes Excel read names in any alphabet."""
    return attachment(text.encode("utf-8-sig"), view, f"{name}.csv")


@routes.get("/numbers/<slot_id>.csv")
def numbers(slot_id: str) -> Response:
    """The numbers behind a chart or table, from all the networks unless the page too stays a preview."""
    for section in SECTIONS.values():
        for position, slot in enumerate(section.slots):
            if isinstance(slot, Card) and slot.id == slot_id:
                view = requested_view()
                work = sized(section.plan, view, quick=False, heavy=section.heavy)
                carry_out(work)
                exhibit: Exhibit | ContagionError = work.plan.answer()[position]
                if isinstance(exhibit, ContagionError):
                    raise exhibit
                return csv_attachment(
                    safe_csv(exhibit.numbers), view, slot.id + "-preview" * (work.networks < view.scenario.networks)
                )
    raise NotFound


@routes.get("/progress/<tab>")
def progress(tab: str) -> dict[str, float]:
    return progress_of(tab)
