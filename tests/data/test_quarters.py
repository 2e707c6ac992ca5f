import pytest

from contagion.data.quarters import parse_quarter, quarter_range
from contagion.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        *("2008Q3", "2008-q3", "Q3 2008", "Q3/08", "3Q08", "3. Quartal 2008", "T3 2008", "20083", "200809", "2008M09"),
        *("2008-09-30", "2008-09-30 00:00:00", "20080930", "30/09/2008", "9/30/2008", "01.07.2008", "09/2008"),
        *("30 Sep 2008", "September 30, 2008", "Sep-08", "39721", "39721.0"),
    ],
)
def test_the_third_quarter_of_2008(text):
    assert parse_quarter(text) == "2008Q3"


def test_a_longer_period_is_its_last_quarter():
    assert [parse_quarter(text) for text in ("2008", "FY2008", "2008H1")] == ["2008Q4", "2008Q4", "2008Q2"]


def test_as_the_start_of_a_range_it_is_its_first():
    texts = ("2008", "2008H2", "2008Q3", "2008-11", "2008-06-30")
    assert [parse_quarter(text, start=True) for text in texts] == ["2008Q1", "2008Q3", "2008Q3", "2008Q4", "2008Q2"]
    assert quarter_range("2008", "2008") == ["2008Q1", "2008Q2", "2008Q3", "2008Q4"]


@pytest.mark.parametrize("text", ["", "2008Q5", "Q3", "31/02/2008", "200813", "2008.3", "soon"])
def test_what_is_no_quarter(text):
    with pytest.raises(InputError, match="is not a quarter"):
        parse_quarter(text)


def test_a_date_in_either_of_two_quarters():
    with pytest.raises(InputError, match="2008Q1 or in 2008Q3"):
        parse_quarter("01/07/2008")


def test_ranges():
    assert quarter_range("2008Q3", "2009Q1") == ["2008Q3", "2008Q4", "2009Q1"]
    for start, end, phrase in (("2009Q1", "2008Q3", "Swap"), ("1900Q1", "2000Q1", "401 quarters")):
        with pytest.raises(InputError, match=phrase):
            quarter_range(start, end)
