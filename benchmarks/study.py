"""The whole study, beside the plain reference.

The baseline is tests/reference.py, which takes one network at a time. It is timed on a few networks of every quarter,
and scaled to the study. The stages are timed on one thread, so their ratios owe nothing to the number of cores.
"""

import statistics
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from benchmarks import targets
from benchmarks.subject import Rows, Subject, Unit, cold_run, typical
from contagion.analysis.system import System, systems
from contagion.compute.runtime import single_blas
from contagion.engine.models import MODELS, PAPER_MODELS
from contagion.engine.propagation import TOLERANCE, settle
from tests import reference

_REPEATS = 7
_BASELINE_NETWORKS = 25
_RECONSTRUCTION = "Reconstruction"


def measure(subject: Subject, unit: Unit) -> Rows:
    panel, scenario = subject.panel(), subject.scenario()
    quarters = [found for found in systems(panel, scenario) if not found.gap]
    product, baseline = Counter(), Counter()
    with single_blas:
        for found in quarters:
            _product(found, product)
            _baseline(found, baseline)

    networks = len(quarters) * scenario.networks
    scale = scenario.networks / _BASELINE_NETWORKS
    yield f"{len(quarters)} quarters × {scenario.networks:,} networks; µs a network", " product  baseline   ratio"
    for stage in product:
        ours, theirs = 1e6 * product[stage] / networks, 1e6 * baseline[stage] * scale / networks
        yield stage, f"{ours:8.1f}{theirs:10.1f}{theirs / ours:7.0f}×"

    seconds, peaks = zip(*(cold_run(panel, scenario) for _ in range(_REPEATS)), strict=True)
    plain = baseline.total() * scale
    yield "Whole study, cold, on every core", typical(seconds)
    yield "Baseline, scaled to the whole study", f"{plain:.1f} s, or {plain / statistics.median(seconds):.0f}× as long"
    yield "Peak memory", f"{max(peaks):.0f} MB"
    yield targets.Ratio("`contagion.run`, cold", targets.COLD_RUN, statistics.median(seconds) / unit())


def _product(found: System, clock: Counter[str]) -> None:
    stress = found.stress()
    for block, chosen in found.ensemble.blocks():
        with _counting(clock, _RECONSTRUCTION):
            claims = found.ensemble.networks(block).claims(None, chosen)
        for model in map(MODELS.get, PAPER_MODELS):
            with _counting(clock, model.name):
                stress.system_loss(settle(model, stress, claims))


def _baseline(found: System, clock: Counter[str]) -> None:
    sample, scenario, first_round = found.sample, found.scenario, found.stress().first_round[0]
    with _counting(clock, _RECONSTRUCTION):
        totals = sample.interbank_assets, sample.interbank_liabilities
        drawn = list(reference.networks(*totals, scenario.density, _BASELINE_NETWORKS))
    for model in map(MODELS.get, PAPER_MODELS):
        with _counting(clock, model.name):
            for claims in drawn:
                banks = sample.equity, np.maximum(sample.total_assets - sample.equity, 0), first_round
                lost = reference.vulnerability(model.key, claims, *banks, scenario.recovery, step=TOLERANCE)
                reference.system_loss(lost, sample.equity)


@contextmanager
def _counting(clock: Counter[str], stage: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    clock[stage] += time.perf_counter() - started
