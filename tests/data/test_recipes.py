"""Recipes are saved and replayed, and those that are shipped open invented files in their publishers' form."""

import re
import tomllib
from pathlib import Path

import pytest

from contagion.data.load import Upload, as_flags, load, read, written_sum
from contagion.data.recipes import open_recipe
from contagion.data.sources import FFIEC, FR_Y9C
from contagion.errors import InputError
from tests.files import HEADER, noticed, panel_of, refusal, upload, zipped

FILE = upload(
    'Bank;Date;Total assets;"Capital ""A""";Off-book + more;Due from banks;Due to banks\nA;1.1.2009;9.000;500;-;0;0'
)
CHOICES = {"columns": {"equity": 'Capital "A"-Off-book + more'}, "decimal": "comma", "dash": "zero", "day_after": True}


def test_a_recipe_holds_the_choices_and_flags_win(tmp_path):
    panel = load(FILE, **CHOICES)
    assert tomllib.loads(panel.recipe) == {"format": 1, **CHOICES}
    (path := tmp_path / "mine.toml").write_text(panel.recipe, encoding="utf-8-sig")
    for recipe in (path, str(path), panel.recipe, Upload("mine.toml", panel.recipe.encode("utf-16"))):
        again = load(FILE, recipe=recipe)
        assert (again.digest, again.recipe) == (panel.digest, panel.recipe)
    assert load(FILE, recipe=path, day_after=False).quarters == ("2009Q1",)
    assert panel_of("A,2008Q3,9,1,0,0").recipe == ""


def test_the_dialogue_shows_the_file_and_what_was_read():
    (preview,) = refusal(read, FILE).previews
    assert (preview.numbers, preview.rows[1][:3], preview.headers[4]) == (
        (1, 2),
        ("A", "1.1.2009", "9.000"),
        "Off-book + more",
    )
    answer = written_sum(((-1, "Off-book + more"), (1, 'Capital "A"')))
    reading = read(FILE, answers={"column:equity": answer, "decimal": "comma", "dash": "zero"})
    assert (reading.panel.sheets["equity"].item(), reading.columns["equity"]) == (500, answer)
    assert reading.columns["interbank_assets"] == "Due from banks"


def test_the_manual_s_recipes_are_valid():
    manual = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
    recipes = [open_recipe(text) for text in re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)]
    assert [bool(recipe.columns) for recipe in recipes] == [True, True]


def test_keywords_as_flags():
    assert list(as_flags({"sheet": ["A", "B"], "day_after": True, "columns": {"country": ""}, "year_end": 3})) == [
        *(("--sheet", "A"), ("--sheet", "B"), ("--day-after",), ("--column", "country="), ("--year-end", "3"))
    ]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("decimal = ", "not valid TOML"),
        ("format = 2", "Upgrade"),
        ('decimals = "comma"', 'no option "decimals"'),
        ('decimal = "dot"', "point or comma"),
        ("columns = 5", r"\[columns\]"),
        ("[columns]\nequity = 5", "quotation marks"),
        ('[columns]\nquarter = ["a", "b"]', "Only an amount"),
        ('[items]\na = "a + b"', "defined before"),
        ('[download]\nseparator = "^"', "separator of one character and headers"),
        ("[source]\ncredit = 5", "A source has"),
        ("absent.toml", "cannot be opened"),
    ],
)
def test_a_bad_recipe_says_what_is_wrong(text, phrase):
    with pytest.raises(InputError, match=phrase):
        load(FILE, recipe=text)


def test_a_source_is_stated_and_never_guessed():
    rows, header = ["FDIC628,2008Q3,9,1,0,0,USD thousands"], f"{HEADER},unit"
    assert panel_of(*rows, header=header).source.credit == ""
    assert panel_of(*rows, header=header, publisher="contagion:ffiec").source.caveat == FFIEC.caveat
    stated = panel_of(*rows, header=header, recipe='[source]\ncredit = "Us"\ncaveat = "Unaudited."')
    assert panel_of(*rows, header=header, recipe=stated.recipe).source.caveat == "Unaudited."


def schedule(name, codes, *rows):
    lines = ['"IDRSSD"\t' + codes, "\t" + " ".join("LABEL" for _ in codes.split()), *rows]
    return f"FFIEC CDR Call Schedule {name} 06302021.txt", "".join(line.replace(" ", "\t") + "\t\r\n" for line in lines)


CALL_REPORTS = dict(
    [
        ("FFIEC CDR Call Bulk POR 06302021.txt", '"IDRSSD"\tFinancial Institution Name\r\n1\tALDER\r\n2\tBIRCH\r\n'),
        schedule(
            "RC",
            "RCFD2170 RCON2170 RCFD3210 RCON3210 RCONB987 RCFDB989 RCONB989 RCONB993 RCFDB995 RCONB995",
            *("1 900 700 90  1 20 5 2 30 6", "2  500  50 3  4 5  6"),
        ),
        schedule("RCEI", "RCONB551 RCONB552", "1 1 2", "2 3 4"),
        schedule("RCEII", "RCFNB554", "1 10", "2 "),
        schedule("NARR", "TEXT6980", '1 a"text\nthat\tgoes\ton'),
        ("Readme.txt", "About the files"),
    ]
)


def test_call_reports_take_the_whole_bank_and_need_no_flag():
    panel = load(zipped(CALL_REPORTS))
    names = ["bank_name", "country", "quarter", *HEADER.split(",")[2:], "interbank_liabilities_unsecured"]
    assert panel.sheets[names].to_numpy().tolist() == [
        ["ALDER", "US", "2021Q2", 900, 90, 21, 32, 13],
        ["BIRCH", "US", "2021Q2", 500, 50, 7, 11, 7],
    ]
    assert (panel.source.credit, panel.unit) == (FFIEC.credit, "USD thousands")
    later = zipped({name.replace("0630", "0930"): text for name, text in CALL_REPORTS.items()})
    assert load(later, onto=panel).quarters == ("2021Q2", "2021Q3")


def test_a_schedule_that_is_missing_is_no_zero():
    panel = load(zipped({name: text for name, text in CALL_REPORTS.items() if "RCEII" not in name}))
    assert not panel.has("interbank_liabilities_unsecured")
    assert noticed(panel, "lack the columns for")


def test_call_reports_of_earlier_years_and_the_figures_of_a_run():
    older = [
        schedule("RCA", "RCFD0082 RCFD0083 RCFD0085 RCON0083 RCON0085", "1  4 5 1 1", "2    2 3"),
        schedule("RCCI", "RCON1288 RCONB538 RCONB539 RCON2011", "1 10 1 2 4", "2 20 8 16 32"),
        schedule("RCB", "RCFD1754 RCFD1771 RCON1754 RCON1771 RCON1773", "1 80 70 8 7 5", "2   30 33 6"),
        schedule("RCO", "RCON5597 RCON0081 RCON0071", "1 300 3 4", "2  5 6"),
    ]
    sheets = load(zipped(CALL_REPORTS | dict(older))).sheets.fillna(-1)
    expected = {
        "interbank_assets_unsecured": [19, 25],
        "asset_consumer_loans": [7, 56],
        "uninsured_deposits": [300, -1],
        "cash": [7, 11],
        "asset_securities_for_sale": [5, 6],
        "asset_securities_to_maturity": [80, 30],
        "unrealised_loss": [10, -3],
    }
    assert sheets[list(expected)].to_dict("list") == expected


def test_a_holding_company_s_business_loans_in_whichever_form_it_gives_them():
    header = (
        "RSSD9001^RSSD9999^BHCK2170^BHCK3210^BHDMB987^BHCKB989^BHDMB993^BHCKB995^BHCK1763^BHCK1764^BHCKKX56^BHDM1766"
    )
    forms = ("10^20^^25", "^^40^35", "^^^45")
    rows = [f"{n}^20210630^{900 + 7 * n}^90^1^2^3^4^{loans}" for n, loans in enumerate(forms, 1)]
    panel = load(Upload("BHCF20210630.txt", "\n".join([header, *rows]).encode()))
    assert panel.sheets["asset_business_loans"].tolist() == [30, 40, 45]


HOLDING = (
    b"RSSD9001^RSSD9999^BHCK2170^BHCK3210^BHDMB987^BHCKB989^BHDMB993^BHCKB995^RSSD9017^TEXT8520\r\n"
    b"--------^--------^--------^--------^--------^--------^--------^--------^--------^--------\r\n"
    b'11^20210630^900^90^1^2^3^4^CAF\xc9 CORP^"5 disks\r\n'
    b"12^20210630^^^^^^^SMALL CO^\x1a\r\n"
    b'13^20210630^500^50^5^6^7^8^"B" GROUP^two\r\nlines\x85\r\n'
    b"14^20210630^300^30^0^0^0^0^C INC^\r\n\x1a"
)


def test_holding_companies_among_stray_bytes_and_other_forms():
    panel = load(Upload("BHCF20210630.txt", HOLDING))
    assert panel.sheets[["bank_name", "total_assets", "interbank_assets"]].to_numpy().tolist() == [
        *(["CAFÉ CORP", 900, 3], ['"B" GROUP', 500, 11], ["C INC", 300, 0])
    ]
    assert panel.source.caveat == FR_Y9C.caveat
    own = load(Upload("x.txt", HOLDING), columns={"interbank_assets": "BHDMB987"})
    assert (own.source.credit, own.source.caveat) == (FR_Y9C.credit, "")
    for damaged in (HOLDING[:-20], HOLDING.replace(b"^900^", b"^9^00^")):
        assert "Download the file again" in str(refusal(load, Upload("x.txt", damaged)))


def test_four_periods_in_one_download_keep_their_own_dates():
    def part(number, codes, *rows):
        lines = [f"Reporting Period End Date\tIDRSSD\t{codes}", "\t\tLABEL", *rows]
        width = len(lines[0].split("\t"))
        text = "".join("\t".join([*line.split("\t"), *[""] * width][:width]) + "\r\n" for line in lines)
        return f"FFIEC CDR Call Subset of Schedules 2009({number} of 2).txt", text

    dates = ("2009-03-31", "2009-06-30", "2009-09-30", "2009-12-31")
    files = [
        part(1, "RCON2170\tRCON3210", *(f"{date}\t1\t{900 + n}\t90" for n, date in enumerate(dates))),
        part(2, "RCONB987\tRCONB989\tRCONB993\tRCONB995", *(f"{date}\t1\t1\t2\t3\t4" for date in dates)),
    ]
    sheets = load(zipped(dict(files))).sheets
    assert sheets[["quarter", "total_assets", "interbank_assets"]].to_numpy().tolist() == [
        [f"2009Q{n + 1}", 900 + n, 3] for n in range(4)
    ]
