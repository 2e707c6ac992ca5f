"""The sentences on what would help, whose exposures to ask for and what changed."""

from dataclasses import replace

import pandas as pd
import pytest

import contagion
from contagion import Scenario
from contagion.data.sources import Break
from contagion.report import changes
from contagion.report.drawing import printed, screen
from contagion.report.policy import disclosure, remedies
from tests.panels import lender_and_borrower, lending_each_other, sheets


@pytest.mark.parametrize(
    ("share", "words"),
    [(0.79, "four fifths"), (0.86, "86%"), (1, "all"), (0.995, "nearly all"), (0.004, "almost none"), (0.5, "half")],
)
def test_a_share_is_spoken_only_where_that_is_close(share, words):
    assert remedies.fraction(share) == words


def test_remedies_that_tie_are_named_together():
    """Each loses 1, and half of what the other loses, so 2 in all. Under the limit it is a quarter, so 4 / 3."""
    found = remedies.gather(lending_each_other(), Scenario(shock=1 / 80, recovery=0.75), "cDR", 1.0)
    assert found.headline == (
        "In 2020 Q1, netting what banks owe each other, compression or central clearing would remove all of the "
        "contagion. The loss would be 10.0% rather than 20.0%. A 100% limit on exposures would remove two thirds."
    )


def test_where_no_remedy_helps():
    found = remedies.gather(lender_and_borrower(2), Scenario(), "cDR", 0.25)
    assert found.headline.startswith("In 2020 Q1, none of these remedies would lower the loss.")
    assert "there is almost no contagion" in remedies.gather(lender_and_borrower(0.01), Scenario(), "cDR", 1).headline
    assert "first round takes all equity" in remedies.gather(lender_and_borrower(), Scenario(shock=1), "DC", 1).headline


def test_past_the_tipping_point_mark_downs_do_not_lead():
    found = remedies.gather(lending_each_other(), Scenario(shock=1 / 80), "DC", 0.25, alone=True)
    assert found.headline == "In 2020 Q1 there is no contagion to remove, if only failures spread losses."
    assert "past a tipping point" in found.details[-1]
    assert "from 100.0% to 10.0%" in found.in_brief


def test_the_fewest_banks_that_do_most_of_the_narrowing_are_named():
    panel = contagion.load(sheets(5, ["2020Q1"]))
    table = contagion.disclose(panel, Scenario(networks=2), 3).assign(bank_name=["", "Ash", "Elm", "Oak"])
    assert disclosure.headline(table.assign(ceiling=[0.9, 0.8, 0.71, 0.7])) == (
        "Returns from two banks would lower the ceiling on the loss from 90.0% to about 71.0%. They are Ash and Elm."
    )
    assert "A return from Ash alone" in disclosure.headline(table.assign(ceiling=[0.9, 0.7, 0.7, 0.7]))
    assert "would leave the ceiling on the loss at about 100.0%" in disclosure.headline(table.assign(ceiling=1.0))
    assert "no bank's return would change" in disclosure.headline(
        contagion.disclose(panel, Scenario(networks=2), 1, "EN")
    )


def one_bank(assets, equity, ids="AA", breaks=()):
    figures = {"total_assets": assets, "equity": equity, "interbank_assets": 0, "interbank_liabilities": 0}
    panel = contagion.load(pd.DataFrame(figures | {"bank_id": list(ids), "quarter": ["2020Q1", "2020Q2"]}))
    return changes.gather(replace(panel, source=replace(panel.source, breaks=breaks)), Scenario(networks=1), "cDR")


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        (
            ([100, 120], [10, 10]),
            (
                "the loss rose from 10.0% in 2020 Q1 to 12.0% in 2020 Q2. "
                "It was raised most by growth in other assets (+2.0 points)."
            ),
        ),
        (
            ([100, 110], [10, 12.5]),
            (
                "the loss fell from 10.0% in 2020 Q1 to 8.8% in 2020 Q2. "
                "It was lowered most by more capital (−2.1 points), "
                "and held up by growth in other assets (+0.9 points)."
            ),
        ),
        (([100, 100], [10, 10]), "With mark-downs, the loss is 10.0% in 2020 Q2, as it was in 2020 Q1."),
        (([100, 120], [10, 12]), "as it was in 2020 Q1. Growth in other assets (+1.8 points) offset more capital"),
        (([100, 110], [11, 10]), "most by less capital and growth in other assets (+1.0 points each)."),
        (([100, 120], [10, 10], "AB"), "No bank is in both samples"),
    ],
)
def test_what_changed_in_words(figures, said):
    assert said in one_bank(*figures).headline


def test_a_changed_definition_is_said_first():
    found = one_bank([100, 120], [10, 10], breaks=(Break("2020Q2", "Foreign offices enter."),))
    for said in (found.headline, found.in_brief):
        assert said.startswith("Figures before 2020 Q2 were defined differently")
    assert found.details[0] == "Foreign offices enter."
    assert not found.table["comparable"].any()


def test_each_step_of_the_waterfall_starts_where_the_last_ended():
    chart = changes.waterfall(one_bank([100, 110], [10, 12.5]))
    bars = {each["name"]: each for each in screen.figure(chart)["data"] if each["type"] == "bar"}
    assert [*bars["Capital"]["base"], *bars["Capital"]["x"]] == pytest.approx([0.1, -0.021])
    assert [*bars["Other assets"]["base"], *bars["Other assets"]["x"]] == pytest.approx([0.079, 0.009])
    assert ">−2.1<" in printed.svg(chart, 400, 200)
