"""A scenario's networks one at a time, for working out by brute force what an analysis should give."""

import numpy as np

from contagion.analysis.system import system
from tests.systems import Network


def drawn_networks(panel, scenario):
    found = system(panel, scenario)
    sample = found.sample
    external = sample.total_assets - sample.interbank_assets
    held = np.minimum(np.nan_to_num(sample.holdings.get(scenario.asset_class, external)), external)
    debt = sample.total_assets - sample.equity
    return [
        Network(found.ensemble.claims(index), sample.equity, debt, scenario.shock * held, scenario.recovery)
        for index in range(scenario.networks)
    ]
