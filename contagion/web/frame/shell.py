"""What is round the pages: the header and its menu, the briefing's dialog, and the stores that callbacks share."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, get_asset_url, html, page_container, page_registry

from contagion.web.answering.callbacks import STATUS
from contagion.web.answering.work import progress_of
from contagion.web.frame import briefing, cautions, page, pictures, sharing, sidebar
from contagion.web.intake.cards.publishers import watcher
from contagion.web.widgets import aria, page_link

_STORES = (STATUS, "progress-request", "link-change", "picture-request", "picture")
_HOOKS = """var renderer = new DashRenderer({
    request_post: (...answer) => window.lab?.arrived(...answer),
    callback_resolved: (...result) => window.lab?.resolved(...result),
});"""
_THEME: Any = {
    "primaryColor": "blue",
    "primaryShade": {"light": 9, "dark": 7},
    "defaultRadius": "sm",
    "fontFamily": "var(--sans)",
    "respectReducedMotion": True,
    # A menu has hundreds of quarters or banks, which are not drawn until it opens.
    "components": {
        name: {"defaultProps": {"comboboxProps": {"keepMounted": False}}} for name in ("Select", "MultiSelect")
    },
}


def shell() -> Any:
    """The app's layout."""
    brand = page_link([html.Img(src=get_asset_url("icon.svg"), alt=""), "Contagion Lab"], "/", className="brand")
    theme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="theme-icon"),
        darkIcon=html.Span(className="theme-icon"),
        variant="subtle",
        color="gray",
        **aria(label="Switch between light and dark"),
    )
    tools = html.Div([briefing.button(), theme], className="tools")
    header = html.Header([brand, _menu(), html.Div(id="activity", role="status"), tools], className="masthead")
    stores = [dcc.Store(id=each) for each in _STORES]
    parts = [header, html.Div(id="trouble", role="alert"), page_container, *briefing.dialog(), watcher(), *stores]
    return dmc.MantineProvider(parts, theme=_THEME, defaultColorScheme="auto")


def connect(app: Dash) -> None:
    """Add the callbacks that every page has."""
    app.renderer = _HOOKS
    for part in (page, sidebar, cautions, sharing, pictures, briefing):
        part.connect(app)

    @app.callback(Output("activity", "style"), Input("progress-request", "data"), prevent_initial_call=True)
    def progress(request: Mapping[str, Any]) -> dict[str, str]:
        return {"--done": f"{progress_of(request['tab'], request['turn']):.0%}"}


def _menu() -> Any:
    """Pages that are registered with the same `group` drop down from its name."""
    groups: dict[str, list[Any]] = {}
    for each in page_registry.values():
        if each.get("order") is not None:
            groups.setdefault(each.get("group", each["name"]), []).append(page_link(each["name"], each["path"]))
    entries = [
        html.Div([html.Button(name, tabIndex=0), html.Div(links)], className="group") if len(links) > 1 else links[0]
        for name, links in groups.items()
    ]
    return html.Nav(entries, **aria(label="Pages"))
