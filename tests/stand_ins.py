"""Loopback servers that answer as the FDIC and the EBA do, and fail on request.

with fdic_server(synthetic_fdic_rows()) as server:
    environment["CONTAGION_FDIC_URL"] = server.url
"""

import csv
import io
import json
import os
import threading
from collections import defaultdict, deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
import xlsxwriter


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """No proxy and no key, and default addresses that cannot be dialled."""
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name == "FDIC_API_KEY":
            monkeypatch.delenv(name)
    monkeypatch.setenv("CONTAGION_FDIC_URL", "nowhere")
    monkeypatch.setenv("CONTAGION_EBA_URL", "nowhere")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that a download would have slept between attempts."""
    seconds = []
    monkeypatch.setattr("contagion.data.publishers.download.sleep", seconds.append)
    return seconds


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)


@dataclass
class Server:
    """`faults` spoil the next answers in turn: each takes the sound reply and gives another, or None to hang."""

    url: str = ""
    faults: deque = field(default_factory=deque)
    requests: list = field(default_factory=list)


def refusal(status, **headers):
    return lambda reply: Reply(status, b"no", {name.replace("_", "-"): value for name, value in headers.items()})


def sound(reply):
    return reply


def silence(reply):
    return None


def cut_short(reply):
    return Reply(body=reply.body[:-20], headers={"Content-Length": len(reply.body)})


def cut_short_unannounced(reply):
    return Reply(body=reply.body[:-20], headers={"Content-Length": None})


@contextmanager
def serve(answer):
    """A server whose replies are `answer(path, query)`."""
    server, stopped = Server(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            address = urlsplit(self.path)
            reply = answer(address.path, dict(parse_qsl(address.query)))
            if server.faults:
                reply = server.faults.popleft()(reply)
            if reply is None:
                stopped.wait()
                return
            with suppress(ConnectionError):
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                    if value is not None:
                        self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(reply.body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        server.url = f"http://127.0.0.1:{listener.server_port}/"
        threading.Thread(target=listener.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            stopped.set()
            listener.shutdown()


def fdic_server(rows, largest_page=10_000):
    by_date = defaultdict(list)
    for row in rows:
        by_date[f"REPDTE:{row['REPDTE']}"].append(row)

    def answer(path, query):
        if path != "/financials":
            return Reply(404)
        limit, offset = int(query.get("limit", 10)), int(query.get("offset", 0))
        if limit > 10_000:
            return Reply(400)
        found = sorted(
            by_date[query["filters"]],
            key=lambda row: row.get(query["sort_by"]) or 0,
            reverse=query["sort_order"] == "DESC",
        )
        page = [
            {name: row[name] for name in query["fields"].split(",") if name in row}
            | {"ID": f"{row['CERT']}_{row['REPDTE']}"}
            for row in found[offset : offset + min(limit, largest_page)]
        ]
        body = {"meta": {"total": len(found)}, "data": [{"data": row, "score": 0} for row in page]}
        return Reply(body=json.dumps(body).encode())

    return serve(answer)


def fdic_row(cert, date, assets, **fields):
    """A synthetic filing."""
    return {
        "CERT": cert,
        "NAMEFULL": f"SYNTHETIC BANK {cert}",
        "REPDTE": date,
        "BKCLASS": "N",
        "CERTCONS": "0",
        "ASSET": assets,
        "EQ": assets // 10,
        "FREPO": assets // 20,
        "FREPP": assets // 25,
        "LNLSGR": assets // 2,
        "NCLNLS": assets // 100,
    } | fields


def synthetic_fdic_rows():
    """Six banks in the four quarters of 2008."""
    dates = ("20080331", "20080630", "20080930", "20081231")
    return [fdic_row(cert, date, 1_000_000 * (7 - cert)) for date in dates for cert in range(1, 7)]


def real_fdic_rows(real_data, name="fdic_api_rows.csv"):
    text = {"NAMEFULL", "REPDTE", "BKCLASS"}
    return [
        {key: cell if key in text else int(float(cell)) if cell else None for key, cell in row.items()}
        for row in _rows(real_data / name)
    ]


EBA_2024 = "TE2024/Full_database/256109"
EBA_2025 = "TE2025/Full_database/883401"

_OTHER = "ASSETS_FV,ASSETS_Stages,Exposure,Financial_instruments,Amount,Fin_end_year,n_quarters,Row,Column,Sheet"
_CREDIT = "Portfolio,Country,Country_rank,Exposure,Status,Perf_Status,NACE_codes,Amount,Row,Column,Sheet"


def eba_server(exercises):
    """`exercises` has, for each folder such as `EBA_2025`, the bytes of its files by name."""
    files = {f"/{folder}/{name}": body for folder, named in exercises.items() for name, body in named.items()}
    return serve(lambda path, query: Reply(body=files[path]) if path in files else Reply(404))


def eba_bank(lei, name, period, assets, **fields):
    """A synthetic bank in one period."""
    return {
        "bank_id": lei,
        "bank_name": name,
        "country": "FR",
        "period": period,
        "total_assets": assets,
        "equity": assets / 16,
        "interbank_assets": assets / 32,
        "interbank_liabilities": assets / 20,
        "total_loans": assets / 2,
        "impaired_loans": assets / 100,
        "cet1": assets / 25,
        "rwa": assets / 4,
        "asset_debt_securities": assets / 8,
    } | fields


def eba_files(banks, year=25):
    """An exercise's three files, in which each wanted figure lies among "of which" rows that must not be taken."""
    other = [
        ("total_assets", "21010", {}),
        (None, "21010", {"ASSETS_FV": 1}),
        (None, "21010", {"ASSETS_Stages": 2}),
        ("equity", "21216", {}),
        (None, "21215", {"Financial_instruments": 30}),
        ("interbank_liabilities", "21215", {"Financial_instruments": 30, "Exposure": 201}),
        (None, "21215", {"Financial_instruments": 31, "Exposure": 201}),
        (None, "20101", {}),
        ("cet1", "20102", {}),
        ("rwa", "20138", {}),
    ]
    credit = [
        (None, "20602", {"Exposure": 201}),
        ("asset_debt_securities", "20602", {}),
        ("total_loans", "20603", {}),
        ("impaired_loans", "20603", {"Perf_Status": 2}),
        (None, "20603", {"Perf_Status": 2, "Status": 2}),
        (None, "20605", {"Exposure": 201, "Perf_Status": 1}),
        ("interbank_assets", "20605", {"Exposure": 201}),
        (None, "20605", {"Exposure": 201, "Country": 9, "Country_rank": 1}),
    ]

    def table(columns, items):
        text = io.StringIO()
        header = ["LEI_Code", "NSA", "Period", "Item", "Label", *columns.split(",")]
        writer = csv.DictWriter(text, header, restval=0, extrasaction="ignore", quoting=csv.QUOTE_ALL)
        writer.writeheader()
        for bank in banks:
            for column, item, dimensions in items:
                place = {"LEI_Code": bank["bank_id"], "NSA": bank["country"], "Period": bank["period"]}
                figure = {"Item": f"{year}{item}", "Label": "Prêts, total", "Amount": bank[column] if column else 7.5}
                writer.writerow(place | figure | dimensions | {"Fin_end_year": 2, "n_quarters": 4, "Row": 9})
        return text.getvalue().encode()

    return {
        "tr_oth.csv": table(_OTHER, other),
        "tr_cre.csv": table(_CREDIT, credit),
        "TR_Metadata.xlsx": eba_metadata({bank["bank_id"]: bank["bank_name"] for bank in banks}),
    }


def eba_metadata(names, earlier=None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("List of Institutions")
        sheet.write_row(0, 0, ["Synthetic exercise"])
        sheet.write_row(1, 0, ["Country", "Desc_country", "LEI_Code", "Name", "LEI_Code_TE24"])
        for row, (lei, name) in enumerate(names.items(), 2):
            sheet.write_row(row, 0, ["FR", "France", lei, name, (earlier or {}).get(lei, lei)])
    return file.getvalue()


def synthetic_eba_files(periods=("202409", "202412", "202503", "202506"), year=25):
    """Three banks in one exercise."""
    banks = [eba_bank(f"LEI{n}", f"Synthetic Bank {n}", period, 3200 * n) for period in periods for n in (1, 2, 3)]
    return eba_files(banks, year)


def real_eba_files(real_data):
    """The EBA's own credit rows and bank list. No real tr_oth.csv is at hand, so it is laid out from real totals."""
    capital = {row["bank_id"]: row for row in _rows(real_data / "eu_eba_2025q2_capital.csv")}
    banks = [row | capital[row["bank_id"]] | {"period": "202506"} for row in _rows(real_data / "eu_eba_2025q2.csv")]
    return {
        "tr_oth.csv": eba_files(banks)["tr_oth.csv"],
        "tr_cre.csv": (real_data / "eba" / "tr_cre_excerpt.csv").read_bytes(),
        "TR_Metadata.xlsx": (real_data / "eba" / "TR_Metadata.xlsx").read_bytes(),
    }


def _rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
