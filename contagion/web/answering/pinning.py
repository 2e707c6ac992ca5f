"""The scenario that a reader has pinned, which a link carries as one parameter. `link/buttons.mjs` sets it."""

from dataclasses import replace

import pandas as pd

from contagion.analysis.policy.comparisons import compare
from contagion.analysis.settings.kinds import Name
from contagion.analysis.settings.setting import Setting
from contagion.analysis.system import system
from contagion.compute.plan import Plan
from contagion.errors import InputError
from contagion.report.policy.comparison import Side
from contagion.web.answering.view import DATASET, View, parse_query, read_scenario, read_view

PINNED = Setting("pinned", "Pinned scenario", Name(), None, "The query of the link to compare with.")


def pinned_side(view: View) -> Side:
    """The pinned scenario and its data, or an `InputError` unless they have a result."""
    try:
        kept = read_view({DATASET: [view.dataset], **parse_query(view[PINNED])})
        system(kept.panel, kept.scenario)
    except InputError as error:
        raise InputError(f"The pinned scenario cannot be used, so pin another. {str(error)[:400]}") from None
    return Side(kept.panel, kept.scenario)


def compared(view: View, pinned: Side) -> tuple[Side, Plan[pd.DataFrame]]:
    """The current scenario as the link asks for it, and the plan of `compare`."""
    asked, scenario = read_scenario(view.query), pinned.scenario
    if view.scenario != asked:  # a preview takes the same few networks on both sides, to compare like with like
        scenario = replace(scenario, networks=min(view.scenario.networks, scenario.networks))
    table = compare.plan(view.panel, scenario, view.scenario.including(view.model), pinned_panel=pinned.panel)
    return Side(view.panel, asked), table
