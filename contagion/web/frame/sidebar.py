"""The scenario's controls, which follow the reader from page to page, and the section that fits them to the data."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import html

from contagion.analysis.kinds import Name
from contagion.analysis.scenario import PAPER_SHOCKS, Setting, shock_range
from contagion.analysis.system import period, system, system_in
from contagion.data.schema import NAMED_CLASSES, label
from contagion.errors import InputError
from contagion.report.basis import caveat, dataset_name
from contagion.report.text import class_name, quarter_name, rate
from contagion.web.answering.sections import section
from contagion.web.answering.view import BROWSER_SETTINGS, DATASET, View
from contagion.web.services import services
from contagion.web.widgets.controls import (
    control_id,
    labelled,
    options,
    rate_slider,
    select,
    several,
    slider,
    slider_scale,
    switch,
    whole_number,
)
from contagion.web.widgets.links import sets
from contagion.web.widgets.slots import Properties, Text, aria

DATASET_SETTING = Setting(DATASET, "Dataset", Name(), "", "The balance sheets to study.")
CAVEAT = Text("caveat", "caveat")

_BY_KEY = {setting.key: setting for setting in (DATASET_SETTING, *BROWSER_SETTINGS.values())}
_STOPS = {"external": "External", "derivatives": "Derivatives", "impaired_loans": "Impaired", "total_loans": "Loans"}
_LABELLED_STOPS = 4
_SAMPLE_SIZES = (5, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300, 500, 1_000, 2_000)

_FITTED = {
    **{
        key: Properties(control_id(key, "select"), ("data",))
        for key in (DATASET, "asset_class", "top", "top_at", "from", "to")
    },
    **{
        key: Properties(control_id(key, "select", "list"), ("data", "disabled", "description"))
        for key in ("only_bank", "only_country")
    },
    "quarter": Properties(control_id("quarter", "select"), ("data", "placeholder")),
    "shock": Properties(control_id("shock", "slider", "percent"), ("min", "max", "step", "marks")),
    "stops": Properties(control_id("asset_class", "slider", "stop"), ("max", "marks")),
    "density": Properties(control_id("density", "slider", "percent"), ("disabled",)),
    "density_box": Properties(control_id("density", "box", "percent"), ("disabled",)),
    "density_help": Properties("density-help", ("children",)),
    **{key: Properties(control_id(key, "box"), ("disabled", "description")) for key in ("networks", "seed")},
    "fill_in": Properties(control_id("fill_in", "switch"), ("disabled",)),
    "fill_in_help": Properties("fill_in-help", ("children",)),
}


def sidebar(view: View) -> Any:
    """The controls, already fitted to `view`."""
    setting, fitted = _BY_KEY, _fit(view)
    optional: dict[str, Any] = {"allowDeselect": True, "clearable": True, "clearButtonProps": aria(label="Clear")}
    asset_class = select(
        setting["asset_class"],
        label=None,
        description=None,
        className="value wide",
        **aria(label="Asset class, by name"),
        **fitted["asset_class"],
    )
    more = [
        select(setting["top"], **fitted["top"]),
        select(setting["top_at"], placeholder="Each quarter's largest", **optional, **fitted["top_at"]),
        select(setting["from"], placeholder="Earliest", **optional, **fitted["from"]),
        select(setting["to"], placeholder="Latest", **optional, **fitted["to"]),
        several(setting["only_bank"], placeholder="All banks", **fitted["only_bank"]),
        several(setting["only_country"], placeholder="All countries", **fitted["only_country"]),
        whole_number(setting["networks"], **fitted["networks"]),
        whole_number(setting["seed"], **fitted["seed"]),
        switch(setting["fill_in"], {"false": "Known only", "true": "Fill in the rest"}, fullWidth=True),
    ]
    controls = html.Div(
        [
            select(setting[DATASET], **fitted[DATASET]),
            select(setting["quarter"], **optional, **fitted["quarter"]),
            _presets(),
            rate_slider(setting["shock"], shock_range(view.scenario)),
            labelled(
                setting["asset_class"],
                asset_class,
                slider(setting["asset_class"], "stop", min=0, step=1, **fitted["stops"]),
            ),
            rate_slider(setting["recovery"]),
            rate_slider(setting["density"]),
            html.Details([html.Summary("More settings"), html.Div(more)], className="more"),
        ],
        className="controls",
    )
    # On a phone the controls are a sheet at the foot of the screen, so that a chart stays in view above them.
    handle = dmc.Checkbox(label="Change the scenario", className="handle")
    return html.Aside([handle, controls], className="sidebar", **aria(label="Scenario"))


@section(CAVEAT, *_FITTED.values(), ignores=("shock", "recovery", "density"))
def fitted_controls(view: View) -> list[Any]:
    fitted = _fit(view)
    return [caveat_line(view), *(fitted[key] for key in _FITTED)]


def caveat_line(view: View) -> Any:
    words = caveat(view.panel)
    name = html.Strong(f"{dataset_name(view.panel)}. ")
    return html.P([name, words], className="synthetic" * view.panel.source.synthetic) if words else None


def _presets() -> Any:
    buttons = [
        html.Button(
            [html.Strong(rate(shock)), class_name(asset_class).removesuffix(" assets")],
            **sets(shock=shock, asset_class=asset_class),
        )
        for asset_class, shock in PAPER_SHOCKS.items()
    ]
    title = html.Div("The paper's scenarios", className="control-name")
    return html.Div([title, html.Div(buttons, className="presets")], className="control")


def _fit(view: View) -> dict[str, dict[str, Any]]:
    """The properties of the controls that depend on the dataset and on each other."""
    panel, scenario = view.panel, view.scenario
    quarters = {"data": options({quarter: quarter_name(quarter) for quarter in reversed(panel.quarters)})}
    latest, drawn = panel.quarters[-1], True
    with suppress(InputError):  # the page's own sections say what is wrong
        drawn = any(system_in(panel, scenario, quarter).reconstructed for quarter in period(panel, scenario))
        latest = system(panel, view.every_quarter).quarter
    named = [*_STOPS, *NAMED_CLASSES, *panel.asset_classes]
    classes = [name for name in dict.fromkeys(named) if name in (*panel.asset_classes, scenario.asset_class)]
    sizes = sorted({*_SAMPLE_SIZES, scenario.top or 50})
    banks = panel.sheets.drop_duplicates("bank_id", keep="last").sort_values("total_assets", ascending=False)
    countries = sorted({*panel.sheets["country"].unique(), *scenario.only_countries} - {""})
    known = "No effect: the exposures are known."

    def unless(effective: bool, key: str, reason: str) -> dict[str, Any]:
        return {"disabled": not effective, "description": _BY_KEY[key].help if effective else reason}

    density = unless(drawn, "density", known)
    fill_in = unless(panel.exposures is not None, "fill_in", "No effect: this dataset has no known exposures.")
    return {
        DATASET: {"data": options(services().datasets.names() | {view.dataset: panel.source.name})},
        "quarter": quarters | {"placeholder": f"Latest: {quarter_name(latest)}"},
        **dict.fromkeys(("top_at", "from", "to"), quarters),
        "shock": slider_scale(shock_range(scenario)),
        "asset_class": {"data": options({name: label(name) for name in classes})},
        "stops": {"max": max(1, len(classes) - 1), "marks": _stops(classes)},
        "top": {"data": options({str(size): f"Largest {size:,}" for size in sizes} | {"all": "All banks"})},
        "only_bank": {"data": options(dict(zip(banks["bank_id"], banks["bank_name"], strict=True)))},
        "only_country": {"data": countries}
        | unless(bool(countries), "only_country", "This dataset names no countries."),
        **{key: unless(drawn, key, known) for key in ("networks", "seed")},
        **dict.fromkeys(("density", "density_box"), density),
        "density_help": {"children": density["description"]},
        "fill_in": fill_in,
        "fill_in_help": {"children": fill_in["description"]},
    }


def _stops(classes: list[str]) -> list[dict[str, Any]]:
    """Past a few stops there is room only for short labels, and the menu above gives the full name."""
    room = max(11, 36 // len(classes)) if len(classes) <= _LABELLED_STOPS else 40 // len(classes)
    texts = [_STOPS.get(name) or label(name) for name in classes]
    return [
        {"value": position, "name": name, "label": text if len(text) <= room else f"{text[: room - 1]}." * (room > 1)}
        for position, (name, text) in enumerate(zip(classes, texts, strict=True))
    ]
