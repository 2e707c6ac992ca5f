"""`Y`, the unit of the targets: the time that plain batched numpy takes for the study, on one thread.

A host's speed drifts, and ratios to work of the same kind drift much less. Never tune this file, nor let it use the
engine: ratios from different releases can be compared only while it stays as it is.
"""

import runpy
from pathlib import Path

import numpy as np

from benchmarks.subject import Subject, timed
from contagion.analysis.system import systems
from contagion.compute.runtime import single_blas
from contagion.data.sample import Sample

_BATCHES, _BATCH = 20, 50
_PASSES, _ROUNDS = 24, 68


def seconds(subject: Subject, script: Path | None = None) -> float:
    """By the study here, or else by a `script` that defines `study(path, first_quarter, last_quarter)`."""
    with single_blas:
        if script:
            quarters, study = subject.panel().quarters, runpy.run_path(str(script))["study"]
            return timed(lambda: study(subject.file, subject.start or quarters[0], subject.end or quarters[-1]))
        samples = [found.sample for found in systems(subject.panel(), subject.scenario()) if not found.gap]
        return timed(lambda: [_median_loss(sample) for sample in samples])


def _median_loss(sample: Sample) -> float:
    """Dense random networks, with a fixed number of passes to fit them and of DebtRank's rounds."""
    chance, banks = np.random.default_rng(0), len(sample.ids)
    lending, borrowing = sample.interbank_assets[:, None], sample.interbank_liabilities[:, None]
    equity = sample.equity[:, None]
    first = 0.01 * (sample.total_assets[:, None] - lending) / equity
    losses = []
    for _ in range(_BATCHES):
        links = (chance.random((_BATCH, banks, banks)) < 0.2) * (1 - np.eye(banks))
        debtors = np.ones((_BATCH, banks, 1))
        for _ in range(_PASSES):
            lenders = lending / (links @ debtors + 1e-12)
            debtors = borrowing / (links.swapaxes(1, 2) @ lenders + 1e-12)
        leverage = 0.6 * links * (lenders / equity) * debtors.swapaxes(1, 2)
        lost = np.broadcast_to(first, debtors.shape)
        for _ in range(_ROUNDS):
            lost = np.minimum(1, first + leverage @ lost)
        losses.append((lost * equity).sum(axis=(1, 2)) / equity.sum())
    return float(np.median(losses))
