"""Links and buttons that change the link's parameters, or carry them to another page. See `link/buttons.mjs`."""

import json
from typing import Any

from dash import get_relative_path, html, set_props

from contagion.analysis.settings.kinds import link_values
from contagion.web.widgets.slots import data


def sets(**parameters: Any) -> dict[str, Any]:
    """Attributes for a button or `page_link` that sets link parameters. None takes a parameter away."""
    return data(set=json.dumps(_written(parameters)))


def change_link(page: str | None = None, /, **parameters: Any) -> None:
    """From a callback: set link parameters as `sets` does, perhaps on another `page`, and compute everything again."""
    set_props("link-change", {"data": {"page": page, "changes": _written(parameters)}})


def page_link(children: Any, path: str, **properties: Any) -> Any:
    """A link to another page, on which the scenario stays as it is."""
    return html.A(children, href=get_relative_path(path), **data(page=path), **properties)


def save_scenario() -> Any:
    title = "Download these settings as a TOML file, for the command line"
    return html.A("Save scenario", title=title, **data(file="scenario.toml"))


def _written(parameters: dict[str, Any]) -> dict[str, list[str]]:
    return {key: [] if value is None else link_values(value) for key, value in parameters.items()}
