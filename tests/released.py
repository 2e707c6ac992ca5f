"""What releases 1.0 and 1.1 gave, and the calls that gave it. `python -m tests.released` in each writes it."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import contagion

RECORD = Path(__file__).parent / "fixtures" / "release_1_0"
RECORD_1_1 = RECORD.with_name("release_1_1")


@cache
def known():
    """Seven invented banks with all their exposures, thin enough for a 4.5% shock to spread under every model."""
    lender, borrower = np.indices((7, 7))
    claims = ((3 * lender + 5 * borrower) % 7) * 0.4 * (lender != borrower)
    ids, size = np.array(list("ABCDEFG")), np.arange(7)
    sheets = {"total_assets": 220.0 - 15 * size, "equity": [22, 9, 15, 6, 12, 8, 11], "derivatives": 20.0 + 3 * size}
    links = pd.DataFrame({"lender": ids[lender.ravel()], "borrower": ids[borrower.ravel()], "amount": claims.ravel()})
    return contagion.load(pd.DataFrame({"bank_id": ids, "quarter": "2020Q4", **sheets}), links[links["amount"] > 0])


def study(case):
    if case == "known":
        return known(), contagion.Scenario(shock=0.045), "B"
    return (
        contagion.demo(),
        contagion.Scenario(shock=0.014, networks=40, top=16, start="2008Q3", end="2008Q4"),
        "DEMO03",
    )


CALLS = {
    "run": lambda panel, scenario, _: contagion.run(panel, scenario),
    "run_at_defaults": lambda panel, scenario, _: contagion.run(panel, contagion.Scenario(quarter=scenario.end)),
    "sweep": lambda panel, scenario, _: contagion.sweep(panel, scenario, [0, 0.01, 0.02, 0.05]),
    "recovery_sweep": lambda panel, scenario, _: contagion.recovery_sweep(panel, scenario, [0, 0.7], [0.015, 0.05]),
    "density_sweep": lambda panel, scenario, _: contagion.density_sweep(panel, replace(scenario, fill_in=True), [0.5]),
    "asset_classes": lambda panel, scenario, _: contagion.asset_classes(panel, scenario),
    "stability": lambda panel, scenario, _: contagion.stability(panel, scenario),
    "banks": lambda panel, scenario, _: contagion.banks(panel, scenario, impact=True),
    "bank_history": contagion.bank_history,
    "leverage": lambda panel, scenario, _: contagion.leverage(panel, scenario),
    "network": lambda panel, scenario, _: contagion.network(panel, scenario, 3),
    "cascade": lambda panel, scenario, _: contagion.cascade(panel, scenario, "DC", 3),
    "ledger": lambda panel, scenario, _: contagion.ledger(panel, scenario),
    "propositions": lambda panel, scenario, _: contagion.propositions(panel, scenario),
    "worked_example": lambda *_: contagion.worked_example("wheel"),
    "price_of_uncertainty": lambda panel, scenario, _: contagion.price_of_uncertainty(panel, scenario),
    "reverse": lambda panel, scenario, _: contagion.reverse(panel, scenario, 0.6),
    "inject": lambda panel, scenario, _: contagion.inject(panel, scenario, 0.05, "DC"),
    "allocate": lambda panel, scenario, _: contagion.allocate(panel, scenario, 0.05, "DC"),
    "compare": lambda panel, scenario, _: contagion.compare(panel, scenario, replace(scenario, recovery=0.1)),
}
CASES = ("known", "demo")


def stressed(case):
    """A stress with both channels, under which banks fail on the stress and through contagion."""
    if case == "known":
        settings = {"fall": {"derivatives": 0.22}, "fire_sale": {"derivatives": 0.02}, "leverage_cap": 40}
        return known(), contagion.Scenario(
            funding_loss=0.35, recovery=0.2, models=("EN", "DC", "nDR", "Merton"), **settings
        )
    settings = {"losses": "adverse", "hurdle": 0.045, "funding_loss": 0.35, "fire_sale": {"securities": 0.05}}
    return contagion.demo(), contagion.Scenario(quarter="2008Q3", top=8, networks=20, models=("DC", "cDR"), **settings)


def _call(name, **keywords):
    """The function is looked up late, since 1.0 lacks it."""
    return lambda *study: getattr(contagion, name)(*study, **keywords)


CALLS_1_1 = {
    "stress": _call("stress"),
    "stress_by_bank": _call("stress", by_bank=True),
    "failures": _call("failures"),
    "failures_pairs": _call("failures", pairs=True),
    "bounds": _call("bounds"),
    "bounds_by_bank": _call("bounds", by_bank=True),
}

if __name__ == "__main__":
    record, calls, given = (RECORD_1_1, CALLS_1_1, stressed) if hasattr(contagion, "stress") else (RECORD, CALLS, study)
    for case in CASES:
        for name, call in calls.items():
            call(*given(case)).to_csv(record / f"{case}-{name}.csv", index=False, float_format="%.10g")
