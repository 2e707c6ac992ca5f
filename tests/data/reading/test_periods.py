import pytest

from contagion.data.load import load
from contagion.data.quarters import period_label, period_within
from tests.files import HEADER, noticed, ods, panel_of, refusal, xls, xlsx


def panel_on(*dates, **options):
    return panel_of(*(f"A,{day},{10 + n},1,0,0" for n, day in enumerate(dates)), **options)


@pytest.mark.parametrize(
    ("dates", "options", "quarters"),
    [
        (["2023-04-01", "2023-07-01"], {}, "2023Q2 2023Q3"),
        (["2023-04-01", "2023-07-01"], {"day_after": True}, "2023Q1 2023Q2"),
        (["2023-04-01", "2023-07-01", "2023-09-30", "2023-12-30"], {}, "2023Q1 2023Q2 2023Q3 2023Q4"),
        (["2021-01-03"], {}, "2020Q4"),
        (["2023-01-31", "2023-04-30", "2023-07-31"], {}, "2023Q1 2023Q2 2023Q3"),
        (["2008", "FY2009"], {"year_end": "jun"}, "2008Q2 2009Q2"),
        (["2022-23", "2023/2024"], {"year_end": 3}, "2023Q1 2024Q1"),
        (["2023/24 Q1", "Q4 2023-24", "2024Q2"], {"year_end": 3}, "2023Q2 2024Q1 2024Q2"),
        (["2008-09"], {}, "2008Q3"),
        (["2008/06", "2008/09"], {}, "2008Q2 2008Q3"),
        (["12312019", "31032020"], {}, "2019Q4 2020Q1"),
    ],
)
def test_dates_fall_in_their_quarters(dates, options, quarters):
    assert panel_on(*dates, **options).quarters == tuple(quarters.split())


def test_a_quarter_is_never_taken_from_an_earlier_month():
    panel = panel_on("2021-02-28", "2021-03-31", "2021-04-30", "2021-05-31")
    assert panel.sheets[["quarter", "total_assets"]].to_numpy().tolist() == [["2021Q1", 11]]
    assert noticed(panel, "nothing for 2021Q2")
    assert "none of its months ends a quarter" in str(refusal(panel_on, "2021-07-31", onto=panel))


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["2021-01-31", "2021-02-28"], "monthly data"),
        (["2023-10-01", "2023-11-01", "2024-01-01"], "--day-after"),
        ([f"2021-03-{day}" for day in range(10, 31)], "daily or weekly"),
        (["2008/09"], "financial year"),
        ([f"{year}/{year - 1999:02}" for year in range(2000, 2024)], "financial year"),
    ],
)
def test_the_cause_is_named_once(dates, cause):
    (problem,) = refusal(panel_on, *dates).problems
    assert cause in problem.message


def test_a_column_of_months_can_be_named():
    panel = panel_of(
        "A,2021,9,1,0,0,6", header=HEADER.replace("quarter", "year") + ",Maand", columns={"month": "Maand"}
    )
    assert panel.quarters == ("2021Q2",)


def test_monthly_exposures_are_not_summed_into_their_quarter():
    links = "lender,borrower,amount,date\nA,B,1,2021-01-31\nA,B,2,2021-02-28\nA,B,3,2021-03-31"
    assert panel_of("A,2021Q1,90,9,8,0", "B,2021Q1,80,9,0,8", exposures=links).exposures["amount"].item() == 3


@pytest.mark.parametrize(
    ("text", "label"),
    [
        *(("2019_03_0_ativo", "2019M03"), ("BHCF20250630", "2025-06-30"), ("RCN 03312020(1 of 2)", "2020-03-31")),
        *(
            ("banks2023Q1final", "2023Q1"),
            ("Annual report 2022: as at March 31, 2023", "2023-03-31"),
            ("FY 2021", "2021"),
        ),
        *(("2019Q1 to 2023Q4", ""), ("form 12345", ""), ("banks_v2", ""), ("Dec-23", "2023M12")),
    ],
)
def test_the_period_in_a_name(text, label):
    assert period_label(period_within(text)) == label


def _hide_in_ods(book, sheet):
    sheet.childNodes[2].setAttribute("visibility", "filter")


def _hide_in_xls(book, sheet):
    sheet.row(2).hidden, book.dates_1904 = True, True


@pytest.mark.parametrize(
    ("write", "edit", "quarter"),
    [
        (xlsx, lambda book, sheet: sheet.set_row(2, None, None, {"hidden": True}), "2020Q4"),
        (xls, _hide_in_xls, "2024Q4"),
        (ods, _hide_in_ods, "2020Q4"),
    ],
)
def test_hidden_rows_and_serial_dates_in_each_kind_of_workbook(write, edit, quarter):
    rows = [HEADER.split(","), ["A", 44195, 9, 1, 0, 0], ["Old", 44195, 8, 1, 0, 0], ["C", 44195, 7, 1, 0, 0]]
    panel = load(write({"Read me": [["About"]], "Data": rows}, edit))
    assert [notice.split(": ")[2][:11] for notice in panel.notices if "hidden" in notice] == ['row 3 ("Old']
    assert panel.quarters == (quarter,)
