"""From a link to the values that fill a page, or to a download."""

from contagion.web.answering.sections import Filling, section
from contagion.web.answering.view import DATASET, View

__all__ = ["DATASET", "Filling", "View", "section"]
