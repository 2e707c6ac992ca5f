"""What a reader must be told of collateral, junior claims, outside counterparties and whoever is made to fail."""

from collections.abc import Iterator

import numpy as np

from contagion.analysis.caution import HEADLINE, MATERIAL, NOTE, Caution
from contagion.analysis.security import rows_at_risk
from contagion.analysis.settings.failing import who_can_fail
from contagion.analysis.system import System
from contagion.analysis.wording import count, listing, percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.data.short_names import short_name
from contagion.engine.models import MODELS


def exposure_cautions(now: System, lent_in_network: float) -> Iterator[Caution]:
    """`lent_in_network` is the gross amount that the quarter's networks hold, on average."""
    yield from _collateral(now, lent_in_network)
    yield from _junior(now)
    yield from _outside(now, lent_in_network)


def failing_cautions(panel: Panel, now: System, solved: list[System]) -> Iterator[Caution]:
    """Who is named by `--fail` and is absent in some of the `solved` quarters, and what a bank's failure means."""
    if not now.scenario.fail:
        return
    names = {key: short_name(name) for key, name in who_can_fail(panel).items() if key in now.scenario.fail}
    for key, name in names.items():
        if absent := [found for found in solved if key not in found.failing]:
            when = listing((quarter_name(found.quarter) for found in absent), 3)
            words = f"{name} is not in the sample in {when}, as a bank or a counterparty, so its failure costs nothing."
            yield Caution(HEADLINE if now in absent else MATERIAL, "not_failed", words)
    outside = [names[each.id] for each in now.counterparties if each.id in names]
    if outside and now.scenario.recovery == 1:
        words = f"The recovery rate of 100% holds for {listing(outside)} too, so senior lenders lose nothing there."
        yield Caution(HEADLINE, "outside_recovery", words)
    if banks := [name for key, name in names.items() if key in now.sample.ids]:
        yield Caution(
            MATERIAL,
            "made_to_fail",
            f"The scenario makes {listing(banks)} fail, at any severity above zero. That counts among the failures and "
            "costs creditors, but takes none of the failed bank's own equity.",
        )


def _collateral(now: System, lent_in_network: float) -> Iterator[Caution]:
    scenario, claims = now.scenario, now.sample.claims
    value = f"to lose {rate(scenario.haircut)} of its value" if scenario.haircut else "to keep its value"
    without_figure = now.reconstructed or claims is None or (np.isnan(claims.collateral) & ~claims.junior).any()
    if scenario.secured and without_figure:
        words = f"Senior claims with no figure for collateral are taken to be {rate(scenario.secured)} secured"
        yield Caution(MATERIAL, "secured", f"{words}, and that collateral {value}.")
    elif now.sample.repo and without_figure and lent_in_network:
        words = "This lending is almost all repo, and is run as if unsecured, which overstates contagion."
        yield Caution(MATERIAL, "repo", f"{words} Compare --secured 95%.")
    if claims is not None and (given := claims.collateral > 0).any():
        covered = (claims.amount - rows_at_risk(claims, scenario))[given].sum() / claims.amount.sum()
        words = f"The collateral in the data covers {percent(covered)} of the exposures given, and is taken {value}."
        if without_figure and not scenario.secured:
            words += " Claims with no figure for it count as unsecured."
        yield Caution(NOTE if scenario.haircut else MATERIAL, "collateral", words)


def _junior(now: System) -> Iterator[Caution]:
    sample = now.sample
    clearing = [MODELS[key].name for key in now.scenario.models if MODELS[key].clears]
    if not clearing or not sample.junior_debt.any():
        return
    if unstated := int((np.isnan(sample.figure("subordinated_debt")) & (sample.junior_debt > 0)).sum()):
        yield Caution(
            MATERIAL,
            "junior",
            f"With no figure for subordinated debt at {count(unstated, 'bank')}, the junior claims given are "
            f"taken to be all of it. Under {listing(clearing)} they then bear losses that other holders would share.",
        )
    if now.reconstructed:
        words = f"Drawn claims are all senior, so under {listing(clearing)} subordinated debt shields them."
        yield Caution(MATERIAL, "drawn_senior", words)


def _outside(now: System, lent_in_network: float) -> Iterator[Caution]:
    if (claims := now.sample.claims) is None or not claims.outside:
        return
    at_risk, outside = rows_at_risk(claims, now.scenario), claims.borrower >= len(now.sample.ids)
    drawn = max(lent_in_network - claims.amount[~outside].sum(), 0) * now.stress().at_risk.usual_share
    if whole := at_risk.sum() + drawn:
        who = count(len(claims.outside), "counterparty", "counterparties")
        yield Caution(
            MATERIAL,
            "outside",
            f"{percent(at_risk[outside].sum() / whole)} of what these banks have at risk is with {who} outside the "
            "sample. Those claims count as external assets, and spread no loss unless the borrower is made to fail.",
        )
