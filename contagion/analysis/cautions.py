"""What a reader must be told beside a result. Every command, page, download and briefing shows this one list."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

import numpy as np
import pandas as pd

from contagion.analysis.caution import HEADLINE, MATERIAL, NOTE, Caution, share_of_assets
from contagion.analysis.channels import channels_on
from contagion.analysis.exposure_cautions import exposure_cautions, failing_cautions
from contagion.analysis.lead_model import is_tipped
from contagion.analysis.losses import losses_job
from contagion.analysis.scenario import DEFAULT_SCENARIO, SETTINGS, Scenario
from contagion.analysis.stability import radius_job
from contagion.analysis.system import ACCURACY, System, period, system_in, system_or_gap
from contagion.analysis.wording import class_name, count, listing, percent, quarter_name, rate
from contagion.compute.jobs import Spread
from contagion.compute.plan import Planned, planned
from contagion.data.panel import Panel
from contagion.data.schema import EXTERNAL, LOAN_BOOKS
from contagion.data.short_names import short_name
from contagion.engine.models import MODELS
from contagion.engine.reconstruction import FITNESS
from contagion.engine.targets import most_placed

__all__ = ["HEADLINE", "MATERIAL", "NOTE", "SYNTHETIC", "Caution", "bank_name", "cautions", "caveat"]

SYNTHETIC = "The data is synthetic: these banks are fictional, and say nothing about any real system."

_MOST = 0.95  # a share that is as good as the whole
_HALF = 0.5  # with less than this, a result is not about what it seems to be
_BASELINE = 0.01  # of equity, above which a loss with no shock could be mistaken for contagion
_FEW_NETWORKS = 8  # networks that show how well the other quarters fit
_SUSPECTS = 3
_NOTICE_LENGTH = 320


@planned
def cautions(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO, *, over_time: bool = True) -> Planned[pd.DataFrame]:
    """List what a reader must be told beside a scenario's results.

    Parameters
    ----------
    panel : Panel
        The banks, from `load` or `demo`.
    scenario : Scenario
        The settings. Its quarter is used, or else the latest.
    over_time : bool
        Also cover the other quarters of its period.

    Returns
    -------
    DataFrame
        A row for each caution, the most important first.

        - `weight`: 3 changes the meaning of the headline, 2 bears on other figures, and 1 is for the record.
        - `kind`: a short name for what it is about, such as "coverage".
        - `text`: whole sentences.

    Examples
    --------
    >>> import contagion
    >>> table = contagion.cautions(contagion.demo(), contagion.Scenario(top=5, networks=5), over_time=False)
    >>> table.set_index("kind").loc["source", "text"][:21]
    'The data is synthetic'
    """
    panel = panel.snapshot()
    now = system_or_gap(panel, scenario)
    quarters = sorted({now.quarter, *(period(panel, scenario) if over_time else ())})
    on_few = replace(scenario, networks=min(scenario.networks, _FEW_NETWORKS))
    every = [now if quarter == now.quarter else system_in(panel, on_few, quarter) for quarter in quarters]
    ahead = () if now.gap else tuple(key for key in scenario.models if MODELS[key].ex_ante)
    fits: dict[System, Spread]
    fits, unshocked = yield (
        {found: radius_job(found) for found in every if not found.gap},
        losses_job(now.under(models=ahead), now.stress(0.0)) if ahead else None,
    )
    found = [
        *_source(panel, scenario),
        *_gaps(every),
        *sample_cautions(panel, now, every),
        *_shocked(panel, now, list(fits)),
    ]
    found += failing_cautions(panel, now, list(fits))
    if fit := fits.pop(now, None):
        found += [
            *first_round_cautions(now),
            *_network(now, fit),
            *_placing(now, fit),
            *_tipping_point(now),
            *_settings(now),
        ]
        found += exposure_cautions(now, fit.lent)
        found += _baselines(ahead, unshocked) if unshocked else ()
    found += [*_other_quarters(fits), *_outside_period(now), *_idle(panel, scenario), *_data(panel, now, quarters)]
    table = pd.DataFrame(found, columns=list(Caution._fields))
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def caveat(panel: Panel, scenario: Scenario = DEFAULT_SCENARIO) -> str:
    """What every reader of this panel's results must be told."""
    return SYNTHETIC if panel.source.synthetic else panel.source.caveat_for(scenario.interbank)


def bank_name(panel: Panel, bank_id: str, quarter: str | None = None) -> str:
    """The bank's short name in `quarter`, or else in the last before it, or else its first. By default, its latest."""
    rows = panel.sheets[panel.sheets["bank_id"] == bank_id]
    by_then = rows if quarter is None else rows[rows["quarter"] <= quarter]
    return short_name(str(by_then["bank_name"].iloc[-1] if len(by_then) else rows["bank_name"].iloc[0]))


def _source(panel: Panel, scenario: Scenario) -> Iterator[Caution]:
    if words := caveat(panel, scenario):
        yield Caution(MATERIAL, "source", words)


def _gaps(every: list[System]) -> Iterator[Caution]:
    by_reason = defaultdict(list)
    for found in every:
        by_reason[found.gap].append(quarter_name(found.quarter))
    for reason, quarters in by_reason.items():
        if reason:
            yield Caution(MATERIAL, "gap", f"No result for {listing(quarters, 4)}: {reason}.")


def sample_cautions(panel: Panel, now: System, every: list[System]) -> Iterator[Caution]:
    """Banks that are left out, and a quarter with far fewer banks than those within a year of it."""
    sizes, when = panel.sheets["quarter"].value_counts().sort_index(), quarter_name(now.quarter)
    place = sizes.index.tolist().index(now.quarter)
    near = sizes.iloc[max(0, place - 4) : place + 5]
    if sizes[now.quarter] < _HALF * near.max():
        fullest = str(near.iloc[::-1].idxmax())
        banks = panel.sheets.loc[panel.sheets["quarter"].isin([now.quarter, fullest]), "bank_id"].nunique()
        yield Caution(
            HEADLINE,
            "few_banks",
            f"{when} holds only {sizes[now.quarter]:,} of {banks:,} banks. The rest report in "
            f"{quarter_name(fullest)}: choose that quarter to study them.",
        )
    left_out = panel.left_out_with(now.scenario.interbank)
    left_out = left_out[left_out["quarter"].isin([found.quarter for found in every])]
    if len(left_out):
        # A bank may be left out for want of its assets, so any quarter's figure stands for its size.
        size = panel.sheets.groupby("bank_id")[["total_assets", "equity"]].max()
        sized = left_out.drop_duplicates("bank_id").join(size, on="bank_id")
        largest = sized.sort_values(["total_assets", "equity"], ascending=False, kind="stable")["bank_name"]
        names = listing(map(short_name, largest), 4).removesuffix(".")
        some = " in some quarters" if len(every) > 1 else ""
        thinned = (left_out["quarter"] == now.quarter).sum() > _HALF * sizes[now.quarter]
        yield Caution(HEADLINE if thinned else NOTE, "left_out", f"Left out{some}, for unusable figures: {names}.")


def _shocked(panel: Panel, now: System, solved: list[System]) -> Iterator[Caution]:
    """Chosen banks and countries that the sample lacks."""
    absent = {
        f"{bank_name(panel, bank, now.quarter)} is not in the sample in {{}}, and so is not shocked then.": [
            found for found in solved if bank not in found.sample.ids
        ]
        for bank in now.scenario.only_banks
    } | {
        f"No bank from {country} is in the sample in {{}}, and so that country is not shocked then.": [
            found for found in solved if country.casefold() not in map(str.casefold, found.sample.countries)
        ]
        for country in now.scenario.only_countries
    }
    for words, quarters in absent.items():
        if quarters:
            before, _, after = words.rpartition("{}")
            when = listing((quarter_name(found.quarter) for found in quarters), 3)
            yield Caution(HEADLINE if now in quarters else MATERIAL, "not_shocked", before + when + after)


def first_round_cautions(now: System) -> Iterator[Caution]:
    scenario, banks = now.scenario, len(now.sample.ids)
    for position, (what, given) in enumerate(now.reports.items()):
        if not given.all():
            share, listed = (
                share_of_assets(now.sample, given),
                bool(scenario.losses) and position == len(now.reports) - 1,
            )
            assets = f"{percent(share)} of the sample's assets"
            if listed:
                who = f"{given.sum():,} of the {banks:,} banks, with {percent(share)} of the assets"
                name = scenario.losses.replace("_", " ")
                words = f"The “{name}” scenario covers only {who}. The others take no direct loss from it."
            else:
                words = f"Banks with {assets} report {what}. The others are taken to hold none."
            yield Caution(HEADLINE if share < (_MOST if listed else _HALF) else MATERIAL, "coverage", words)
    if scenario.losses and (gains := int((now.sample.losses(scenario.losses) < 0).sum())):
        gain = count(gains, "bank gains", "banks gain")
        yield Caution(MATERIAL, "gains", f"{gain} in the scenario. A gain counts as no loss.")
    classes = [name for name, _ in scenario.fall]
    books = [name for name in classes if name in LOAN_BOOKS]
    for whole, parts in ((EXTERNAL, [name for name in classes if name != EXTERNAL]), ("total_loans", books)):
        if whole in classes and parts:
            yield Caution(
                MATERIAL,
                "overlap",
                f"The fall in {class_name(whole)} comes on top of that in {listing(map(class_name, parts))}, "
                "which they include.",
            )


def _network(now: System, fit: Spread) -> Iterator[Caution]:
    """How much of the banks' lending can carry contagion, and whether the network is a record."""
    sample, scenario, when = now.sample, now.scenario, quarter_name(now.quarter)
    if sample.drawn:
        yield Caution(
            HEADLINE,
            "drawn",
            "The exposures given were drawn or found by a search, and are not known. Other networks give other losses.",
        )
    if not (lending := sample.interbank_assets.sum()):
        yield Caution(HEADLINE, "lending", f"No bank in the sample reports any interbank lending in {when}.")
        return
    if len(sample.ids) == 1:
        yield Caution(HEADLINE, "lending", "With one bank there is no network, so none of its lending is in one.")
        return
    share = now.context(fit)["lending_in_network"]
    if not now.reconstructed:
        inside = f"The exposures given cover {percent(share)} of these banks' reported interbank lending in {when}."
        if sample.claims is not None and abs(share - 1) < ACCURACY:  # as it is where the totals are a return's sums
            inside = (
                f"These banks' interbank lending in {when} is the sum of the exposures given. A claim that the "
                "return leaves out, as being too small to report, carries no contagion."
            )
        cure = "The rest carries no contagion. Choose “Fill in the rest” (--fill-in) to reconstruct it."
        if sample.lent_outside.sum() > _HALF * (1 - share) * lending:
            cure = "Most of the rest is lent to banks outside the sample. Take a larger sample to include them."
    else:
        inside = f"The networks hold {percent(share)} of these banks' reported interbank lending in {when}."
        cure = "The rest carries no contagion."
        if (borrowing := sample.interbank_liabilities.sum()) < _MOST * lending:
            cure += f" The banks borrow only {percent(borrowing / lending)} of what they lend."
        if scenario.in_network < 1:
            cure += f" The scenario puts {rate(scenario.in_network)} of each bank's totals in the network."
    weight = HEADLINE if share < _HALF else MATERIAL if share < _MOST else NOTE
    yield Caution(weight, "lending", inside if share >= _MOST else f"{inside} {cure}")
    if lending < _HALF * (borrowed := sample.interbank_liabilities.sum()):
        words = f"These banks lend only {percent(lending / borrowed)} of what they borrow from banks in {when}."
        yield Caution(MATERIAL, "borrowing", f"{words} The rest is owed outside the network, where no loss is counted.")


def _placing(now: System, fit: Spread) -> Iterator[Caution]:
    """Why volume is unplaced, and the cure."""
    if fit.placed >= _MOST or len(now.sample.ids) == 1:
        return
    targets = now.ensemble.targets
    most, reasons = most_placed(targets), []
    if most < _MOST or most - fit.placed < 0.01:
        largest = int(np.argmax(targets.lending + targets.borrowing))
        cause = (
            f"{short_name(now.sample.names[largest])} has {percent(targets.lending[largest], 0)} of the lending and "
            f"{percent(targets.borrowing[largest], 0)} of the borrowing and cannot lend to itself"
            if targets.known is None
            else "The known exposures leave too few pairs open"
        )
        reasons.append(f"{cause}, so no network can place more than {percent(most)}.")
    if most - fit.placed >= 0.01 and now.scenario.method == FITNESS and now.scenario.density < 1:
        reasons.append("There are too few links to carry it, and a higher density would place more.")
    placed = f"The networks place only {percent(fit.placed)} of interbank volume in {quarter_name(now.quarter)}."
    yield Caution(HEADLINE if fit.placed < 0.8 else MATERIAL, "unplaced", " ".join([placed, *reasons]))


def _tipping_point(now: System) -> Iterator[Caution]:
    if tipped := [MODELS[key].name for key in now.scenario.models if is_tipped(now, key)]:
        past = "is past its tipping point" if len(tipped) == 1 else "are past their tipping points"
        yield Caution(
            HEADLINE,
            "unstable",
            f"{listing(tipped)} {past} in {quarter_name(now.quarter)}. These banks lend each other so much that "
            "mark-downs would feed on themselves until some bank fails, however small the shock.",
        )


def _outside_period(now: System) -> Iterator[Caution]:
    scenario = now.scenario
    if not (scenario.start or now.quarter) <= now.quarter <= (scenario.end or now.quarter):
        words = f"{quarter_name(now.quarter)} lies outside the period chosen, so results over time leave it out."
        yield Caution(MATERIAL, "outside_period", words)


def hurdle_cautions(now: System) -> Iterator[Caution]:
    if now.scenario.hurdle is None:
        return
    sample, stress = now.sample, now.stress(0.0)
    if (lacking := np.isnan(sample.figure("cet1") + sample.figure("rwa"))).any():
        share = share_of_assets(now.sample, lacking)
        yield Caution(
            HEADLINE if share > 1 - _HALF else MATERIAL,
            "no_capital",
            f"CET1 or risk-weighted assets are missing at {count(int(lacking.sum()), 'bank')}, with "
            f"{percent(share)} of the sample's assets. Such a bank fails only when its equity is gone.",
        )
    if (below := stress.failed(stress.first_round)[0]).any():
        names = listing((short_name(sample.names[at]) for at in np.flatnonzero(below)), 4).removesuffix(".")
        yield Caution(HEADLINE, "below_hurdle", f"At or below the hurdle before any loss, and so failed: {names}.")


def _settings(now: System) -> Iterator[Caution]:
    """What the hurdle, the channels and the further models rest on."""
    scenario, sample, stress = now.scenario, now.sample, now.stress(0.0)
    yield from hurdle_cautions(now)
    for channel in channels_on(sample, scenario).values():
        yield from channel.cautions(sample, scenario)
    if stress.has_channels and (once := [MODELS[key].name for key in scenario.models if MODELS[key].path_dependent]):
        words = f"{listing(once)} depends on the order of events, so a channel can lower its loss."
        yield Caution(NOTE, "path", words)


def _baselines(models: tuple[str, ...], unshocked: Spread) -> Iterator[Caution]:
    """What the models that look ahead lose with no shock."""
    losses = {key: loss for key, loss in zip(models, unshocked.median["loss"][0], strict=True) if loss > ACCURACY}
    if losses:
        each = listing(f"{percent(loss)} under {MODELS[key].name}" for key, loss in losses.items())
        words = f"Some equity is lost with no shock at all, and the losses include that: {each}."
        yield Caution(HEADLINE if max(losses.values()) >= _BASELINE else MATERIAL, "baseline", words)


def _other_quarters(fits: dict[System, Spread]) -> Iterator[Caution]:
    """The worst of each kind. These figures rest on a few networks, and so are rounded."""
    for kind, enough, shares, words in (
        ("coverage", 1, {found: found.class_coverage for found in fits}, "the banks that report what is shocked have"),
        ("unplaced", _MOST, {found: fit.placed for found, fit in fits.items()}, "the networks place"),
        (
            "lending",
            _HALF,
            {found: found.context(fit)["lending_in_network"] for found, fit in fits.items()},
            "the networks hold",
        ),
    ):
        if low := {found.quarter: share for found, share in shares.items() if share < enough}:
            least = min(low, key=low.__getitem__)
            whole = {"coverage": "the sample's assets", "unplaced": "interbank volume"}.get(kind, "reported lending")
            more = f", and under {rate(enough)} in {count(len(low) - 1, 'other quarter')}" if len(low) > 1 else ""
            text = f"In {quarter_name(least)} {words} about {percent(low[least], 0)} of {whole}{more}."
            yield Caution(NOTE, f"{kind}_over_time", text)


def _idle(panel: Panel, scenario: Scenario) -> Iterator[Caution]:
    for name in sorted(scenario.changed().keys() - {"networks", "seed", "fill_in"}):
        setting = SETTINGS[name]
        if setting.idle and (reason := setting.idle(panel, scenario)):
            yield Caution(NOTE, "idle", f"{setting.label} is set. {reason}")


def _data(panel: Panel, now: System, quarters: list[str]) -> Iterator[Caution]:
    """Breaks within the period, suspect figures, and what the reader decided."""
    breaks = [each for each in panel.breaks(now.scenario.interbank) if quarters[0] < each.quarter <= quarters[-1]]
    for each in breaks:
        yield Caution(MATERIAL, "break", each.words)
    suspects = panel.suspects[~panel.suspects["reason"].isin([each.words for each in breaks])]
    here = suspects["quarter"].isin([now.quarter, ""])
    sampled = suspects["bank_id"].isin(now.sample.ids)
    pressing = suspects[here & (sampled | suspects["kind"].eq("missing"))]["reason"].tolist()
    for reason in pressing[:_SUSPECTS]:
        yield Caution(MATERIAL, "suspect", reason)
    if more := len(suspects) - len(pressing[:_SUSPECTS]):
        figures = count(more, "other figure" if more < len(panel.suspects) else "figure")
        yield Caution(
            NOTE, "suspect", f"The check of the data questions {figures}: see contagion check, or the Data page."
        )
    for text in panel.notices:
        yield Caution(
            NOTE, "reading", shorten(text, _NOTICE_LENGTH, placeholder=" … (see contagion check, or the Data page).")
        )
