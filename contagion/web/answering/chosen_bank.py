"""The bank that a link follows, and those of its measures that can be too heavy to take on all the networks."""

import pandas as pd

from contagion import limits
from contagion.analysis.by_bank import BANK, bank_history, history_jobs
from contagion.analysis.impact import impact_job, impacts
from contagion.analysis.scenario import MODEL
from contagion.analysis.system import check_banks, system, system_or_gap
from contagion.web.answering.view import View
from contagion.web.answering.work import afford


def chosen_bank(view: View) -> str:
    """The link's bank, or else the largest that is shocked."""
    if view[BANK]:
        check_banks(view.panel, [view[BANK]])
        return str(view[BANK])
    found = system_or_gap(view.panel, view.scenario)
    shocked = [bank for bank, hit in zip(found.sample.ids, found.shocked, strict=True) if hit]
    return str((shocked or found.sample.ids or view.panel.sheets["bank_id"].tolist())[0])


def affordable_history(view: View) -> pd.DataFrame:
    bank = chosen_bank(view)
    work = sum(job.work for job in history_jobs(view.panel, view.scenario, bank).values())
    return bank_history(view.panel, afford(view.scenario, work), bank, runtime=view.runtime)


def affordable_impacts(view: View) -> pd.DataFrame | None:
    """Under the link's model, or None where even one network would be too much."""
    found = system(view.panel, view.scenario)
    if len(found.sample.ids) > limits.BROWSER_IMPACT_BANKS:
        return None
    work = impact_job(found, view[MODEL]).work
    return impacts(view.panel, afford(view.scenario, work), [view[MODEL]], runtime=view.runtime)
