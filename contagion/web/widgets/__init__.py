"""What a page is built from."""

from contagion.web.widgets.controls import control_id, model_menu, number_box, options, rate_slider, select, switch
from contagion.web.widgets.equations import equation
from contagion.web.widgets.exhibits import legend
from contagion.web.widgets.links import change_link, page_link, save_scenario, sets
from contagion.web.widgets.prose import finding, main_finding, paragraphs
from contagion.web.widgets.slots import aria, card, data, fold, plot, problem, row, text

__all__ = [
    "aria",
    "card",
    "change_link",
    "control_id",
    "data",
    "equation",
    "finding",
    "fold",
    "legend",
    "main_finding",
    "model_menu",
    "number_box",
    "options",
    "page_link",
    "paragraphs",
    "plot",
    "problem",
    "rate_slider",
    "row",
    "save_scenario",
    "select",
    "sets",
    "switch",
    "text",
]
