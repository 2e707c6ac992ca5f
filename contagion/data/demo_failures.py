"""A synthetic list of failures for the demo's banks, to show what a back-test looks like. It is evidence of nothing."""

import numpy as np
import pandas as pd

from contagion.data.demo import demo
from contagion.data.quarters import quarter_range

DEMO_FAILURES = "demo"
"""What a command gives as --failed to get this list."""

_FAILURES = 12


def demo_failures() -> pd.DataFrame:
    """Twelve banks, drawn by lot with better odds for the more leveraged, that fail in the two years after the demo."""
    panel, random = demo(), np.random.RandomState(2016)
    sample = panel.sample(panel.quarters[-1])
    weakness = np.log(sample.total_assets / sample.equity) + random.normal(0, 0.2, len(sample.ids))
    failed = np.argsort(-weakness)[:_FAILURES]
    dates = np.sort(random.choice(quarter_range("2015Q4", "2017Q3"), _FAILURES))
    banks = {"bank_id": np.take(sample.ids, failed), "bank_name": np.take(sample.names, failed)}
    return pd.DataFrame(banks | {"date": dates}, dtype=str)
