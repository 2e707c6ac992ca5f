"""A link's query, read as the dataset, scenario and page settings that it stands for."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import parse_qs

from contagion import limits
from contagion.analysis.banks.by_bank import BANK
from contagion.analysis.lead_model import LEAD_MODEL, lead_model
from contagion.analysis.scenario import DEFAULT_SCENARIO, SETTINGS, SHOCK_FIELDS, STRESS_FIELDS, Scenario, has_stress
from contagion.analysis.settings.kinds import Count, Names, link_values
from contagion.analysis.settings.setting import Setting
from contagion.analysis.settings.validation import check, check_banks
from contagion.analysis.system import one_quarter, period, system_in
from contagion.data.panel import Panel
from contagion.errors import InputError
from contagion.web.answering.errors import explain
from contagion.web.datasets import DEMO_KEY
from contagion.web.services import services

Query = Mapping[str, list[str]]

DATASET = "dataset"
BROWSER_SETTINGS = SETTINGS | {"networks": replace(SETTINGS["networks"], kind=Count(1, limits.BROWSER_NETWORKS))}
SCENARIO_KEYS = tuple(setting.key for setting in SETTINGS.values())

_LONGEST_QUERY = 100_000


@dataclass(frozen=True)
class View:
    """What one request asks for. `view[setting]` reads one of the page's own settings, and notes its key."""

    query: Query
    dataset: str
    panel: Panel
    scenario: Scenario
    keys_read: set[str] = field(default_factory=set)

    def __getitem__(self, setting: Setting) -> Any:
        self.keys_read.add(setting.key)
        return _read(setting, self.query)

    @property
    def model(self) -> str:
        """The model that the page leads with."""
        return lead_model(self.panel, self.scenario, self[LEAD_MODEL])

    @property
    def every_quarter(self) -> Scenario:
        """The scenario over its whole period, whichever quarter is selected."""
        return replace(self.scenario, quarter=None)

    @property
    def one_quarter(self) -> Scenario:
        """The scenario in the selected quarter, or else in the latest that has a result."""
        return one_quarter(self.panel, self.scenario)


def parse_query(text: object) -> Query:
    if not isinstance(text, str) or len(text) > _LONGEST_QUERY:
        raise InputError("This link is damaged or too long. Open the dashboard's first page and start again.")
    return parse_qs(text)


def read_view(query: Query) -> View:
    """Exactly what `query` asks for, or an `InputError`: numbers are never computed for anything else."""
    datasets = services().datasets
    dataset = query[DATASET][-1] if DATASET in query else next(iter(datasets.names()))
    return View(query, dataset, datasets.open(dataset), read_scenario(query))


def view_of(link: Mapping[str, Any]) -> View:
    """For a plain callback, whose input or state is `("link", "data")`."""
    return read_view(parse_query(link["query"]))


def read_scenario(query: Query) -> Scenario:
    settings = {name: _read(setting, query) for name, setting in BROWSER_SETTINGS.items()}
    if settings["run_below"] is None:  # an open page keeps its panic, struck through, while the threshold is cleared
        del settings["panic"]
    return _in_force(settings)


def repair_view(given: Query, page_settings: Iterable[Setting] = ()) -> tuple[View, list[str]]:
    """The view of a link that is being opened, with defaults in place of its bad values, and a notice for each."""
    query, notices = dict(given), []
    try:
        view = read_view({DATASET: query[DATASET]} if DATASET in query else {})
    except InputError as error:
        view = _first_that_opens()
        notices.append(f"{error} You are seeing {view.panel.source.name} instead.")

    scenario = DEFAULT_SCENARIO
    for name, setting in (*BROWSER_SETTINGS.items(), *((None, setting) for setting in page_settings)):
        if setting.key in query:
            try:
                value = _read(setting, query)
                check_banks(view.panel, [value] if setting is BANK else [])
                scenario = _checked(view.panel, _in_force(scenario.changed() | {name: value})) if name else scenario
            except InputError as error:
                notices.append(f"{explain(error)[:400]} The default is used instead.")
                del query[setting.key]
            else:
                query[setting.key] = [] if value is None is setting.default else link_values(value)
    return replace(view, query=query | {DATASET: [view.dataset]}, scenario=scenario), notices


def _read(setting: Setting, query: Query) -> Any:
    if setting.key not in query:
        return setting.default
    return setting.read(query[setting.key] if isinstance(setting.kind, Names) else query[setting.key][-1])


def _in_force(settings: dict[str, Any]) -> Scenario:
    """A link keeps its shock while a stress takes its place, and its severity once the stress is cleared."""
    idle = SHOCK_FIELDS if has_stress(settings) else STRESS_FIELDS
    return Scenario(**{name: value for name, value in settings.items() if name not in idle})


def _checked(panel: Panel, scenario: Scenario) -> Scenario:
    check(panel, scenario)
    quarters = period(panel, scenario)
    system_in(panel, scenario, scenario.quarter or quarters[-1])
    return scenario


def _first_that_opens() -> View:
    for key in services().datasets.names():
        with suppress(InputError):
            return read_view({DATASET: [key]})
    return read_view({DATASET: [DEMO_KEY]})
