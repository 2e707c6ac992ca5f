"""The one model that a page, a command or a briefing leads with, and whether a model is past its tipping point.

Once the spectral radius reaches 1, cyclic DebtRank grows any broad shock, however small, until some bank fails. Its
result then says more about the network than about the shock, so it leads, ranks and places capital only on request.

What a page computes depends on this choice, so it is made before the page's plan, from a few networks. The paper's
networks are so much alike that these give the radius of all.
"""

import math
from dataclasses import replace

from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.kinds import Choice
from contagion.analysis.settings.setting import Setting
from contagion.analysis.stability import radius_job, radius_of
from contagion.analysis.system import System, system_or_gap
from contagion.compute.cache import MemoryCache
from contagion.compute.plan import Planned, planned
from contagion.compute.runtime import Runtime
from contagion.data.panel import Panel
from contagion.engine.models import CDR, DC, MODELS, NDR

LEAD_MODEL = Setting(
    "model",
    "Lead model",
    Choice(MODELS, optional=True),
    None,
    "Automatic is cyclic DebtRank, unless that is past its tipping point.",
    unset="Automatic",
)

_NETWORKS, _MANY_BANKS = 8, 200  # those that the cautions draw too. A larger system gets one
_RUNTIME = Runtime(cache=MemoryCache(2_000_000))


def lead_model(panel: Panel, scenario: Scenario, asked: str | None = None) -> str:
    """The model that was `asked` for, or else one of the scenario's own that is not past its tipping point.

    Cyclic DebtRank comes first, then default cascades, then the last of the others. A scenario that runs nothing but
    models past their tipping points has asked for them.
    """
    if model := LEAD_MODEL.read(asked):
        return str(model)
    found = system_or_gap(panel, scenario)
    steady = [key for key in scenario.models if not is_tipped(found, key)] or list(scenario.models)
    return next((key for key in (CDR.key, DC.key) if key in steady), steady[-1])


def past_tipping_point(panel: Panel, scenario: Scenario, model: str = CDR.key) -> bool:
    """Whether mark-downs feed on themselves under `model`, in the scenario's quarter."""
    return is_tipped(system_or_gap(panel, scenario), model)


def is_tipped(found: System, model: str) -> bool:
    """`past_tipping_point` for a quarter that is already in hand."""
    # The slope of the model's write-down at no loss, as a share of cyclic DebtRank's.
    slope = {CDR.key: 1.0, NDR.key: math.exp(-found.scenario.curvature)}.get(model)
    if not slope or found.gap:
        return False
    return bool(slope * _radius(found, runtime=_RUNTIME) >= 1)


@planned
def _radius(found: System) -> Planned[float]:
    most = _NETWORKS if len(found.sample.ids) <= _MANY_BANKS else 1
    few = replace(found.scenario, networks=min(found.scenario.networks, most))
    spread = yield radius_job(replace(found, scenario=few))
    return radius_of(found, spread.median)
