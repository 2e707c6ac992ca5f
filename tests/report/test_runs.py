"""What is said and drawn of a deposit run, on four fictional banks whose figures can be worked by hand."""

import itertools
from dataclasses import replace

import pytest

import contagion
from contagion import InputError, Scenario
from contagion.analysis.channels.deposit_run import HINDSIGHT
from contagion.analysis.runs import failures_by_run, march_2023
from contagion.report.banks.casualties import failures_table
from contagion.report.drawing import bubbles
from contagion.report.runs import exhibits, ladder
from contagion.report.runs.findings import RunFinding
from contagion.report.stress.exhibits import capital_ratios
from tests import briefings
from tests.analysis.test_runs import EXPOSURES, PANICKED, SHEETS

PANEL = contagion.load(SHEETS.assign(quarter="2022Q4", unit="USD billions"), EXPOSURES)


def found(**settings):
    return RunFinding.of(PANEL, replace(PANICKED, **settings))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (
            {},
            (
                "In 2022 Q4, a run on 80% of uninsured deposits brings down 2 of these 4 banks. Ash fails first: it"
                " had to sell its bonds at a loss, and then its loans. Panic spreads the run to 1 more bank, and "
                "Birch fails too. If the central bank lent $90 bn against bonds at their book value, none would "
                "fail."
            ),
        ),
        (
            {"lend_at_par": True},
            (
                "In 2022 Q4, a run on 80% of uninsured deposits brings down none of these 4 banks. The central bank"
                " lends $90 bn against bonds at their book value. Without it, Birch and Ash would fail."
            ),
        ),
        ({"run": 0.1}, "In 2022 Q4, a run on 10% of uninsured deposits brings down none of these 4 banks."),
        (
            {"run": 0},
            (
                "In 2022 Q4, 2 of these 4 banks would not survive the loss of all their uninsured deposits. Birch "
                "would fail first, once 62.2% had left: it would have to sell its bonds at a loss, and then its "
                "loans."
            ),
        ),
    ],
)
def test_the_finding(settings, said):
    assert found(**settings).headline == said


def test_the_sentences_and_charts_hold_at_the_edges():
    grid = itertools.product([0, 1], [None, 0, 0.03], [None, 0.16, 0.5], [(False, 4), (True, 1)])
    for run, below, rise, (lends, top) in grid:
        panic, shock = 0 if below is None else 0.04, 0 if rise is None else 0.01
        now = found(run=run, run_below=below, panic=panic, rate_rise=rise, shock=shock, lend_at_par=lends, top=top)
        said = " ".join([now.headline, *now.details])
        assert said.endswith(".")
        assert not [slip for slip in ("nan", "  ", " 0 ", "1 banks", " .", ",,") if slip in said], said
        assert ("before any run" in said) == (now.table["breaking_run"] == 0).any()
        assert sum(members.sum() for members in exhibits.positions(now).groups.values()) == top


def test_a_weak_bank_with_no_uninsured_deposits_is_not_counted_among_the_doubted():
    sheets = SHEETS.assign(quarter="2022Q4", uninsured_deposits=SHEETS["uninsured_deposits"] * [0, 1, 1, 1])
    now = RunFinding.of(contagion.load(sheets, EXPOSURES), replace(PANICKED, run_below=0.07))
    assert now.who_is_doubted.startswith("The run starts at the one bank with uninsured deposits whose equity")
    assert found().who_is_doubted.startswith("The run starts at the one bank whose equity")


def test_a_runs_losses_are_not_called_contagion():
    sheets = SHEETS.assign(quarter="2022Q4", cet1=SHEETS["equity"], rwa=SHEETS["total_assets"] / 2)
    banks = contagion.stress(panel := contagion.load(sheets, EXPOSURES), PANICKED, by_bank=True)
    assert (
        capital_ratios(panel, PANICKED, banks, "DC", 4).stages[-1].style.name == "After the deposit run and contagion"
    )


def test_the_dots_move_with_the_rise_in_rates():
    drawn = exhibits.positions(found(shock=0.01, rate_rise=0.02, duration=4))
    ash = drawn.keys.index("Ash")
    assert (drawn.before[ash], drawn.across[ash], drawn.up[ash]) == pytest.approx((0.005, (1 - 0.08 * 96) / 200, 0.8))
    assert [zone.end for zone in drawn.zones] == pytest.approx([0.03, 0.07])
    traces = {trace.get("name"): trace for trace in bubbles.picture(drawn).figure["data"]}
    assert {key for key, _ in traces["Fails"]["customdata"]} == {"Ash", "Birch"}


def test_a_ladder_ends_where_the_equity_does():
    steps = ladder.ladder(found(), "Ash").numbers
    assert steps.iloc[:, 2].tolist() == pytest.approx([0, 30 / 160, 106 / 160, 110 / 160])
    assert steps["Equity left"].tolist() == pytest.approx([15, 15, 1, 0])
    assert "could pay all $100 bn, and have $30 bn left" in ladder.ladder(found(), "Cedar").note
    assert isinstance(ladder.ladder(found(top=1), "Ash"), InputError)
    bars = ladder.weakest(found(), 3).figure["data"][:3]
    assert [sum(lengths) for lengths in zip(*(bar["x"] for bar in bars), strict=True)] == pytest.approx(
        [56 / 90, 110 / 160, 1]
    )


def test_failures_by_size_step_at_the_breaking_runs():
    chart = exhibits.failures_by_size(found(), failures_by_run(PANEL, PANICKED))
    lines = {line.style.name: dict(zip(chart.positions, line.y, strict=True)) for line in chart.lines}
    assert [[line[run] for run in (0.68, 0.69, 1)] for line in lines.values()] == [[0, 2, 2], [0, 0, 0], [0, 1, 1]]


def test_the_preset_keeps_other_data_in_its_own_quarter():
    assert [step["quarter"] for step in march_2023(PANEL)] == ["2022Q4"] * 3
    demo = contagion.demo()
    steps = [Scenario(**{key: value for key, value in step.items() if value is not None}) for step in march_2023(demo)]
    assert [(step.quarter, contagion.runs(demo, step)["fails"].sum()) for step in steps] == [
        (None, 1),
        (None, 3),
        (None, 0),
    ]


def test_a_failing_bank_says_what_it_sold():
    scenario = Scenario(run=0.6, run_below=0.05, rate_rise=0.02, duration=4)
    rows = failures_table(PANEL, scenario, contagion.casualties(PANEL, scenario, "DC")).rows
    assert rows[0][:2] == ["Ash", "It had to sell its bonds at a loss"]


def test_a_briefing_leads_with_the_run_and_has_its_section():
    said = briefings.words(contagion.briefing(PANEL, PANICKED, "html"), "html")
    for words in (found().story, found().central_bank, "Who would survive a run?", HINDSIGHT):
        assert briefings.squeezed(words) in said
    anonymous = briefings.words(contagion.briefing(PANEL, PANICKED, "html", anonymous=True), "html")
    assert "Birch" not in anonymous
    assert "BankBfailsfirst" in anonymous
