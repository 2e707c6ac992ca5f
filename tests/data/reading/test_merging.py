"""Several tables make one panel, and new files are added to one."""

import zipfile

import pytest

from contagion import limits
from contagion.data.load import Upload, load, read
from contagion.errors import InputError
from tests.files import HEADER, noticed, panel_of, refusal, upload, xlsx, zipped

UNDATED = HEADER.replace("quarter,", "")
FIRST = upload(f"{HEADER}\nA,2008Q3,90,9,5,4\nB,2008Q3,70,7,4,5", "first.csv")


def undated(name, *rows):
    return upload("\n".join([UNDATED, *rows]), name)


def test_a_conflict_names_both_cells_and_is_asked_about():
    other = upload(
        "Own funds,ID,Date\n7,B,2008-09-30\n8,A,2008-09-30".replace("Own funds", "Total equity"), "second.csv"
    )
    error = refusal(load, [FIRST, other])
    assert 'second.csv, row 3, column "Total equity": equity of "A" for 2008Q3 is 8 here' in str(error)
    assert 'and 9 in first.csv, row 2, column "equity"' in str(error)
    assert [question.key for question in error.questions] == ["prefer"]
    for choice, equity in (("first", 9), ("last", 8)):
        panel = load([FIRST, other], prefer=choice)
        assert panel.sheets["equity"].tolist() == [equity, 7]
        assert noticed(panel, f"the {choice} counts")


def test_thousands_of_conflicts_have_one_message():
    tables = [undated(name, *(f"B{n},{n + size},1,0,0" for n in range(2000))) for name, size in (("a", 10), ("b", 11))]
    (problem,) = refusal(load, tables).problems
    assert "2,000 figures" in problem.message
    rows = (f"B{n},2008Q3,{size},1,0,0,{scope}" for n in range(2000) for size, scope in ((9, "solo"), (10, "group")))
    (problem,) = refusal(panel_of, *rows, header=f"{HEADER},Scope").problems
    assert 'differ under "Scope"' in problem.message


def test_banks_in_only_some_tables_are_listed_and_kept():
    panel = load([FIRST, upload("bank_id,quarter,cet1\nA,2008Q3,8\nC,2008Q3,3", "capital.csv")])
    assert noticed(panel, 'only in first.csv: "B"')
    assert noticed(panel, 'only in capital.csv: "C"')
    assert panel.left_out["bank_id"].tolist() == ["C"]
    assert panel.sample("2008Q3").figure("cet1")[0] == 8


def test_a_directory_gives_names_and_joins_a_table_without_ids():
    names = upload("ID,Name,Country\nA,Alder AG,DE\nB,Birch,FR\nZ,Closed,FR", "list.csv")
    panel = load([names, FIRST, upload("Bank,Date,Loans\nALDER A.G.,2008Q3,50\nBirch,2008Q3,40", "loans.csv")])
    assert panel.sheets[["bank_id", "bank_name", "country", "total_loans"]].to_numpy().tolist() == [
        *(["A", "Alder AG", "DE", 50], ["B", "Birch", "FR", 40])
    ]


def test_tables_in_other_scales_are_converted_and_other_currencies_refused():
    main = upload(f"{HEADER},unit\nA,2008Q3,90,9,5,4,EUR millions", "main.csv")
    panel = load(
        [main, upload("bank_id,quarter,Equity (EUR th),cet1 (EUR th),discount\nA,2008Q3,9000,8100,35%", "more.csv")]
    )
    assert (panel.unit, *panel.sheets[["cet1", "discount"]].iloc[0]) == ("EUR millions", 8.1, 0.35)
    assert "different units" in str(refusal(load, [main, upload("bank_id,quarter,cet1 (USD m)\nA,2008Q3,8", "b.csv")]))


def test_a_sum_may_span_tables_and_is_missing_where_a_term_is():
    tables = [FIRST, upload("bank_id,quarter,Repos\nA,2008Q3,2", "repos.csv")]
    panel = load(tables, columns={"interbank_assets": "interbank_assets+Repos"})
    assert panel.reported["interbank_assets"].fillna(-1).tolist() == [7, -1]
    assert noticed(panel, "missing where a term of its sum is")
    assert 'no header "Repoz"' in str(refusal(load, tables, columns={"interbank_assets": "interbank_assets+Repoz"}))


def test_one_table_is_dated_by_its_name_only_when_asked():
    file = undated("banks_2008-09-30.csv", "A,9,1,0,0")
    assert [load(file, period=period).quarters for period in (None, "name", "2010Q1")] == [
        *(("snapshot",), ("2008Q3",), ("2010Q1",))
    ]
    error = refusal(load, [file, undated("banks_2008-12-31.csv", "A,9,1,0,0"), undated("banks.csv", "A,8,1,0,0")])
    assert [problem.file for problem in error.problems] == ["banks.csv"]


def test_the_one_complete_sheet_is_read_alone_unless_all_are_asked_for():
    book = xlsx({"Main": [HEADER.split(","), ["A", "2008Q3", 9, 1, 0, 0]], "More": [["ID", "Loans"], ["A", 5]]})
    assert noticed(load(book), "--sheet all")
    assert load(book, sheet="all").sheets["total_loans"].item() == 5
    assert 'no sheet "Mor"' in str(refusal(load, book, sheet=["Main", "Mor"]))


def test_a_folder_and_its_zip(tmp_path):
    files = {"2008Q3/banks.csv": f"{UNDATED}\nA,9,1,0,0", "2008Q4/banks.csv": f"{UNDATED}\nA,8,1,0,0"}
    files |= {"Readme.txt": "About the data", "notes.pdf": "%PDF", "~$open.xlsx": "x", "__MACOSX/._banks.csv": "\0\5"}
    for name, text in files.items():
        (path := tmp_path / "returns" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    nested = zipped({"inner.zip": zipped(files).content})
    uploads = [upload(text, name) for name, text in files.items() if name.startswith("2008")]
    for source in (uploads, tmp_path / "returns", zipped(files), nested, sorted(tmp_path.glob("returns/*/banks.csv"))):
        assert load(source).reported[["quarter", "total_assets"]].to_numpy().tolist() == [["2008Q3", 9], ["2008Q4", 8]]
    assert all(noticed(load(tmp_path / "returns"), name) for name in ("Readme.txt: not read", '"notes.pdf"'))


def test_a_name_in_a_zip_is_no_path(tmp_path, monkeypatch):
    (inner := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(inner)
    archive = zipped({"../../out.csv": FIRST.content, f"{tmp_path}/root.csv": FIRST.content})
    assert load(archive).digest == load(FIRST).digest
    assert not list(tmp_path.rglob("*.csv"))


def test_limits_hold_for_the_sum(monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * limits.MEGABYTE)
    monkeypatch.setattr(limits, "FILES", 5)
    assert "2 MB in one upload" in str(refusal(load, [Upload("a.csv", bytes(600_000))] * 2))
    assert "3 MB once unpacked" in str(refusal(load, [zipped({"a.csv": bytes(1_200_000)})] * 2))
    assert "6 files" in str(refusal(load, zipped({f"{n}.csv": "" for n in range(6)})))
    monkeypatch.setattr("contagion.data.reading.grid.LINES", 3)
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "4 rows" in str(refusal(load, [FIRST, FIRST]))


def test_a_zip_that_cannot_be_used():
    assert "holds no file of figures" in str(refusal(load, zipped({"a.pdf": "%PDF"})))
    content = zipped({"a.csv": FIRST.content}).content
    assert "damaged" in str(refusal(load, Upload("a.zip", content[:40] + bytes(8) + content[48:])))
    locked = bytearray(content)
    locked[content.index(zipfile.stringCentralDir) + 8] |= 1
    assert "password" in str(refusal(load, Upload("a.zip", bytes(locked))))


def returns(quarter, *rows, unit="EUR m"):
    return upload(
        "\n".join([f"In {unit}", "ID,Total assets,Capital,Reserves,Due from banks,Due to banks", *rows]),
        f"{quarter}.csv",
    )


OLD = [returns("2008Q1", "A,90,4,5,5,4", "B,70,3,4,4,5"), returns("2008Q2", "A,91,4,5,5,4")]
SUM = {"equity": "Capital+Reserves"}


def test_a_quarter_is_added_by_the_recipe_and_closes_a_gap():
    panel, new = (
        load(OLD, columns=SUM, name="Mine", publisher="The supervisor"),
        returns("2008Q3", "A,92,4,6,5,4", "B,74,3,4,4,5"),
    )
    longer = load(new, onto=panel)
    assert longer.digest == load([*OLD, new], columns=SUM).digest
    assert (longer.source, longer.recipe, longer.filled["quarter"].unique().tolist()) == (
        panel.source,
        panel.recipe,
        ["2008Q2"],
    )
    assert load(new, onto=longer).digest == longer.digest
    scaled = returns("2008Q3", "A,92000,4000,6000,5000,4000", "B,74000,3000,4000,4000,5000", unit="EUR thousands")
    assert load(scaled, onto=panel).digest == longer.digest
    assert load(upload("ID,Date,cet1\nA,2008Q1,8"), onto=panel).has("cet1")


def test_what_cannot_be_added():
    panel, revised = load(OLD, columns=SUM), returns("2008Q2", "A,95,4,5,5,4")
    assert 'row 3, column "Total assets": total_assets of "A" for 2008Q2 is 95 here and 91' in str(
        refusal(load, revised, onto=panel)
    )
    taken = load(revised, onto=panel, prefer="last")
    assert (taken.reported["total_assets"].tolist(), taken.recipe) == ([90, 70, 95], panel.recipe)
    (question,) = refusal(load, returns("new", "A,9,4,1,5,4"), onto=panel).questions
    assert (question.key, question.choices[0]) == ("period", "2008Q3")
    assert read(returns("new", "A,9,4,1,5,4"), onto=panel, answers={"period": "2008Q3"}).panel.quarters[-1] == "2008Q3"
    assert "different units" in str(refusal(load, returns("2008Q3", "A,9,4,1,5,4", unit="USD m"), onto=panel))
    renamed = upload(returns("x", "A,9,4,1,5,4").content.replace(b"Reserves", b"Funds"), "2008Q3.csv")
    assert 'no header "Reserves"' in str(refusal(load, renamed, onto=panel))
    assert "one snapshot" in str(refusal(load, FIRST, onto=load(undated("a.csv", "A,9,1,0,0"))))
    with pytest.raises(InputError, match="onto takes a panel"):
        load(FIRST, onto=panel.sheets)


def test_exposures_are_added_with_their_quarter():
    panel = load(FIRST, upload("lender,borrower,amount,reconstructed\nA,B,3,True"))
    new = upload(FIRST.content.replace(b"Q3", b"Q4"))
    assert load(new, onto=panel).sample("2008Q4").known[0, 1] == 3
    longer = load(new, upload("lender,borrower,amount\nA,B,2"), onto=panel)
    assert [longer.sample(quarter).known[0, 1] for quarter in longer.quarters] == [3, 2]
    assert (panel.drawn, longer.drawn) == (("",), ("2008Q3",))
    assert "2 in 2008Q3 here and 3" in str(refusal(load, FIRST, upload("lender,borrower,amount\nA,B,2"), onto=panel))
