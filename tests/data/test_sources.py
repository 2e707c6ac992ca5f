from dataclasses import replace

import pytest

from contagion.data.sources import FDIC, PUBLISHERS, Break, Source, from_column, source_cells, stated
from contagion.errors import InputError
from tests.files import panel_of

OWN = Source(
    "mine",
    "Our returns, “form 7”",
    "Repos are in. Solo accounts.",
    meanings=(("", "Repos are in."), ("bare", "Repos are out.")),
    breaks=(Break("2008Q2", "A new form.", ("bare",)), Break("2009Q1", "IFRS.")),
)


@pytest.mark.parametrize("source", [*PUBLISHERS.values(), OWN, Source("x", "A vendor"), Source("x", "contagion:fdic")])
def test_a_source_comes_back_from_its_column(source):
    assert from_column(source.name, source_cells(source, 3)) == source


def test_a_publishers_name_is_a_credit_and_brings_no_caveat():
    assert from_column("x", ["FDIC", ""]) == Source("x", "FDIC")
    assert from_column("x", ["annual report", "return"]) is None


def test_the_caveat_follows_the_pair():
    assert OWN.caveat_for("bare") == "Repos are out. Solo accounts."
    assert OWN.caveat_for("other") == "Solo accounts."
    assert Source("x", caveat="Unaudited.").caveat_for("any") == "Unaudited."
    assert ["Repos have collateral" in FDIC.caveat_for(pair) for pair in ("", "unsecured", "both")] == [
        True,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("statement", "phrase"),
    [
        ("contagion:fed", "Write one of contagion:fdic"),
        ('{"credit": "cut sh', "cut short"),
        ({"credits": "x"}, "A source has a credit"),
        ({"credit": 7}, "A source has a credit"),
        ({"breaks": [{"quarter": "2008Q1"}]}, "each with a quarter, words"),
        ({"breaks": [{"quarter": "soon", "words": "x"}]}, "soon"),
    ],
)
def test_a_statement_that_cannot_be_used(statement, phrase):
    with pytest.raises(InputError, match=phrase):
        stated("x", statement)


def test_a_panel_has_the_breaks_within_its_quarters_that_touch_the_pair():
    panel = replace(panel_of("A,1996Q4,9,1,1,1", "A,1997Q1,9,1,1,1"), source=FDIC)
    panel.sheets[["interbank_assets_unsecured", "interbank_liabilities_unsecured"]] = 1.0
    assert [each.quarter for each in panel.breaks()] == ["1997Q1"]
    assert panel.breaks("unsecured") == ()
    assert replace(panel_of("A,1997Q1,9,1,1,1", "A,1997Q2,9,1,1,1"), source=FDIC).breaks() == ()


def test_us_data_stored_by_an_earlier_release_is_known_as_repo():
    stored = Source(
        "US banks",
        caveat="Interbank positions are federal funds and repurchase agreements, whose counterparties are often not "
        "banks. Repos have collateral, which the models ignore, so losses on them are overstated.",
    )
    assert stored.is_repo()
    assert stored.caveat_for().endswith("overstated unless they are run as secured.")
