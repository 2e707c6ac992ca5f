"""The places on a page that callbacks fill. Each is the `Output` of its id's "children"."""

from typing import Any

from dash import html


def text(identity: str, style: str = "", children: Any = None) -> Any:
    """For words or components."""
    return html.Div(children, id=identity, className=f"slot {style}", disable_n_clicks=True, **data(slot=identity))


def card(identity: str, style: str = "", controls: Any = None, **attributes: str) -> Any:
    """For a table. `controls` of the card's own stand under its title."""
    content = html.Div(id=identity, className="card-content", disable_n_clicks=True)
    described = data(slot=identity, **attributes)
    return html.Section(
        [content, controls], id=f"{identity}-card", className=f"slot card {style}", disable_n_clicks=True, **described
    )


def plot(identity: str, style: str = "", controls: Any = None, *, picks: str = "", recovery: bool = True) -> Any:
    """For a chart. A click sets the link parameter `picks` to the point's first `customdata`.

    Its picture states the scenario's `recovery`, unless the chart has several rates of its own.
    """
    return card(identity, f"chart {style}", controls, picks=picks, recovery="stated" if recovery else "")


def row(*cards: Any, style: str = "") -> Any:
    return html.Div(list(cards), className=f"row {style}")


def fold(title: str, *content: Any, opened: bool = False) -> Any:
    """What few readers need. The callbacks that fill it are not called until it is opened."""
    return html.Details([html.Summary(html.H2(title)), html.Div(list(content))], className="fold", open=opened)


def problem(message: str) -> Any:
    return html.P(message, className="problem", role="alert")


def data(**attributes: str) -> dict[str, Any]:
    """`data-*` attributes, by which the scripts in `assets/` find what to act on."""
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}
