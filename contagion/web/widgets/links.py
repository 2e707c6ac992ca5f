"""Links and buttons that change the link's parameters, or carry them to another page. See `link/buttons.mjs`."""

import json
from typing import Any

from dash import get_relative_path, html

from contagion.analysis.settings.kinds import link_values
from contagion.web.widgets.slots import data


def sets(**parameters: Any) -> dict[str, Any]:
    """Attributes for a button or `page_link` that sets link parameters. None takes a parameter away."""
    return data(set=json.dumps({key: [] if value is None else link_values(value) for key, value in parameters.items()}))


def page_link(children: Any, path: str, **properties: Any) -> Any:
    """A link to another page, on which the scenario stays as it is."""
    return html.A(children, href=get_relative_path(path), **data(page=path), **properties)
