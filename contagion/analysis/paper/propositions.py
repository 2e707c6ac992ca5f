"""What the paper proves or observes about the models, tested on each of a quarter's networks."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from contagion.analysis.scenario import DEFAULT_SCENARIO, Scenario
from contagion.analysis.system import ACCURACY, NoResultError, system
from contagion.compute.jobs import Job
from contagion.compute.plan import Planned, planned
from contagion.compute.tally import Figures
from contagion.data.panel import Panel
from contagion.engine.arrays import Floats
from contagion.engine.ledger import ledger, second_round_bound
from contagion.engine.models import CDR, EN, MODELS, PAPER_MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

NO_RECOVERY = "cDR at zero recovery"
SECOND_ROUND, BOUND = "EN second round", "bound"
BORNE, SHOCK = "EN equity and outside losses", "shock"

_PROVED = (("EN", "RV"), ("DC", "RV"), ("DC", "cDR"), ("aDR", "cDR"), ("RV", NO_RECOVERY))
_OBSERVED = (("EN", "DC"), ("DC", "RV"), ("RV", "aDR"), ("aDR", "cDR"), ("RV", "cDR"))

_STATEMENTS = (
    *((lower, "<=", upper, True, "bank") for lower, upper in _PROVED),
    (SECOND_ROUND, "<=", BOUND, True, "system"),
    (BORNE, "=", SHOCK, True, "system"),
    *((lower, "<=", upper, False, "system") for lower, upper in _OBSERVED),
)


@planned
def propositions(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> Planned[pd.DataFrame]:
    """Test what the paper proves or observes about the models, on each of a quarter's networks.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.

    Returns
    -------
    DataFrame
        A row for each statement `left relation right`. The columns from `banks` on are as in `run`.

        - `proved`: true for the orderings by bank, EN's bound on its second round and its conservation of losses. The
          rest are the paper's observed ordering, and RV against cDR at one recovery rate.
        - `level`: "bank" or "system".
        - `left_value`, `right_value`: medians, as shares of system equity.
        - `holds`, `share_broken`: whether it holds on every network, and the share on which it does not.
        - `largest_breach`: the worst breach, as a share of the bank's or the system's equity.

    Examples
    --------
    >>> import contagion
    >>> few = contagion.Scenario(top=8, networks=5, quarter="2008Q3")
    >>> bool(contagion.propositions(contagion.demo(), few).query("proved")["holds"].all())
    True
    """
    found = system(panel, scenario)
    stress = found.stress()
    if not stress.write_downs_only or scenario.hurdle is not None or scenario.interbank_recovery is not None:
        raise NoResultError(
            "The paper's orderings are proved with no hurdle, further channel, junior debt, second recovery rate or "
            "bank that is made to fail, so they are not checked here. Leave those out to see them."
        )
    spread = yield Job(found.ensemble, partial(_evidence, stress), len(PAPER_MODELS) + 2)
    table = pd.DataFrame(_STATEMENTS, columns=["left", "relation", "right", "proved", "level"])
    table.insert(0, "quarter", found.quarter)
    return table.assign(
        left_value=spread.median["left"],
        right_value=spread.median["right"],
        holds=spread.most["broken"] == 0,
        share_broken=spread.mean["broken"],
        largest_breach=spread.most["breach"],
        **{"shock": scenario.size, "recovery": scenario.recovery, **found.basis(spread)},
    )


def _evidence(stress: Stress, claims: Floats) -> Figures:
    """For each statement, its `left` and `right` sides, whether it is `broken`, and the size of the `breach`."""
    losses = {key: settle(MODELS[key], stress, claims) for key in PAPER_MODELS}
    losses[NO_RECOVERY] = settle(CDR, replace(stress, recovery=np.zeros_like(stress.recovery)), claims)
    by_bank = {key: stress.vulnerability(loss) for key, loss in losses.items()}
    sides = {key: stress.system_loss(loss) for key, loss in losses.items()}

    entries, equity = ledger(EN, stress, claims), stress.equity.sum()
    sides[SECOND_ROUND] = sides[EN.key] - stress.system_loss(stress.first_round)
    sides[BOUND] = second_round_bound(stress, claims)
    sides[BORNE] = (entries.equity_lost + entries.outside_creditors_loss) / equity
    sides[SHOCK] = entries.shock / equity

    excesses = []
    for left, relation, right, _, level in _STATEMENTS:
        excess = (by_bank[left] - by_bank[right]).max(axis=-1) if level == "bank" else sides[left] - sides[right]
        excesses.append(np.abs(excess) if relation == "=" else excess)
    breach = np.hstack(excesses)
    return {
        "left": np.hstack([sides[left] for left, *_ in _STATEMENTS]),
        "right": np.hstack([sides[right] for _, _, right, *_ in _STATEMENTS]),
        "broken": breach > ACCURACY,
        "breach": np.where(breach > ACCURACY, breach, 0),
    }
