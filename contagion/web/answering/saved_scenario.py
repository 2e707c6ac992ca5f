"""The scenario in a link, as a file for `--scenario`."""

from typing import Any

from dash import html
from flask import Response

from contagion.analysis.settings.scenario_file import scenario_toml
from contagion.web.answering.downloads import attachment, requested_view, routes
from contagion.web.widgets.slots import data

_NAME = "scenario.toml"


def save_scenario() -> Any:
    """The link that downloads it."""
    return html.A("Save scenario", title="Download these settings as a TOML file, for --scenario", **data(file=_NAME))


@routes.get(f"/{_NAME}")
def scenario_file() -> Response:
    view = requested_view()
    return attachment(scenario_toml(view.scenario).encode(), view, _NAME)
