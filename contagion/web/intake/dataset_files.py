"""Any dataset that a browser can open, as files that read back unchanged, and the templates for a new one."""

import io

from flask import Blueprint, Response, send_file

from contagion.analysis.inputs import check
from contagion.analysis.policy.remedied_network import REMEDY, remedied_network
from contagion.analysis.policy.remedies import LIMIT
from contagion.data.safe_csv import safe_csv
from contagion.data.writing import exposures_csv, exposures_template_csv, panel_csv, template_csv
from contagion.errors import InputError
from contagion.web.answering import work
from contagion.web.answering.downloads import attachment, csv_attachment, requested_view

routes = Blueprint("dataset_files", __name__)


@routes.get("/dataset/balance-sheets.csv")
def balance_sheets() -> Response:
    view = requested_view()
    return csv_attachment(panel_csv(view.panel), view, "balance-sheets")


@routes.get("/dataset/exposures.csv")
def exposures() -> Response:
    view = requested_view()
    return csv_attachment(exposures_csv(view.panel), view, "exposures")


@routes.get("/dataset/remedied-exposures.csv")
def remedied_exposures() -> Response:
    view = requested_view()
    remedy, limit = view[REMEDY], view[LIMIT]
    sized = work.size(
        lambda asked: remedied_network.plan(asked.panel, asked.scenario, remedy, limit), view, quick=False
    )
    work.carry_out(sized)
    return csv_attachment(safe_csv(sized.plan.answer()), view, f"exposures-after-{remedy}")


@routes.get("/dataset/findings.csv")
def findings() -> Response:
    view = requested_view()
    return csv_attachment(safe_csv(check(view.panel, view.scenario)), view, "findings")


@routes.get("/dataset/recipe.toml")
def recipe() -> Response:
    view = requested_view()
    if not view.panel.recipe:
        raise InputError(f"{view.panel.source.name} was read without a recipe.")
    return attachment(view.panel.recipe.encode(), view, "recipe.toml")


@routes.get("/template.csv")
def template() -> Response:
    content = io.BytesIO(template_csv().encode("utf-8-sig"))
    return send_file(content, as_attachment=True, download_name="balance-sheets-template.csv")


@routes.get("/exposures-template.csv")
def exposures_template() -> Response:
    content = io.BytesIO(exposures_template_csv().encode("utf-8-sig"))
    return send_file(content, as_attachment=True, download_name="exposures-template.csv")
