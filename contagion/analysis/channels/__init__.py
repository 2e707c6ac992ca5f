"""The list of channels, and the one place that decides which of them are on."""

from typing import TYPE_CHECKING

import pandas as pd

from contagion.analysis.channels.deposit_run import DEPOSIT_RUN
from contagion.analysis.channels.fire_sales import FIRE_SALES
from contagion.analysis.channels.lost_funding import LOST_FUNDING
from contagion.analysis.channels.settings import ChannelSettings
from contagion.data.panel import Panel
from contagion.data.sample import Sample
from contagion.engine.ledger import WRITE_DOWNS

if TYPE_CHECKING:
    from contagion.analysis.scenario import Scenario

CHANNELS = {each.key: each for each in (LOST_FUNDING, FIRE_SALES, DEPOSIT_RUN)}

_FIRST_RELEASED = LOST_FUNDING.key, FIRE_SALES.key


def channels_on(data: Panel | Sample, scenario: "Scenario") -> dict[str, ChannelSettings]:
    """The channels that the scenario sets, or that the data's own figures turn on, by key."""
    return {key: each for key, each in CHANNELS.items() if each.is_on(data, scenario)}


def contagion_parts() -> tuple[str, ...]:
    """The columns that add up to what contagion costs: write-downs, and every channel."""
    return (WRITE_DOWNS, *CHANNELS)


def later_channels_last(table: pd.DataFrame) -> pd.DataFrame:
    """Released columns keep their places, so those of a channel that came later go to the end."""
    later = [key for key in CHANNELS if key not in _FIRST_RELEASED]
    moved = [name for key in later for name in (key, f"failed_by_{key}") if name in table]
    return table[[*table.columns.drop(moved), *moved]] if moved else table
