"""Where each model's losses come from and where they end up, in money.

    shock_loss + bankruptcy_costs + mark_downs + each channel's losses
        = equity_lost + outside_creditors_loss + beyond_equity

Under the clearing models, EN and RV, what one bank writes off is what another does not pay. It is a transfer and no
entry, and every loss ends with shareholders or outside creditors. Under the other models a creditor marks a claim
down while its debtor still owes it all, so the mark-down is a new loss, and what passes a bank's equity is followed
no further.
"""

from functools import partial

import numpy as np
import pandas as pd

from contagion.analysis.channels import CHANNELS
from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import system
from contagion.compute.jobs import Job
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.ledger import WRITE_DOWNS, breakdown, full_ledger
from contagion.engine.models import EN, MODELS, RV, Model
from contagion.engine.shocks import Stress

CLEARING = (EN.key, RV.key)
SOURCES = ("shock_loss", "bankruptcy_costs", "mark_downs")
BEARERS = ("equity_lost", "outside_creditors_loss", "beyond_equity")

_ROUNDING = 1e-12  # of a sum, which must not pass for contagion


@planned
def ledger(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Planned[pd.DataFrame]:
    """Account in money for where each model's losses come from, and who bears them.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.

    Returns
    -------
    DataFrame
        A row for each `model`. Entries are means over the networks, since medians do not add up. The columns from
        `banks` on are as in `run`.

        - `shock_loss`, `bankruptcy_costs`, `mark_downs` and a column for each channel: the sources, whose sum is
          `all_losses`.
        - `equity_lost`, `outside_creditors_loss`, `beyond_equity`: who bears them. `imbalance` is `all_losses` less
          these.
        - `equity_lost_first_round`, `equity_lost_to_contagion`: the two parts of `equity_lost`.
        - `amplification`: `all_losses` over `shock_loss`, and empty without a shock.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3", models="EN")
    >>> contagion.ledger(contagion.demo(), few)["amplification"].round(6).tolist()
    [1.0]
    """
    found = system(panel, scenario)
    stress, names = found.stress(), (*SOURCES, *BEARERS, *CHANNELS)
    spread = yield Job(found.ensemble, partial(_entries, stress, scenario.models, names), len(scenario.models))
    entries = pd.DataFrame(spread.mean)
    total = entries[[*SOURCES, *CHANNELS]].sum(axis=1)
    at_once = np.minimum(stress.first_round, stress.equity).sum()
    later = entries["equity_lost"] - at_once
    return pd.DataFrame(
        {
            "quarter": found.quarter,
            "model": scenario.models,
            "shock": scenario.size,
            "recovery": scenario.recovery,
            **{name: entries[name] for name in (*SOURCES, *BEARERS)},
            "all_losses": total,
            "equity_lost_first_round": at_once,
            "equity_lost_to_contagion": later.where(later > _ROUNDING * at_once, 0.0),
            "amplification": total / entries["shock_loss"].where(entries["shock_loss"] > 0),
            "imbalance": total - entries[list(BEARERS)].sum(axis=1),
            "equity": found.sample.equity.sum(),
            **found.basis(spread),
            **{name: entries[name] for name in CHANNELS},
        }
    )


def _entries(stress: Stress, models: tuple[str, ...], names: tuple[str, ...], claims: Floats) -> Figures:
    """Each shaped `(networks, models)`. An entry that a model does not have is zero."""
    by_model, none = [_entries_of(MODELS[key], stress, claims) for key in models], np.zeros((len(claims), 1))
    return {name: np.hstack([entries.get(name, none) for entries in by_model]) for name in names}


def _entries_of(model: Model, stress: Stress, claims: Floats) -> dict[str, Floats]:
    if model.clears:
        full = full_ledger(model, stress, claims)
        return full.channels | {
            "shock_loss": full.shock,
            "bankruptcy_costs": full.bankruptcy_costs,
            "equity_lost": full.equity_lost,
            "outside_creditors_loss": full.outside_creditors_loss,
            "beyond_equity": full.beyond_assets,
        }
    end = breakdown(model, stress, claims)
    absorbed = np.minimum(end.loss, stress.equity)
    by_bank = end.parts | {
        "shock_loss": end.first_round,
        "mark_downs": end.parts[WRITE_DOWNS],
        "equity_lost": absorbed,
        "beyond_equity": end.loss - absorbed,
    }
    return {name: amounts.sum(axis=-1) for name, amounts in by_bank.items()}
