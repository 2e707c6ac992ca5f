"""What the Data page's cards are made of."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.web.widgets.slots import aria, data

_LOOKS: dict[str, dict[str, Any]] = {
    "usual": {"variant": "default"},
    "primary": {"color": "var(--accent)", "c": "var(--card)"},
    "danger": {"variant": "outline", "color": "var(--danger)"},
}


def card(title: str, *content: Any, tools: Any = None) -> Any:
    return html.Section(
        [html.Header([html.H2(title), html.Div(tools, className="downloads")]), *content], className="card"
    )


def button(text: str, look: str = "usual", **properties: Any) -> Any:
    """One that is "plain" looks like a link."""
    if look == "plain":
        return dmc.UnstyledButton(text, className="plain", **properties)
    return dmc.Button(text, size="xs", fz=13, fw=500, **_LOOKS[look], **properties)


def chooser(text: str, field: str, look: str = "usual", *, how: str = "chosen", **properties: Any) -> Any:
    """A button on which `assets/data.js` opens the browser's file chooser."""
    return button(text, look, **data(choose=field, how=how), **properties)


def act(name: str, about: str = "") -> dict[str, str]:
    """The id of a button that opens or answers one of `dialogs`."""
    return {"act": name, "about": about}


def edit(name: str, about: str = "", place: str = "") -> dict[str, str]:
    """The id of a button that changes an upload. `place` tells apart buttons that do the same."""
    return {"edit": name, "about": about, "place": place}


def buttons(*each: Any) -> Any:
    return html.Div([one for one in each if one is not None], className="acts")


def scrolling(name: str, style: str, content: Any) -> Any:
    return html.Div(content, className=style, tabIndex=0, role="group", **aria(label=name))


def bullets(name: str, style: str, texts: Sequence[str]) -> Any:
    return scrolling(name, style, html.Ul([html.Li(text) for text in texts])) if texts else None


def folded(title: str, content: Any, *, is_open: bool = False) -> Any:
    return html.Details([html.Summary(title), content], open=is_open)


def lazy_fold(identity: Any, title: str, content: Callable[[], Any], *, is_open: bool) -> Any:
    """A fold whose `value` tells a callback that it was opened, so that its content need not be made before."""
    panel = dmc.AccordionPanel(content() if is_open else None)
    return dmc.Accordion(
        dmc.AccordionItem([dmc.AccordionControl(title), panel], value="open"),
        id=identity,
        value="open" if is_open else None,
        chevronPosition="left",
        transitionDuration=0,
        className="lazy-fold",
    )
