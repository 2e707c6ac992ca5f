import math

import pytest

from contagion.analysis import wording
from contagion.report import text


@pytest.mark.parametrize(
    ("share", "written"),
    [
        (0, "0.0%"),
        (-0.0, "0.0%"),
        (0.2234, "22.3%"),
        (0.0004, "0.04%"),
        (1e-9, "<0.001%"),
        (0.9996, "99.96%"),
        (0.99999, "99.999%"),
        (1 - 1e-9, "100.0%"),
        (1, "100.0%"),
        (-0.05, "−5.0%"),
        (12.5, "1,250.0%"),
        (math.nan, "–"),
    ],
)
def test_a_percentage_is_none_or_all_only_within_the_error_of_the_fit(share, written):
    assert wording.percent(share) == written


@pytest.mark.parametrize(
    ("amount", "unit", "written"),
    [
        (123_456_789, "USD thousands", "$123 bn"),
        (1_200, "EUR millions", "€1.2 bn"),
        (999.7, "EUR millions", "€1 bn"),
        (2.5, "GBP (bn)", "£2.5 bn"),
        (45, "in millions of CHF", "CHF 45 m"),
        (45, "th USD", "$45,000"),
        (3e15, "JPY", "¥3,000 tn"),
        (1_500, "millions", "1.5 bn"),
        (0, "EUR millions", "€0"),
        (-20, "EUR millions", "−€20 m"),
        (1_234_567, "", "1,234,567"),
        (0.01234, "", "0.0123"),
        (1_500, "INR crore", "1,500 INR crore"),
        (7, "EUR thousand millions", "€7 bn"),
        (7, "$ millions", "$7 m"),
        (7, "EUR b", "€7 bn"),
        (7, "EUR units", "€7"),
        (7, "¥ bn", "¥7 bn"),
        (7, "Milyon TL", "7 Milyon TL"),
    ],
)
def test_money_is_scaled_only_where_its_unit_is_understood(amount, unit, written):
    assert text.money(amount, unit) == written


def test_articles_follow_speech():
    figures = ["1%", "8%", "11%", "18.5%", "80%", "110%", "0.8%"]
    assert [text.with_article(figure).split()[0] for figure in figures] == ["a", "an", "an", "an", "an", "a", "a"]


def test_lists_and_counts():
    assert [wording.listing("abc"[:size]) for size in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert wording.listing("abcdef", 3) == "a, b and 4 more"
    assert wording.listing(["A, N.A.", "B", "C"]) == "A, N.A.; B and C"
    assert [wording.count(number, "bank") for number in (0, 1, 2.5, 2000)] == [
        "0 banks",
        "1 bank",
        "2.5 banks",
        "2,000 banks",
    ]


def test_an_amount_or_a_quarter_never_breaks_across_lines():
    said = text.unbroken("In 2008 Q3, 3 more banks lose $1.2 bn, or CHF 45 m, of CET 1.")
    assert said.replace("\xa0", "~") == "In 2008~Q3, 3 more banks lose $1.2~bn, or CHF~45~m, of CET 1."


def test_a_page_is_told_of_controls_and_not_of_flags():
    said = text.for_page(
        "Choose “Fill in the rest” (--fill-in). Compare --secured 95%: see contagion check, or the Data page."
    )
    assert said == "Choose “Fill in the rest”. Compare “Secured share” 95%: see the Data page."


@pytest.mark.parametrize(
    ("low", "high", "written"),
    [(17_200, 19_100, "€17.2–19.1 bn"), (900, 1_200, "€900 m to €1.2 bn"), (17_210, 17_240, "–")],
)
def test_a_range_of_money_says_a_shared_unit_once(low, high, written):
    assert text.money_span(low, high, "EUR millions") == written
