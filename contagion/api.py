"""The public names. `contagion` hands them out, and imports this module when the first is used."""

from contagion.analysis.banks.by_bank import bank_history, banks
from contagion.analysis.banks.casualties import casualties
from contagion.analysis.banks.counterparties import counterparties
from contagion.analysis.banks.failures import failures
from contagion.analysis.banks.leverage import leverage
from contagion.analysis.banks.networks import cascade, network
from contagion.analysis.banks.write_downs import write_downs
from contagion.analysis.bounds import bounds
from contagion.analysis.cautions import cautions
from contagion.analysis.changes import changes
from contagion.analysis.evidence.backtest import backtest
from contagion.analysis.evidence.calibration import calibrate
from contagion.analysis.inputs import check
from contagion.analysis.losses import run, sweep
from contagion.analysis.paper.examples import worked_example
from contagion.analysis.paper.ledger import ledger
from contagion.analysis.paper.propositions import propositions
from contagion.analysis.policy.comparisons import compare, price_of_uncertainty
from contagion.analysis.policy.disclosure import disclose
from contagion.analysis.policy.injection import allocate, inject
from contagion.analysis.policy.remedied_network import over_limit, remedied_network
from contagion.analysis.policy.remedies import remedies
from contagion.analysis.policy.reverse_stress import reverse
from contagion.analysis.runs import runs
from contagion.analysis.scenario import Scenario
from contagion.analysis.sensitivity import asset_classes, density_sweep, recovery_sweep
from contagion.analysis.settings.scenario_file import load_scenario, scenario_toml
from contagion.analysis.sources_of_doubt import sources_of_doubt
from contagion.analysis.stability import stability
from contagion.analysis.stress_test import stress
from contagion.compute.runtime import Runtime, cluster
from contagion.data.demo import demo
from contagion.data.failed_banks import load_failures
from contagion.data.load import load
from contagion.data.panel import Panel
from contagion.errors import ContagionError, ConvergenceError, InputError
from contagion.report.briefing import briefing

__all__ = [
    "ContagionError",
    "ConvergenceError",
    "InputError",
    "Panel",
    "Runtime",
    "Scenario",
    "allocate",
    "asset_classes",
    "backtest",
    "bank_history",
    "banks",
    "bounds",
    "briefing",
    "calibrate",
    "cascade",
    "casualties",
    "cautions",
    "changes",
    "check",
    "cluster",
    "compare",
    "counterparties",
    "demo",
    "density_sweep",
    "disclose",
    "failures",
    "inject",
    "ledger",
    "leverage",
    "load",
    "load_failures",
    "load_scenario",
    "network",
    "over_limit",
    "price_of_uncertainty",
    "propositions",
    "recovery_sweep",
    "remedied_network",
    "remedies",
    "reverse",
    "run",
    "runs",
    "scenario_toml",
    "sources_of_doubt",
    "stability",
    "stress",
    "sweep",
    "worked_example",
    "write_downs",
]
