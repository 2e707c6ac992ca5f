"""From a link to what a callback returns, or to a download."""

from contagion.web.answering.callbacks import Results, computed
from contagion.web.answering.view import DATASET, SCENARIO_KEYS, View, view_of

__all__ = ["DATASET", "SCENARIO_KEYS", "Results", "View", "computed", "view_of"]
