"""What a page is built from."""

from contagion.web.widgets.controls import (
    control_id,
    model_menu,
    number_box,
    options,
    rate_slider,
    select,
    switch,
)
from contagion.web.widgets.equations import equation
from contagion.web.widgets.grid import Grid
from contagion.web.widgets.links import sets
from contagion.web.widgets.player import Player
from contagion.web.widgets.prose import finding, paragraphs
from contagion.web.widgets.slots import Listing, Plot, Properties, Text, aria, data, legend

__all__ = [
    "Grid",
    "Listing",
    "Player",
    "Plot",
    "Properties",
    "Text",
    "aria",
    "control_id",
    "data",
    "equation",
    "finding",
    "legend",
    "model_menu",
    "number_box",
    "options",
    "paragraphs",
    "rate_slider",
    "select",
    "sets",
    "switch",
]
