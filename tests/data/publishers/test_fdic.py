import json

import pandas as pd
import pytest

import contagion
from contagion.data.publishers import PublisherError, fdic, fetch_fdic
from contagion.data.sources import FDIC
from contagion.errors import InputError
from tests.stand_ins import (
    Reply,
    cut_short_unannounced,
    fdic_row,
    fdic_server,
    real_fdic_rows,
    refusal,
    sound,
    synthetic_fdic_rows,
)

Q1, Q2, Q3 = "20080331", "20080630", "20080930"
FURTHER = {"TRREVALSUM": 70, "CHUS": 1, "LNDEP": 2, "TRNCBO": 4, "NTRCOMOT": 8, "DEPUSBKF": 16, "RBCT1C": 90}
FURTHER |= {"RWAJT": 700, "SC": 200, "LNRERES": 150, "LNRECONS": 25, "LNRENRES": 50, "LNCI": 120, "LNCON": 80}
FURTHER |= {"RWAJ": 690, "DEPUNINS": 400, "CHBAL": 30, "SCAF": 60, "SCHA": 140, "SCHF": 115}


def fetch(rows, start="2008Q1", end="2008Q3", largest_page=10_000, **options):
    with fdic_server(rows, largest_page) as server:
        return fetch_fdic(start, end, base_url=server.url, **options), server.requests


def test_the_real_filings_give_the_published_figures(real_data):
    panel, _ = fetch(real_fdic_rows(real_data), "2005Q4", "2015Q3")
    key = ["quarter", "bank_id"]
    columns = ["bank_name", "country", "total_assets", "equity", "interbank_assets", "interbank_liabilities"]
    columns += ["total_loans", "impaired_loans"]
    published = pd.read_csv(real_data / "us_fdic.csv").set_index(key)[columns]
    fetched = panel.reported.set_index(key)[columns]
    pd.testing.assert_frame_equal(fetched, published.loc[fetched.index], check_dtype=False, check_exact=True)
    assert len(panel.quarters) == 40
    usable = published.query("equity > 0 and interbank_liabilities >= 0")
    for quarter in panel.quarters:
        largest = usable.loc[quarter].nlargest(50, "total_assets")
        assert panel.sample(quarter).ids == tuple(largest.index)


def test_fields_unit_source_and_progress():
    steps = []
    rows = [fdic_row(628, Q3, 1000, **FURTHER, NAMEFULL="A, N.A.")]
    panel, requests = fetch(rows, "Q3 2008", "2008-09-30", progress=lambda *step: steps.append(step))
    assert panel.reported.dropna(axis=1).to_dict("records") == [
        {
            "bank_id": "FDIC628",
            "bank_name": "A, N.A.",
            "country": "US",
            "quarter": "2008Q3",
            "total_assets": 1000,
            "equity": 100,
            "interbank_assets": 50,
            "interbank_liabilities": 40,
            "total_loans": 500,
            "impaired_loans": 10,
            "derivatives": 70,
            "interbank_assets_unsecured": 3,
            "interbank_liabilities_unsecured": 28,
            "interbank_assets_both": 53,
            "interbank_liabilities_both": 68,
            "cet1": 90,
            "rwa": 690,
            "asset_securities": 200,
            "asset_home_loans": 150,
            "asset_commercial_property_loans": 75,
            "asset_business_loans": 120,
            "asset_consumer_loans": 80,
            "uninsured_deposits": 400,
            "cash": 30,
            "asset_securities_for_sale": 60,
            "asset_securities_to_maturity": 140,
            "unrealised_loss": 25,
        }
    ]
    assert (panel.source, panel.unit, panel.notices) == (FDIC, "USD thousands", ())
    assert steps == [(0, 2), (1, 2), (2, 2)]
    assert "api_key" not in requests[0]


def test_branches_and_consolidated_banks_take_no_place_among_the_largest():
    rows = [
        fdic_row(1, Q1, 900, BKCLASS="OI", EQ=None),
        fdic_row(2, Q1, 800, BKCLASS="NC"),
        fdic_row(3, Q1, 700, CERTCONS="4"),
        fdic_row(4, Q1, 600, CERTCONS=None),
        fdic_row(5, Q1, 500),
        *(fdic_row(cert, Q1, 400 - cert) for cert in range(6, 12)),
    ]
    panel, requests = fetch(rows, end="2008Q1", largest_page=2, top=2)
    assert panel.sample("2008Q1").ids == ("FDIC4", "FDIC5")
    assert len(requests) == 3
    assert len(fetch(rows, end="2008Q1", largest_page=2, top=None)[0].reported) == 8


@pytest.mark.parametrize("page_rows", [2, 1000])
def test_a_bank_that_drops_out_of_the_largest_keeps_its_own_figures(monkeypatch, page_rows):
    monkeypatch.setattr(fdic, "PAGE_ROWS", page_rows)
    rows = [fdic_row(cert, date, 900 - cert) for cert in range(2, 9) for date in (Q1, Q2, Q3)]
    rows += [fdic_row(1, Q1, 1000), fdic_row(1, Q2, 100), fdic_row(1, Q3, 1000)]
    panel, _ = fetch(rows, top=2)
    assert panel.sheets.query("bank_id == 'FDIC1'")["total_assets"].tolist() == [1000, 100, 1000]
    assert set(panel.sheets["bank_id"]) == {"FDIC1", "FDIC2", "FDIC3"}
    assert panel.sample("2008Q2", top=2).ids == ("FDIC2", "FDIC3")
    assert panel.filled.empty


def test_a_spell_inside_a_parent_is_pointed_out():
    rows = [fdic_row(1, date, 900) for date in (Q1, Q2, Q3)]
    rows += [fdic_row(2, Q1, 500), fdic_row(2, Q2, 500, CERTCONS="1"), fdic_row(2, Q3, 500)]
    assert "FDIC2 in 2008Q2" in fetch(rows)[0].notices[0]


def test_by_default_it_asks_for_everything_since_2005q4_and_names_empty_quarters():
    panel, requests = fetch(synthetic_fdic_rows(), None, None)
    assert panel.quarters == ("2008Q1", "2008Q2", "2008Q3", "2008Q4")
    assert "20051231" in requests[0]
    assert len(requests) > 75
    assert "2007Q4, 2009Q1" in panel.notices[0]
    assert "its answer was incomplete" in panel.notices[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2008Q4", "end": "2008Q1"}, "after its end"),
        ({"start": "soon"}, "'soon' is not a quarter"),
        ({"end": "2099Q1"}, "2099Q1 is in the future"),
        ({"start": None, "end": "1999Q1"}, "no figures from 1999Q1 to 1999Q1"),
        ({"start": "1980Q1", "end": "1980Q2"}, "starts in 1984Q1"),
        ({"top": 0}, "--top is 0"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fetch(synthetic_fdic_rows(), **options)


def edited(change):
    def fault(reply):
        answer = json.loads(reply.body)
        change(answer["data"])
        return Reply(body=json.dumps(answer).encode())

    return fault


@pytest.mark.parametrize(
    "fault",
    [
        cut_short_unannounced,
        lambda reply: Reply(body=b"<html>Sign in to this network</html>"),
        edited(list.clear),
        edited(list.reverse),
        edited(lambda rows: rows[0]["data"].update(REPDTE="19990331")),
        edited(lambda rows: rows[0]["data"].update(EQ="many")),
    ],
)
def test_an_unsound_answer_is_asked_for_again_and_never_used(fault):
    with fdic_server(synthetic_fdic_rows()) as server:
        server.faults += [sound, fault]
        assert len(fetch_fdic("2008Q1", "2008Q2", base_url=server.url).reported) == 12
        server.faults += [sound, *[fault] * 5]
        with pytest.raises(PublisherError, match="not the list of banks"):
            fetch_fdic("2008Q1", "2008Q2", base_url=server.url)


def test_a_server_that_ignores_paging_is_caught():
    first = []
    with fdic_server(synthetic_fdic_rows(), largest_page=2) as server:
        server.faults += [lambda reply: first.append(reply) or reply, lambda reply: first[0]]
        with pytest.raises(PublisherError, match="same banks twice"):
            fetch_fdic("2008Q1", "2008Q1", base_url=server.url)


def test_a_bank_that_ties_in_size_is_not_lost_between_two_pages():
    rows = [fdic_row(cert, Q1, size) for cert, size in enumerate((900, 500, 500, 300, 200), 1)]

    def tie_turned(page):
        page[0]["data"] |= rows[1]

    with fdic_server(rows, largest_page=2) as server:
        server.faults += [sound, edited(tie_turned)]
        panel = fetch_fdic("2008Q1", "2008Q1", top=4, base_url=server.url)
    assert panel.sample("2008Q1").ids == ("FDIC1", "FDIC2", "FDIC3", "FDIC4")


def test_fewer_different_banks_than_the_service_counts_is_an_error():
    with pytest.raises(PublisherError, match="counts 3 banks in 2008Q1, but sent only 2"):
        fetch([fdic_row(1, Q1, 900), fdic_row(2, Q1, 500), fdic_row(2, Q1, 500)], end="2008Q1")


def test_total_capital_s_denominator_is_only_a_fallback():
    panel, _ = fetch(without("RWAJ"), end="2008Q1")
    assert panel.reported["rwa"].tolist() == [700, 700]
    assert "RWAJT" in panel.notices[0]


@pytest.mark.parametrize("status", [401, 403])
def test_the_key_is_sent_and_a_refusal_says_how_to_get_one(monkeypatch, status):
    monkeypatch.setenv("FDIC_API_KEY", "key-of-this-test\n")
    with fdic_server([]) as server:
        monkeypatch.setenv("CONTAGION_FDIC_URL", server.url)
        server.faults.append(refusal(status))
        with pytest.raises(PublisherError, match=r"api\.data\.gov.*FDIC_API_KEY") as caught:
            fetch_fdic("2008Q1", "2008Q1")
    assert server.requests[0].endswith("&api_key=key-of-this-test")
    assert "key-of-this-test" not in str(caught.value)


def without(field):
    rows = [fdic_row(cert, Q1, 1000 * cert, **FURTHER) for cert in (1, 2)]
    return [{name: value for name, value in row.items() if name != field} for row in rows]


@pytest.mark.parametrize("field", ["ASSET", "EQ", "FREPO", "FREPP"])
@pytest.mark.parametrize("is_null", [False, True])
def test_a_required_field_that_does_not_come_is_named(field, is_null):
    with pytest.raises(PublisherError, match=f"nothing under {field}, which is needed"):
        fetch([row | {field: None} if is_null else row for row in without(field)], end="2008Q1")


def test_an_answer_without_certificates_is_named_at_once():
    with fdic_server(synthetic_fdic_rows()) as server:
        server.faults.append(edited(lambda rows: [row["data"].pop("CERT") for row in rows]))
        with pytest.raises(PublisherError, match="nothing under CERT"):
            fetch_fdic("2008Q1", "2008Q1", base_url=server.url)


@pytest.mark.parametrize(
    ("field", "pairs"),
    [
        ("NCLNLS", 2),
        ("RBCT1C", 2),
        ("DEPUNINS", 2),
        ("SCHF", 2),
        ("LNRECONS", 2),
        ("CERTCONS", 2),
        ("DEPUSBKF", 2),
        ("LNDEP", 0),
        ("TRNCBO", 0),
    ],
)
def test_an_optional_field_that_does_not_come_is_a_notice_and_no_sum_is_made_of_the_rest(field, pairs):
    panel, _ = fetch(without(field), end="2008Q1")
    (notice,) = panel.notices
    assert field in notice
    assert (panel.sample_size("2008Q1"), len(panel.interbank_pairs)) == (2, pairs)
    assert panel.has("asset_commercial_property_loans") == (field != "LNRECONS")


def test_empty_zero_and_negative_figures_in_the_further_fields():
    odd = {"DEPUSBKF": None, "RBCT1C": 0, "LNCI": -1}
    panel, _ = fetch([fdic_row(1, Q1, 1000, **FURTHER | odd), fdic_row(1, Q2, 1100, **FURTHER)], end="2008Q2")
    assert panel.sample("2008Q1", interbank="unsecured").interbank_liabilities.tolist() == [12]
    assert panel.notices == (
        "Negative figures for business loans count as missing: 1.",
        "The FDIC has no figures for CET1 capital, business loans in 2008Q1.",
    )


def test_the_services_explanation_is_passed_on_without_the_key(monkeypatch):
    monkeypatch.setenv("FDIC_API_KEY", "key-of-this-test")
    body = json.dumps({"errors": [{"status": 400, "detail": "No such\n\x07filter for key-of-this-test"}]}).encode()
    with fdic_server([]) as server:
        server.faults += [lambda reply: Reply(400, body), refusal(400)]
        for message in ('HTTP 400. It says: "No such filter for hidden".$', "HTTP 400.$"):
            with pytest.raises(PublisherError, match=message):
                fetch_fdic("2008Q1", "2008Q1", base_url=server.url)


def test_no_key_is_advised_against_the_limit_on_requests():
    with fdic_server([]) as server:
        server.faults += [refusal(429)] * 5
        with pytest.raises(PublisherError, match="limit on requests") as caught:
            fetch_fdic("2008Q1", "2008Q1", base_url=server.url)
    assert "key" not in str(caught.value).lower()


def test_the_meaning_of_interbank_moves_the_loss_of_2012q4(real_data):
    panel, _ = fetch(real_fdic_rows(real_data, "us_call_rows.csv"), "2012Q4", "2012Q4")
    for pair, loss in {"": 0.112, "unsecured": 0.094, "both": 0.119}.items():
        table = contagion.run(panel, contagion.Scenario(interbank=pair, networks=200))
        assert table.query("model == 'cDR'")["loss"].item() == pytest.approx(loss, abs=0.001)


def test_a_filer_that_happens_to_equal_the_sum_of_the_others_is_still_a_bank():
    rows = [fdic_row(cert, Q3, 1000 * size) for cert, size in enumerate((1371, 2893, 5717, 7019), 1)]
    amounts = [key for key, value in rows[0].items() if isinstance(value, int) and value != rows[1][key]]
    rows.append(rows[0] | {key: sum(row[key] for row in rows) for key in amounts} | {"NAMEFULL": "Total Bank"})
    panel, _ = fetch(rows, "2008Q3", "2008Q3")
    assert len(panel.sample("2008Q3").ids) == 5
