import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pypdf
import pytest

import contagion
from contagion import InputError, Scenario
from contagion.compute.cache import MemoryCache
from contagion.data.sources import FR_Y9C
from contagion.report.briefing import topics, write
from contagion.report.briefing.brief import Brief, Origin
from contagion.report.briefing.results import gather
from tests.briefings import Webpage, book, pages, settings, squeezed, table, words
from tests.panels import AWKWARD_NAMES, odd_panels, sheets

FORMATS = ["pdf", "html", "xlsx"]
PAGED = ["pdf", "html"]
NAMES = {
    "EN": "Eisenberg-Noe",
    "RV": "Rogers-Veraart",
    "DC": "Default cascades",
    "aDR": "Acyclic DebtRank",
    "cDR": "Cyclic DebtRank",
}
PERIOD = Scenario(shock=0.005, recovery=0.7, networks=20, top=12, start="2008Q1", end="2009Q4")
QUARTER = replace(PERIOD, quarter="2008Q3")
POLICY = {"target": 0.4, "budget": 0.02}

demo = cache(contagion.demo)
ONCE = contagion.Runtime(cache=MemoryCache(10_000_000))  # the search for an allocation is the slow part


@cache
def made(kind):
    return contagion.briefing(demo(), QUARTER, kind, **POLICY, runtime=ONCE)


def results_of(panel, **scenario):
    """A high recovery rate lets these small systems settle quickly."""
    scenario = Scenario(**{"networks": 4, "recovery": 0.85, "top": 7} | scenario)
    return gather(panel, scenario, Brief(origin=Origin()))


def written(results, kind, **brief):
    return write(replace(results, brief=replace(results.brief, format=kind, **brief)))


def billions(millions):
    return f"€{millions / 1e3:.3g}bn" if millions >= 1e3 else f"€{millions:.3g}m"


def ranged(row, digits):
    low, high = (f"{end:.{digits}%}" for end in (row.likely_low, row.likely_high))
    return "–" if low == high else f"{low}to{high}"


@pytest.mark.parametrize("kind", PAGED)
def test_the_figures_are_the_engines(kind):
    text, now = words(made(kind), kind), contagion.bounds(demo(), QUARTER)
    assert f"{now['first_round'][0]:.1%}oftheirequity" in text
    assert f"weakenedbanks,thelosswouldbe{now['loss'].max():.1%}" in text
    for row in now.itertuples():
        span = f"{ranged(row, 1)}{row.ceiling:.1%}"
        assert f"{squeezed(NAMES[row.model])}{row.loss:.1%}{span}{billions(row.loss * row.equity)}" in text
    for row in contagion.reverse(demo(), QUARTER, 0.4, likely=True).itertuples():
        assert f"{squeezed(NAMES[row.model])}{row.shock:.2%}{ranged(row, 2)}" in text

    by_bank = contagion.banks(demo(), QUARTER, impact=True).query("model == 'cDR'")
    for column in ("impact", "exposure"):
        top = by_bank.sort_values(column, ascending=False).head(5)
        rows = (re.escape(squeezed(f"{row['bank_name']}{row[column]:.1%}")) for _, row in top.iterrows())
        assert re.search(r"\d+(to\d+)?".join(rows), text)  # with each one's likely rank

    _, even, aimed = contagion.inject(demo(), QUARTER, 0.02, runtime=ONCE)["loss_avoided"]
    assert f"Lossavoided€0{billions(even)}{billions(aimed)}" in text
    first = contagion.allocate(demo(), QUARTER, 0.02, runtime=ONCE).iloc[0]
    assert squeezed(f"{first['bank_name']}{billions(first['targeted'])}{first['share_of_budget']:.1%}") in text
    assert demo().digest in text
    assert f"ContagionLab{contagion.__version__},withseed0" in text


def test_the_workbook_has_room_for_its_words():
    workbook = book(made("xlsx"))
    summary, by_bank = workbook["Summary"], workbook["By bank"]
    longest = max(summary["B"], key=lambda cell: len(cell.value or ""))
    assert summary.row_dimensions[longest.row].height >= 15 * len(longest.value) / 120 > 30
    names = next(column for column in by_bank.iter_cols(min_row=5) if column[0].value == "bank_name")
    assert by_bank.column_dimensions[names[0].column_letter].width > max(len(cell.value) for cell in names)


def test_the_workbook_has_the_engines_tables_as_numbers():
    since = replace(QUARTER, start=None, models="cDR")
    workbook, panel = book(made("xlsx")), demo()
    by_bank = contagion.banks(panel, QUARTER, impact=True)
    shocks = sorted({*contagion.sweep(panel, QUARTER)["shock"], QUARTER.shock})
    expected = {
        "By model": contagion.run(panel, QUARTER),
        "By quarter": contagion.run(panel, PERIOD),
        "By shock": contagion.sweep(panel, QUARTER, shocks),
        "Price of uncertainty": contagion.price_of_uncertainty(panel, PERIOD),
        "By bank": contagion.banks(panel, QUARTER),
        "Failing banks": contagion.casualties(panel, QUARTER)[["bank_id", "failure_share"]],
        "Impact and exposure": by_bank.query("model == 'cDR'")[["bank_id", "impact", "exposure"]],
        "Reverse stress test": contagion.reverse(panel, QUARTER, 0.4),
        "What changed": contagion.changes(demo(), since, runtime=ONCE),
        "What changed by bank": contagion.changes(demo(), since, by_bank=True, runtime=ONCE)[["bank_id", "change"]],
        "Remedies": contagion.remedies(demo(), QUARTER, others=True, budget=0.02, runtime=ONCE),
        "Remedies by bank": contagion.remedies(demo(), QUARTER, by_bank=True, runtime=ONCE),
        "Whose exposures": contagion.disclose(demo(), QUARTER, runtime=ONCE)[["order", "ceiling"]],
        "Capital injection": contagion.inject(panel, QUARTER, 0.02, runtime=ONCE),
        "Capital by bank": contagion.allocate(panel, QUARTER, 0.02, runtime=ONCE),
    }
    assert workbook.sheetnames == ["Summary", *expected, "Settings"]
    for name, right in expected.items():
        read = table(workbook[name])[right.columns]
        pd.testing.assert_frame_equal(read, right.reset_index(drop=True), check_dtype=False, rtol=1e-13, atol=0)
    stated = settings(workbook)
    assert [stated[key] for key in ("Shock size", "Networks", "Target", "Quarter")] == [0.005, 20, 0.4, "2008Q3"]


def test_synthetic_data_says_so_on_every_page_and_sheet():
    assert all("The data is synthetic" in page for page in pages(made("pdf")))
    assert all("The data is synthetic" in sheet["A3"].value for sheet in book(made("xlsx")))
    assert Webpage(made("html")).texts[1].startswith("The data is synthetic")


def test_the_pdf_is_a4_with_vector_charts_whose_labels_are_text():
    document = pypdf.PdfReader(io.BytesIO(made("pdf")))
    assert 2 <= len(document.pages) <= 5
    assert {(round(page.mediabox.width), round(page.mediabox.height)) for page in document.pages} == {(595, 842)}
    assert not re.search(rb"/Subtype\s*/Image", made("pdf"))
    assert words(made("pdf"), "pdf").count("Fallinexternalassets") == 2


def test_the_webpage_needs_nothing_else():
    tags = Webpage(made("html")).tags
    assert sum(attributes.get("role") == "img" for _, attributes in tags) == 6
    assert not {tag for tag, _ in tags} & {"script", "img", "iframe", "a"}
    assert [value for _, each in tags for key, value in each.items() if key in {"src", "href"}] == ["data:,"]
    assert not re.search(rb"url\(|@import", made("html"))


@cache
def awkward():
    return results_of(odd_panels()["awkward_names"], only_banks=["B1"], shock=0.3)


@pytest.mark.parametrize("kind", FORMATS)
def test_names_and_notes_are_text(kind):
    title, lines = "=1+1 <b>x</b> #x", [*AWKWARD_NAMES, '#panic("x") {{ 7 * 7 }}', "a\x00b\x1bc\u202ed\udc80e"]
    content = written(awkward(), kind, title=title, note="\n".join(lines))
    text = words(content, kind)
    assert squeezed(title) in text
    assert squeezed("".join(lines[:-1])) + "abcde" in text
    assert squeezed("=<i>names</i> ../#1") in text
    assert squeezed("fall in the external assets of <b>x</b>") in text
    if kind == "xlsx":
        workbook = book(content)
        assert set(table(workbook["By bank"])["bank_name"]) == {name.strip() for name in AWKWARD_NAMES}
        cells = [cell for sheet in workbook for row in sheet for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
        return
    assert squeezed("Fall in the external assets of <b>x</b>") in text  # on a chart's axis
    (impacts,) = (part.sheets["Impact and exposure"].numbers for part in awkward().parts if "By bank" in part.sheets)
    for name in impacts.nlargest(5, "impact")["bank_name"]:
        assert re.search(re.escape(squeezed(name)) + r"[\d.]+%", text)
    if kind == "html":
        assert sum(tag == "i" for tag, _ in Webpage(content).tags) == 0
    else:
        assert len(pages(content)) <= 5


@pytest.mark.parametrize("title", ["<r>x</r>", "http://example.invalid/", "{=1+1}"])
def test_text_that_the_spreadsheet_library_would_interpret_stays_text(title):
    cell = book(written(awkward(), "xlsx", title=title))["Summary"]["A1"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (title, "s", None)


def test_characters_that_no_font_has_are_spelt_out_and_explained():
    text = words(written(awkward(), "pdf", title="中国 \u0378 Банк"), "pdf")  # Unicode has not assigned U+0378
    assert "中国[U+0378]Банк" in text or "[U+4E2D][U+56FD][U+0378]Банк" in text
    assert "Unicodenumbers" in text
    assert "Unicodenumbers" not in words(made("pdf"), "pdf")


def test_the_longest_note_and_very_long_names_keep_to_the_first_page_and_to_five():
    long_names = sheets(6, ["2020Q1", "2020Q2"]).assign(bank_name=[f"{n} {AWKWARD_NAMES[-1]}" for n in range(6)] * 2)
    content = written(results_of(contagion.load(long_names)), "pdf", title="W" * 150, note="Long words. " * 100)
    assert len(pages(content)) <= 5
    assert "What it rests on" in pages(content)[0]
    assert "W" * 150 in words(content, "pdf")


@cache
def lone_bank():
    return contagion.load(sheets(1, ["2020Q1"]).drop(columns=["quarter", "unit"]))


REGIMES = {
    "no shock": ("one_quarter", {"shock": 0}, ["with no shock", "no contagion for new capital"], ["Who gets", "peaks"]),
    "no defaults": ("one_quarter", {"shock": 0.0005}, ["None fails, so no failure spreads."], ["synthetic"]),
    "total loss": ("one_quarter", {"shock": 1}, ["all of their equity, before any contagion"], ["up to 100"]),
    "one quarter": (
        "one_quarter",
        {"networks": 20},
        ["Whiskers: likely range"],
        ["by quarter", "Over time"],
    ),
    "few networks": ("one_quarter", {}, ["Shading: only the spread of the drawn"], ["Whiskers: likely"]),
    "one network": ("one_quarter", {"networks": 1}, ["one plausible network was"], ["median of", "5–95%"]),
    "one bank": (None, {}, ["costs this bank", "names no currency"], ["1 banks", "most systemic", "Who gets"]),
    "known": ("known", {}, ["are known in 2020 Q4"], ["plausible", "median", "5–95%"]),
    "filled in": ("known", {"fill_in": True}, ["known exposures are kept", "--fill-in"], ["there is one network"]),
    "missing class": ("missing_class", {"asset_class": "derivatives"}, ["No result for 2020 Q1 and 2020 Q2"], []),
    "out of reach": ("missing_class", {"asset_class": "derivatives", "only_banks": ["B5"]}, ["not reachable"], []),
}


@pytest.mark.parametrize("regime", REGIMES)
def test_sentences_stay_true(regime):
    key, scenario, said, unsaid = REGIMES[regime]
    results = results_of(odd_panels()[key] if key else lone_bank(), **scenario)
    pdf, webpage = written(results, "pdf"), written(results, "html")
    assert 2 <= len(pages(pdf)) <= 5
    for text in words(pdf, "pdf"), words(webpage, "html"):
        assert [phrase for phrase in said if squeezed(phrase).lower() not in text.lower()] == []
        assert [phrase for phrase in unsaid if squeezed(phrase) in text] == []
    assert not re.search(rb"\b(nan|inf)\b", webpage, re.IGNORECASE)


def test_a_gap_is_an_empty_cell_and_not_a_zero():
    results = results_of(odd_panels()["missing_class"], asset_class="derivatives", top=3)
    history = table(book(written(results, "xlsx"))["By quarter"])
    assert np.array_equal(history["loss"].isna(), history["quarter"] <= "2020Q2")


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"format": "docx"}, "not one of pdf, html, xlsx"),
        ({"title": "x" * 151}, "title has 151 characters"),
        ({"note": "x\n" * 13}, "note has 13 lines"),
        ({"pages": 2}, "not one of 1, all"),
        ({"target": 25}, "Write 25%"),
        ({"scenario": Scenario(asset_class="total_loans")}, "no bank in the sample reports total loans"),
    ],
)
def test_a_mistake_is_refused_before_any_work(asked, message):
    runtime = contagion.Runtime(admit=lambda _: pytest.fail("work began"))
    with pytest.raises(InputError, match=message):
        contagion.briefing(odd_panels()["missing_class"], **asked, runtime=runtime)


def test_progress_only_advances_and_reaches_the_end():
    shares = []
    runtime = contagion.Runtime(progress=lambda done, total: shares.append(done / total))
    contagion.briefing(odd_panels()["known"], format="html", runtime=runtime)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_past_the_tipping_point_the_us_briefing_leads_with_failures_on_a_short_first_page(real_data):
    files = [real_data / f"us_y9c{part}.csv" for part in ("", "_capital", "_stress")]
    scenario = Scenario(quarter="2024Q4", start="2024Q4", losses="fed_net", hurdle=0.045, networks=10)
    first, *rest = pages(contagion.briefing(replace(contagion.load(files), source=FR_Y9C), scenario))
    assert len(first.split()) <= 310  # with its headings, the chart's labels and the foot
    for said in ("None fails the 4.5% CET1 hurdle", "past a tipping point", "95% secured", "only 22 of the 50 banks"):
        assert squeezed(said) in squeezed(first)
    assert not re.search("DebtRank|cascades|radius", first)
    later = squeezed("".join(rest))
    assert "mostsystemicbanks,underdefaultcascades" in later
    assert "CyclicDebtRankpastitstippingpoint" in later
    assert not re.search("undercyclicDebtRank|tablesoffigureswereread|onlyinus_y9c|--secured", later)


@pytest.mark.parametrize(
    ("asked", "lead", "absent"),
    [({"model": "DC"}, "defaultcascades", "undercyclic"), ({"models": ["EN", "DC"]}, "defaultcascades", "debtrank")],
)
def test_one_model_leads_throughout_and_none_is_cited_that_was_not_run(asked, lead, absent):
    scenario = replace(
        QUARTER, start="2008Q3", top=6, networks=3, shock=0.05, models=asked.get("models", QUARTER.models)
    )
    text = words(contagion.briefing(demo(), scenario, "html", model=asked.get("model")), "html").lower()
    assert absent not in text
    assert f"thatisunder{lead}" in text
    assert f"figuresareunder{lead}" in text


def test_one_page_is_the_first_page_and_costs_no_more_than_that(monkeypatch):
    for later in (topics.reverse, topics.disclose):
        monkeypatch.setattr(later, "plan", lambda *_, **__: pytest.fail("a later page was computed"))
    (alone,) = map(squeezed, pages(contagion.briefing(demo(), QUARTER, pages=1, **POLICY, runtime=ONCE)))
    monkeypatch.undo()
    first = squeezed(pages(made("pdf"))[0])
    assert alone.removesuffix("1of1") == first[: -len("1of4")]


def test_what_changed_and_what_would_help_are_on_the_first_page():
    first = squeezed(pages(made("pdf"))[0])
    moved = contagion.changes(demo(), replace(QUARTER, start=None, models="cDR"), runtime=ONCE)
    assert f"from{moved['loss_from'][0]:.1%}in2008Q2to{moved['loss_to'][0]:.1%}" in first
    assert "WhatwouldhelpWithmark-downs,inthemainestimate,centralclearingwouldremove" in first


@pytest.mark.parametrize("kind", FORMATS)
def test_what_changes_the_meaning_of_the_headline_is_on_the_first_page(kind):
    links = pd.DataFrame({"lender": ["B0"], "borrower": ["B1"], "amount": [1]})
    text = words(written(results_of(contagion.load(sheets(3, ["2020Q1"]), links)), kind), kind)
    assert "WhatitrestsonTheexposuresgivencover" in text


@pytest.mark.parametrize("kind", FORMATS)
def test_an_anonymous_briefing_has_the_same_figures_and_no_name_or_id(kind):
    rows = sheets(5, ["2020Q1", "2020Q2"]).assign(Zebra_note=1)
    rows = rows.assign(bank_id="Zebra" + rows["bank_id"], bank_name="Zebra " + rows["bank_name"])
    rows.loc[[3, 9], "equity"] = -1
    links = pd.DataFrame({"lender": ["ZebraB0"], "borrower": ["ZebraB1"], "amount": [100]})
    panel = contagion.load(rows, links, name="Zebra")
    scenario = Scenario(networks=4, recovery=0.85, shock=0.3, only_banks=["ZebraB1"], fill_in=True)
    content = contagion.briefing(panel, scenario, kind, anonymous=True)
    text = words(content, kind)
    assert ("BankA" in text, "zebra" in text.lower(), b"Zebra" in content) == (True, False, False)
    assert panel.digest in text
    assert "--only-bankID-OF-BANK-" in text
    if kind == "xlsx":
        right = contagion.banks(panel, scenario)["loss"].tolist()
        assert table(book(content)["By bank"])["loss"].tolist() == pytest.approx(right, rel=1e-12)


def test_a_stress_puts_failures_first_and_has_one_ranking():
    scenario = Scenario(losses="adverse", hurdle=0.045, funding_loss=0.35, top=10, networks=10, start="2015Q2")
    content = contagion.briefing(demo(), scenario, model="DC")
    row = contagion.stress(demo(), scenario).set_index("model").loc["DC"]
    first, *rest = map(squeezed, pages(content))
    assert f"Beforeanycontagion,{row['failed_on_stress']}fail" in first
    assert all(squeezed(title) in "".join(rest) for title in ("CET1 ratios", "Loss by channel"))
    assert "".join(rest).count("Themostsystemic") <= 1
    assert "inturn" not in "".join(rest)
    assert len(rest) <= 4


@pytest.mark.parametrize(("kind", "others"), [("html", 5), ("xlsx", 20)])
def test_slow_charts_take_fewer_networks_and_say_so_but_keep_the_findings_own_point(monkeypatch, kind, others):
    monkeypatch.setattr(topics, "_CHART_NETWORKS", 5)
    monkeypatch.setattr(topics, "_MANY_QUARTERS", 2)
    scenario = replace(QUARTER, funding_loss=0.35, models=("DC", "cDR"), start="2008Q1", end="2008Q4")
    part = topics.losses(topics.Subject(demo(), scenario, "cDR", Brief(origin=Origin(), format=kind)))
    right = contagion.run(demo(), scenario)["loss"].tolist()
    for sheet, column, own in (("By quarter", "quarter", "2008Q3"), ("By shock", "shock", scenario.shock)):
        rows = part.sheets[sheet].numbers
        assert rows.loc[rows[column] == own, "loss"].tolist() == right
        assert set(rows.loc[rows[column] != own, "networks"]) == {others}
    _, curves, peak, (history,) = part.chapters[0].blocks
    assert f"median of {others} networks" in history.source
    assert ("Quarters other than 2008 Q3 are run on 5 networks." in peak) == (kind == "html")
    assert all(("Other shocks are run on 5 networks." in chart.note) == (kind == "html") for chart in curves)
