"""The folds that a page has only for a large-exposures return: losses by instrument, and outside counterparties."""

from typing import Any

import pandas as pd
from dash import html

from contagion.analysis.banks.write_downs import write_downs
from contagion.analysis.scenario import SHOCK_FIELDS
from contagion.compute.plan import Plan
from contagion.report.basis import distinct_names
from contagion.report.exposures import kinds_of_claim
from contagion.web.answering.view import View
from contagion.web.widgets import aria, sets

_OFFERED = 5


def only_with_a_return(identity: str, content: Any) -> Any:
    """Hidden until a callback says otherwise, since the dataset and the quarter can change under the page."""
    return html.Div(content, id=identity, className="of-a-return", hidden=True)


def by_instrument_plan(view: View, bank: str | None = None) -> Plan[pd.DataFrame]:
    """The system's losses by kind of claim, or one `bank`'s by debtor too."""
    by = (*(["debtor"] if bank else []), *kinds_of_claim(view.panel))
    return write_downs.plan(view.panel, view.scenario, view.model, by=by, bank=bank)


def failure_buttons(parties: pd.DataFrame) -> Any:
    """For the first rows of `counterparties`. A failure takes the place of the paper's shock."""
    names, unshocked = (
        distinct_names(parties["counterparty_id"], parties["counterparty_name"]),
        dict.fromkeys(SHOCK_FIELDS),
    )
    buttons = [
        html.Button(f"Let {name} fail", className="button", **sets(fail=(key,), **unshocked))
        for key, name in list(names.items())[:_OFFERED]
    ]
    return html.Div(buttons, role="group", className="choices", **aria(label="Make a counterparty fail"))
