"""On random systems and scenarios, each page's sentences claim what its tables show, and no more."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import contagion
from contagion.analysis.banks.impact import impacts
from contagion.analysis.bounds import likely
from contagion.analysis.policy import injection as search
from contagion.analysis.wording import percent
from contagion.report.banks import ranking
from contagion.report.banks.casualties import failures_table
from contagion.report.models import descriptions, ledger
from contagion.report.policy import injection, reverse_stress, uncertainty
from contagion.report.sensitivity import doubt
from contagion.report.text import model_name, money
from tests.studies import random_study

FORBIDDEN = (
    r"chance|probabilit|wipe|up to|at most|\bnan\b|\binf\b|\b1\.00 times|\d\.\d+ (banks|more)|\w_\w|  |\.\.| [,.]"
)
NEEDS_A_RANGE = r"likely (between|to be)"

studies = pytest.mark.parametrize("seed", range(12))


def checked(row, *sentences):
    """The sentences as one text, once their words are seen to suit the evidence in `row`."""
    said = " ".join(filter(None, sentences))
    assert not re.search(FORBIDDEN, said), said
    if not row["reconstructed"]:
        assert not re.search(f"{NEEDS_A_RANGE}|plausible|typical", said), said
        assert row["known"] or "known" not in said, said
    elif row["likely_networks"] < 20:
        assert not re.search(f"{NEEDS_A_RANGE}|% of plausible", said), said
    return said


def shares_in(text):
    """Results, which unlike settings and shares of networks have decimals."""
    return set(re.findall(r"[<>]?[\d,]+\.\d+%", text.replace("4.5%", "")))


def written(*columns, digits=1):
    return {percent(share, digits) for column in columns for share in np.ravel(column)}


def test_banks():
    seen = Counter()
    for seed in range(14):
        seen.update(claims_on_banks(*random_study(seed)))
    assert set(seen) == set(CLAIMS_ON_BANKS), "a pattern that matches nothing checks nothing"


CLAIMS_ON_BANKS = {
    r"failure of (Bank \d) would cost other banks the most: (\S+)": lambda row, figure: (
        figure == percent(row["impact"]) and row["impact_rank"] == 1
    ),
    r"(Bank \d) comes first on (\d+%) of plausible": lambda row, share: share == percent(row["impact_first_share"], 0),
    r"hits (Bank \d) hardest.*?, taking (\S+)": lambda row, figure: (
        figure == percent(row["loss"]) and row["loss_rank"] == 1
    ),
    r"(Bank \d) fails on (\d+%) of plausible": lambda row, share: share == percent(row["failure_share"], 0),
    r"(Bank \d) (fails?)(?= on every|[.,])": lambda row, _: row["fails_on_all"],
}


def claims_on_banks(panel, scenario, model):
    """Checks what the banks page says, and gives the patterns of the claims that it made."""
    losses, ranked = contagion.casualties(panel, scenario, model), impacts(panel, scenario, [model])
    details, table = ranking.details(panel, scenario, losses, ranked), failures_table(panel, scenario, losses)
    profiles = {
        name: ranking.profile(panel, bank, contagion.leverage(panel, scenario), losses, ranked)
        for bank, name in zip(losses["bank_id"], losses["bank_name"], strict=True)
    }
    verdicts = [profile.replace("It fails", f"{name} fails") for name, profile in profiles.items()]
    said = checked(losses.iloc[0], ranking.headline(panel, scenario, losses, ranked), *details, *verdicts, table.note)
    assert all(model_name(model) in text for text in (details[0], *verdicts, table.title))
    figures = losses[["loss", "first_round", "likely_low", "likely_high"]]
    assert shares_in(said) <= written(figures, ranked.filter(regex="^impact($|_likely)"))

    rows = losses.join(ranked.filter(regex="^impact")).set_index("bank_name")
    rows = rows.assign(
        **{f"{name}_rank": rows[name].rank(method="min", ascending=False) for name in ("impact", "loss")}
    )
    for number in re.findall(r"(\d+) banks fail(?= on every|\.)", said):
        assert int(number) == rows["fails_on_all"].sum()
    assert {cells[0] for cells in table.rows} == set(rows.index[rows["failure_share"] > 0])
    spent = rows.query("failure_share > 0 and illiquid_share == 0")
    assert (spent["direct_loss"] + spent["contagion_loss"] >= spent["buffer"] - 1e-6 * spent["equity"]).all()
    for pattern, holds in CLAIMS_ON_BANKS.items():
        for name, figure in re.findall(pattern, said):
            assert holds(rows.loc[name], figure), (pattern, said)
            yield pattern


@pytest.mark.parametrize("seed", range(6))
def test_sensitivity(seed):
    panel, scenario, model = random_study(seed)
    table = contagion.sources_of_doubt(panel, replace(scenario, models=scenario.models[:2]), model)
    said = checked(table.iloc[0], *doubt.finding(panel, scenario, table))
    assert shares_in(said) <= written(table["loss"])
    tried = table[~table["value"].isin(["floor", "ceiling"])].groupby("source")["loss"]
    least, most = (end[(tried.max() - tried.min()).idxmax()] for end in (tried.min(), tried.max()))
    assert "matters most" not in said or f"moves that between {percent(least)} and {percent(most)}." in said
    for figure in re.findall(r"costs more than (\S+%)", said):
        assert figure == percent(table.loc[table["value"] == "ceiling", "loss"].item())
    assert (
        not table["loss"].any()
        or f"{percent(table['scenario_loss'][0])} of their equity under {model_name(model)}" in said
    )


@studies
def test_models(seed):
    panel, scenario, _ = random_study(seed)
    now, unshocked = likely(contagion.run, panel, scenario), contagion.sweep(panel, scenario, [0])
    headline, detail = descriptions.finding(panel, scenario, now, unshocked)
    entries = contagion.ledger(panel, scenario.including(*ledger.DRAWN))
    checked(now.iloc[0], headline, detail, ledger.finding(panel, entries))
    assert shares_in(headline) == (written([now["loss"].min(), now["loss"].max()]) if now["loss"].any() else set())
    for row in now.itertuples():
        assert re.findall(rf"(\S+%)(?: of their equity)? under {model_name(row.model)}", headline) in (
            [],
            [percent(row.loss)],
        )
    assert shares_in(detail) <= written(unshocked["loss"])
    assert "add nothing" not in detail or np.allclose(
        now.query("model in ('EN', 'RV', 'DC')")["loss"], now["first_round"][0]
    )


@studies
def test_the_price_and_the_breaking_point(seed):
    panel, scenario, model = random_study(seed)
    now = contagion.price_of_uncertainty(panel, scenario, likely=True)
    said = checked(row := now.iloc[0], uncertainty.headline(panel, scenario, now), *uncertainty.details(panel, now))
    assert shares_in(said) <= written(now[["price_share", "loss_EN", "loss_cDR", "likely_low", "likely_high"]], 0)
    assert bool(re.search("costs (nothing|no more)", said)) == (row["loss_cDR"] - row["loss_EN"] <= 1e-6)

    measure, target = ("loss", "defaults")[seed % 2], (0.3, 0.6, 1)[seed % 3]
    now = contagion.reverse(panel, scenario, target, measure, likely=True)
    asked, row = (panel, scenario, now, model), now.set_index("model").loc[model]
    headline, table = reverse_stress.headline(*asked), reverse_stress.in_quarter(*asked)
    said = checked(row, headline, *reverse_stress.details(*asked), table.title, *table.headers)
    assert ("smallest" in said.lower()) == now["sure_smallest"].all()
    assert model_name(model) in said
    if "not even" in headline:
        assert row["achieved"] < target
        return
    times, fall = re.search(r"takes (?:(\S+) times the|a fall of (\S+)% in|no|the “adverse”)", headline).groups()
    size = float(times) if times else float(fall) / 100 if fall else float("takes no" not in headline)
    assert math.isclose(size, row["shock"], abs_tol=0.01 if scenario.stressed else 1e-9)
    reached = contagion.sweep(panel, replace(scenario, models=[model]), [size])[measure].item()
    assert reached >= target - 1e-9 or not row["sure_smallest"], headline


@studies
def test_the_injection(seed, monkeypatch):
    monkeypatch.setattr(search, "_BREADTH", (8, 8))
    monkeypatch.setattr(search, "_NETWORKS", (2, 2))
    panel, scenario, model = random_study(seed)
    policies, split = (
        each(panel, scenario, 0.1, model, likely=True) for each in (contagion.inject, contagion.allocate)
    )
    headline, (_, even, aimed) = injection.headline(panel, policies), policies["loss_avoided"]
    said = checked(row := policies.iloc[-1], headline, *injection.details(panel, policies, split))
    assert model_name(model) in headline
    helps = not re.search("does no better|no contagion|avoids no loss", headline)
    assert helps == (aimed - even > 1e-6 * row["equity"])
    amounts = {money(figure, panel.unit) for figure in (even, aimed, row["spent"])}
    assert set(re.findall(r"€[\d,.]*\d(?: m| bn)?", headline)) <= amounts
    assert shares_in(headline) <= written([even / row["equity"], aimed / row["equity"]], digits=2)
    if row["reconstructed"] and helps:
        assert "beats pro rata on" in said
    for share in re.findall(r"beats pro rata on (\d+%)", said):
        assert share == percent(row["likely_beats_pro_rata"], 0)
    for name in re.findall(r"(?:goes to |banks, and )(Bank \d)", said):
        assert name == split.loc[split["targeted"].idxmax(), "bank_name"]
