"""Copy link, which gives an address that opens for a colleague too."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from contagion.errors import InputError
from contagion.web.answering.errors import explain
from contagion.web.answering.pinning import PINNED
from contagion.web.answering.view import DATASET, Query, parse_query
from contagion.web.guard.identity import owner
from contagion.web.services import services
from contagion.web.widgets import aria, change_link


def message_box() -> Any:
    """`link/buttons.mjs` opens and closes it, and fills the field where the browser has no clipboard."""
    share = html.Button("Share and copy", id="share-and-copy", className="button", hidden=True)
    field = html.Textarea(id="link-field", readOnly="readOnly", hidden=True, rows=3, **aria(label="Link to this view"))
    parts = [html.Span(id="link-message"), share, field, dcc.Store(id="link-to-copy")]
    return html.Div(parts, id="link-said", role="status")


def for_others(given: Query) -> tuple[str, dict[str, str]]:
    """The query as other people can open it, and the names, by id, of any datasets that must be shared first."""
    datasets, private = services().datasets, {}

    def with_shared_key(query: Query) -> Query:
        key = query[DATASET][-1]
        if (shared := datasets.key_for_others(key)) is None:
            private[key] = datasets.open(key).source.name
        return {**query, DATASET: [shared or key]}

    query = dict(with_shared_key({DATASET: [next(iter(datasets.names()))], **given}))
    if PINNED.key in query and DATASET in (pinned := parse_query(query[PINNED.key][-1])):
        query[PINNED.key] = [urlencode(with_shared_key(pinned), doseq=True)]
    return urlencode(query, doseq=True), private


def connect(app: Dash) -> None:
    @app.callback(
        Output("link-to-copy", "data"),
        Output("share-and-copy", "hidden"),
        Input("copy-link", "n_clicks"),
        Input("share-and-copy", "n_clicks"),
        State("link", "data"),
        prevent_initial_call=True,
    )
    def copy_link(copies: int | None, shares: int | None, link: Mapping[str, Any]) -> Any:
        if not (copies or shares):
            raise PreventUpdate
        try:
            given = parse_query(link["query"])
            if ctx.triggered_id == "share-and-copy":
                for dataset in for_others(given)[1]:
                    services().datasets.store.share(dataset, owner())
                change_link()  # the Data page lists what is shared
            query, private = for_others(given)
        except InputError as error:
            return {"message": explain(error)}, True
        if not private:
            return {"query": query}, True
        names = " and ".join(f"“{name}”" for name in private.values())
        return {
            "message": f"A link would open for you alone. Share {names} first: uploads are private until you do."
        }, False

    app.clientside_callback(
        "(answer) => lab.copy(answer)",
        Output("link-message", "children"),
        Output("link-field", "hidden"),
        Output("link-field", "value"),
        Input("link-to-copy", "data"),
        prevent_initial_call=True,
    )
