"""Files like those of real supervisors that were once misread or refused, and the questions that replace a guess."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

from contagion.data.load import ReadError, Upload, load, read
from contagion.data.reading.units import is_unclear, unit_mentioned
from tests.data.reading.test_stated import BANKS, CODED, CODES, HEAD, ITEMS, ROWS, figures, table
from tests.files import noticed, refusal, upload, zipped

CASES = Path(__file__).resolve().parents[2] / "fixtures" / "reading"


def asked(outcome):
    return [question.key for question in outcome.questions if not question.optional]


def dated(quarter, *titles, times=1):
    rows = ([row[0], *(times * value for value in row[1:]), quarter] for row in ROWS)
    return table(*([title] for title in titles), [*HEAD, "Quarter"], *rows, name=f"{quarter}.csv")


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_each_kind_gives_what_is_expected(case):
    expected = json.loads((CASES / case / "expected.json").read_text())
    arguments, files, answers = iter(expected.pop("args")), [], {}
    for argument in arguments:
        if argument == "--column":
            name, answers[f"column:{name}"] = next(arguments).split("=", 1)
        elif argument.startswith("--"):
            answers[argument[2:]] = next(arguments)
        else:
            files.append(CASES / case / argument)
    if "refuse" in expected:
        with pytest.raises(ReadError, match=expected["refuse"]):
            read(files, answers=answers)
        return
    panel = read(files, answers=answers).panel
    last = panel.sheets[panel.sheets["quarter"] == panel.quarters[-1]]
    found = {"banks": len(last), "quarters": list(panel.quarters), "unit": panel.unit}
    found |= {name: pytest.approx(last[name].sum()) for name in expected if name in last}
    assert {name: found[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("EUR millions; staff in thousands", "EUR millions"),
        ("Number of shares in millions and amounts in thousands", "thousands"),
        ("Widgets in billions (GBP in millions)", "GBP millions"),
        ("In thousands of US dollars, except per share data", "USD thousands"),
        ("Share capital in millions", "millions"),
        ("Customers in millions", None),
        ("US$ m", "USD millions"),
        ("$US millions", "USD millions"),
        ("$'000", "$ thousands"),
        ("Rs. in lacs", "Rs lakh"),
        ("₹ lakh crore", "INR trillions"),
    ],
)
def test_the_unit_in_a_title_is_that_of_its_money(title, unit):
    assert str(unit_mentioned(title)) == str(unit)


def test_titles_whose_scale_is_unclear():
    unclear = ["Milyon TL", "(Bin TL)", "miljoner kronor", "Amounts in myriads of EUR", "単位：百万円", "millió Ft"]
    unclear += ["Assets in EUR millions, losses in EUR billions", "₹ thousand crore"]
    clear = [
        "Balance sheets",
        "Amounts in EUR",
        "Military Bank",
        "Banks with over 5 billion of assets",
        "Turkish banks",
    ]
    clear += ["EUR thousand millions", "Banks in the euro area", "Euro area", "Millennium BCP", "Banks in Tuscany"]
    assert [title for title in unclear + clear if is_unclear(title)] == unclear


def test_an_unknown_scale_is_asked_for_and_refused_where_the_tables_differ():
    reading = read(dated("2024Q1", "Milyon TL"))
    assert (asked(reading), figures(reading.panel)) == (["unit"], BANKS)
    files = [dated("2024Q1", "Milyon TL"), dated("2024Q2", "Bin TL", times=1000)]
    error = refusal(load, files)
    assert asked(error) == ["unit"]
    assert '"Bin TL" is not clear' in str(error)
    panel = load(files, unit=["2024Q1.csv:TRY millions", "2024Q2.csv:TRY thousands"])
    assert panel.sheets.groupby("quarter")["equity"].sum().tolist() == [173, 173]


def test_a_table_without_a_scale_takes_the_others_only_if_its_figures_fit():
    first = dated("2024Q1", "EUR millions")
    reading = read([first, dated("2024Q2")])
    assert (asked(reading), reading.panel.unit) == (["unit"], "EUR millions")
    files = [first, dated("2024Q2", times=1000)]
    assert asked(refusal(load, files)) == ["unit"]
    assert asked(refusal(load, files[1], onto=load(first))) == ["unit"]
    for panel in (load(files, unit="EUR thousands"), load(files[1], onto=load(first), unit="EUR thousands")):
        assert panel.sheets.groupby("quarter")["equity"].sum().tolist() == [173, 173]


def test_losses_far_too_small_for_a_shared_unit_are_asked_about():
    banks = dated("2024Q1", times=1000)
    losses = table(["Bank", "Quarter", "loss_x"], *([bank, "2024Q1", 0.02] for bank in BANKS), name="losses.csv")
    panel = load(banks, unit="USD thousands")
    for reading in (read([banks, losses]), read([banks, losses], recipe=panel.recipe), read(losses, onto=panel)):
        assert asked(reading) == ["unit"]
    named = load([banks, losses], recipe=panel.recipe, unit="losses.csv:USD billions")
    added = load(losses, onto=panel, unit="USD billions")
    assert named.sheets["loss_x"].tolist() == added.sheets["loss_x"].tolist() == [20_000] * 3
    assert load(dated("2024Q2", times=1000), onto=added).sheets["equity"].max() == 91_000


def test_a_unit_that_is_given_wins_and_one_in_an_old_recipe_does_not():
    titled, celled = dated("2024Q1", "USD billions"), table([*HEAD, "unit"], *([*row, "USD bn"] for row in ROWS))
    for file in (titled, celled):
        panel = load(file, unit="AUD millions")
        assert (panel.unit, figures(panel)) == ("AUD millions", BANKS)
        assert noticed(panel, "as given, and not in")
        assert load(file, recipe=panel.recipe).unit == "AUD millions"
        assert load(file, recipe='unit = "AUD millions"\n').unit == "USD billions"


def test_a_given_unit_hides_no_difference_between_cells_or_currencies():
    mixed = table([*HEAD, "unit"], [*ROWS[0], "EUR m"], [*ROWS[1], "EUR m"], ["Cedar", 311e3, 29e3, 7e3, 13e3, "EUR k"])
    assert figures(load(mixed, unit="EUR millions")) == BANKS
    files = [dated("2024Q1", "EUR millions"), dated("2024Q2", "$ millions")]
    assert "different units" in str(refusal(load, files, unit="EUR millions"))


def test_a_bare_dollar_is_any_dollar():
    assert load(dated("2024Q2", "$ millions")).unit == "$ millions"
    assert load([dated("2024Q1", "C$ millions"), dated("2024Q2", "$ millions")]).unit == "CAD millions"


@pytest.mark.parametrize(
    ("title", "quarter"),
    [
        ("As at 30 June", "2023Q2"),
        ("End-September figures", "2023Q3"),
        ("Years ended 31.03.", "2023Q1"),
        ("As on 31st March 2023", "2023Q1"),
        ("Data as of 30 June 2025", None),
        ("Updated 15 March", None),
        ("Banks that may fail", None),
    ],
)
def test_a_year_ends_when_a_title_says_or_else_that_is_asked(title, quarter):
    reading = read(table([title], [*HEAD, "Year"], *([*row, 2023] for row in ROWS)))
    assert (reading.panel.quarters, asked(reading)) == (((quarter,), []) if quarter else (("2023Q4",), ["year_end"]))


def test_one_tables_closing_day_dates_the_others():
    first = table(["As at 30 June"], [*HEAD[:3], "Year"], *([*row[:3], 2023] for row in ROWS), name="a.csv")
    second = table(["Bank", *HEAD[3:], "Year"], *([row[0], *row[3:], 2023] for row in ROWS), name="b.csv")
    assert load([first, second]).quarters == ("2023Q2",)


@pytest.mark.parametrize(
    ("header", "year"), [("Year", "2023-24"), ("Financial year", "2023/24"), ("Fiscal year", 2024)]
)
def test_a_financial_year_beside_a_month(header, year):
    file = table([*HEAD, header, "Month"], *([*row, year, month] for row in ROWS for month in ("June", "March")))
    assert load(file, year_end="March").quarters == ("2023Q2", "2024Q1")
    if year == 2024:
        assert asked(read(file)) == ["year_end"]
    else:
        error = refusal(load, file)
        assert (asked(error), len(error.problems)) == (["year_end"], 1)


def small_banks(amounts):
    """The last 20 of 100 banks add up to the first 80, in each of the first `amounts` columns."""
    values = np.random.default_rng(3).integers(10_000, 99_999, (100, 4)) * [100, 9, 1, 1] + 1
    values[80:, :amounts] = values[:80, :amounts].reshape(4, 20, -1).sum(axis=0)
    return [[f"Caixa {n}", *row] for n, row in enumerate(values.tolist())]


def test_many_ordinary_rows_are_totals_only_on_strong_proof_and_are_asked_about():
    rows = small_banks(2)
    files = [
        table(HEAD[:3], *(r[:3] for r in rows)),
        table(["Bank", *HEAD[3:]], *([r[0], *r[3:]] for r in rows), name="b.csv"),
    ]
    reading = read(files)
    assert (len(reading.panel.sheets), asked(reading)) == (100, ["totals"])
    assert len(load(files, totals="skip").sheets) == 80
    reading = read(table(HEAD, *small_banks(4)))
    assert (len(reading.panel.sheets), asked(reading)) == (80, ["totals"])


def test_copies_of_banks_are_not_their_totals():
    rows = [row[1:] if n % 3 else [""] * 4 for n, row in enumerate(small_banks(0)[:30])]
    panel = load(table(HEAD, *([f"Caixa {copy} {n}", *row] for copy in range(4) for n, row in enumerate(rows))))
    assert panel.reported["equity"].count() == 80


def test_an_unnamed_total_beside_a_rate_of_any_name():
    rows = [["", 23.4, 6.1], *zip(BANKS, (11.3, 7.2, 4.9), (5.5, 6.5, 7.5), strict=True)]
    losses = table(["Bank", "loss_adverse", "loss_per_loan"], *rows, name="losses.csv")
    assert load([table(HEAD, *ROWS), losses]).sheets["loss_adverse"].tolist() == [11.3, 7.2, 4.9]


def test_an_error_for_a_name_matters_only_in_a_row_that_is_read():
    rows = [[*row, f"2024-{month}"] for row in ROWS for month in ("01-31", "02-29", "03-31")]
    assert figures(load(table([*HEAD, "Date"], ["#REF!", 5, 1, 0, 0, "2024-02-29"], *rows))) == BANKS
    assert "formula's error" in str(refusal(load, table([*HEAD, "Date"], ["#REF!", 5, 1, 0, 0, "2024-03-31"], *rows)))


def test_a_lists_counters_and_codes_are_not_its_figures():
    rows = (
        [100 + n, bank, code, code // 10 + 70, value, len(bank) + ord(bank[0])]
        for n, (bank, code, value) in enumerate(CODED)
    )
    file = table(["Seq", "Bank", "Point", "Sort", "Reading", "Size class"], *rows)
    assert figures(load(file, columns=CODES)) == BANKS
    assert figures(load(file, columns={name: f"{code} / Reading" for name, code in CODES.items()})) == BANKS


@pytest.mark.parametrize(("home", "abroad"), [("MN", "ME"), ("BGN", "Other")])
def test_banks_across_in_parts_without_a_total(home, abroad):
    top = ["", *(text for bank in BANKS for text in (bank, bank))]
    rows = ([item, *(part for own in BANKS.values() for part in (own[n] - 2, 2))] for n, item in enumerate(ITEMS))
    file = table(top, ["", *[home, abroad] * 3], *rows)
    sums = {name: f"{item} / {home} + {item} / {abroad}" for name, item in zip(CODES, ITEMS, strict=True)}
    assert figures(load(file, columns=sums)) == BANKS
    assert f'only in parts: "Equity / {home}", "Equity / {abroad}"' in str(refusal(load, file))


HOLDING = [
    [
        "RSSD9001",
        "RSSD9999",
        "RSSD9017",
        "BHCK2170",
        "BHCK3210",
        "BHDMB987",
        "BHCKB989",
        "BHDMB993",
        "BHCKB995",
        "TEXT1",
    ],
    [11, 20200630, 'ALDER, "THE" INC.', 900_000, 90_000, 1, 2, 3, 4, "a, b"],
    [12, 20200630, "SMALL CO", "", "", "", "", "", "", ""],
    [13, 20200630, "BIRCH CORP", 500_000, 50_000, 5, 6, 7, 8, "two\nlines"],
]


def with_commas(rows):
    file = io.StringIO()
    csv.writer(file).writerows(rows)
    return Upload("bhcf2006.csv", file.getvalue().encode())


def test_holding_companies_with_commas_and_quotation_marks():
    panel = load(with_commas(HOLDING))
    assert panel.sheets[["bank_name", "quarter", "total_assets", "interbank_assets"]].to_numpy().tolist() == [
        ['ALDER, "THE" INC.', "2020Q2", 900_000, 3],
        ["BIRCH CORP", "2020Q2", 500_000, 11],
    ]
    assert panel.unit == "USD thousands"
    assert "Download the file again" in str(refusal(load, with_commas([*HOLDING, HOLDING[1][:5]])))


def test_a_table_beside_a_download_does_not_share_its_unit():
    losses = upload("RSSD9001,loss_adverse\n11,0.018\n13,0.011", "losses.csv")
    assert re.search("losses.csv: it states no scale", str(refusal(load, [with_commas(HOLDING), losses])))
    folder = zipped({"bhcf2006.csv": with_commas(HOLDING).content, "losses.csv": losses.content, "Readme.txt": '"Hi'})
    panel = load(folder, unit="USD billions")
    assert (panel.unit, panel.sheets["loss_adverse"].tolist()) == ("USD thousands", pytest.approx([18_000, 11_000]))
    assert load(folder, recipe=panel.recipe).digest == panel.digest
