"""The paper's worked examples, run through the engine at any shock and recovery rate."""

from typing import Any

import numpy as np
import pandas as pd

from contagion.analysis.paper.paper_examples import BOUND, EXAMPLES, SECOND_ROUND, SYSTEM, Example, bank_name
from contagion.analysis.scenario import SETTINGS
from contagion.analysis.settings.kinds import Choice
from contagion.analysis.settings.setting import Setting
from contagion.engine.ledger import ledger, second_round_bound
from contagion.engine.models import EN, MODELS, PAPER_MODELS
from contagion.engine.propagation import settle
from contagion.engine.shocks import Stress

EXAMPLE = Setting("example", "Example", Choice(tuple(EXAMPLES)), "chain", "One of the paper's small systems.")

SHOCK, OUTSIDE = "Shock", "Outside creditors"


def worked_example(
    example: str = EXAMPLE.default, shock: float | None = None, recovery: float | None = None
) -> pd.DataFrame:
    """Run one of the paper's small systems, and compare the results with its printed figures.

    Parameters
    ----------
    example : str
        "chain", "star", "cycle", "wheel", "dc_above_adr" or "en_above_adr".
    shock, recovery : float, optional
        By default the paper's.

    Returns
    -------
    DataFrame
        A row for each `model` and `quantity`, with the `example`, `shock` and `recovery`.

        - `quantity`: a bank or the system. EN also has its second round, the bound on that, the shock and the outside
          creditors' loss.
        - `first_round`, `loss`: shares of a bank's own equity, or else of the system's.
        - `printed`, `printed_value`: the paper's figure, if it gives one, as text and as a number.
        - `reproduced`, `agrees`, `note`: the loss at the paper's settings, whether that rounds to the printed figure,
          and what explains a misprint.

    Examples
    --------
    >>> import contagion
    >>> contagion.worked_example("chain")["model"].unique().tolist()
    ['EN', 'RV', 'DC', 'aDR', 'cDR']
    """
    name = EXAMPLE.read(example)
    given = EXAMPLES[name]
    shock = given.shock if shock is None else SETTINGS["shock"].read(shock)
    recovery = given.recovery if recovery is None else SETTINGS["recovery"].read(recovery)
    printed = {(figure.model, figure.quantity): figure for figure in given.printed}
    rows = []
    for model, quantity, first_round, loss, reproduced in _results(given, shock, recovery):
        row = {"model": model, "quantity": quantity, "first_round": first_round, "loss": loss, "note": ""}
        if figure := printed.get((model, quantity)):
            row |= {"printed": figure.text, "printed_value": figure.value, "reproduced": reproduced}
            row |= {"agrees": figure.agrees_with(reproduced), "note": figure.note}
        rows.append({"example": name, "shock": shock, "recovery": recovery, **row})
    table = pd.DataFrame(rows).astype({"agrees": "boolean"})
    return table[[*table.columns.drop("note"), "note"]]


def _results(example: Example, shock: float, recovery: float) -> list[tuple[Any, ...]]:
    """Model, quantity, first round, loss, and the loss at the paper's settings, which are run as a second case."""
    assets, equity = np.array(example.total_assets, dtype=float), np.array(example.equity, dtype=float)
    claims = np.zeros((1, len(equity), len(equity)))
    for borrower, lender, amount in example.debts:
        claims[0, lender - 1, borrower - 1] = amount
    external = assets - claims[0].sum(axis=1)
    first_round = np.minimum(np.outer([shock, example.shock], example.shocked_assets), external)
    stress = Stress.of(equity, assets - equity, first_round, [recovery, example.recovery])
    banks = [bank_name(number) for number in range(1, len(equity) + 1)]

    at_once = np.vstack([stress.vulnerability(first_round).T, stress.system_loss(first_round)])
    results = []
    for key in PAPER_MODELS:
        loss = settle(MODELS[key], stress, claims)[0]
        final = np.vstack([stress.vulnerability(loss).T, stress.system_loss(loss)])
        results += [(key, *each) for each in zip([*banks, SYSTEM], at_once[:, 0], *final.T, strict=True)]
        if key == EN.key:
            entries = ledger(EN, stress, claims)
            further = {
                SECOND_ROUND: final[-1] - at_once[-1],
                BOUND: second_round_bound(stress, claims)[0],
                SHOCK: entries.shock[0] / equity.sum(),
                OUTSIDE: entries.outside_creditors_loss[0] / equity.sum(),
            }
            results += [(key, quantity, np.nan, *cases) for quantity, cases in further.items()]
    return results
