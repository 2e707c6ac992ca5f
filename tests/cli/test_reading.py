"""Several files and the flags that read them."""

import pytest

HEAD = "Bank,Total assets,Capital,Reserves,Due from banks,Due to banks\n"
SUM = ("--column", "equity=Capital+Reserves")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "returns").mkdir()
    for day, reserves in (("2024-01-01", 5), ("2024-04-01", 15)):
        (tmp_path / "returns" / f"{day}.csv").write_text(f"{HEAD}A,110,5,{reserves},10,-\nB,100,5,5,-,10\n")
    return tmp_path / "returns"


def test_a_recipe_reads_the_next_quarter_in_one_step(command, folder, tmp_path):
    recipe, (first, second) = tmp_path / "mine.toml", sorted(folder.iterdir())
    assert command("check", first, *SUM, "--day-after", "--dash", "zero", "--save-recipe", recipe).code == 0
    for files in ([folder], [first, second]):
        table = command("run", *files, "--recipe", recipe, "--networks", 2, "--format", "csv").table
        # A 1% shock to 200 of external assets, against equity of 20 and then 30.
        assert dict(zip(table["quarter"], table["first_round"], strict=True)) == pytest.approx(
            {"2023Q4": 2 / 20, "2024Q1": 2 / 30}
        )


def test_a_field_given_twice_is_refused_with_its_sum(command, folder):
    outcome = command("run", folder, "--column", "equity=Capital", "--column", "equity=Reserves")
    assert outcome.code == 2
    assert '--column equity="Capital+Reserves"' in " ".join(outcome.err.split())


def test_no_input_is_written_over(command, folder):
    file = next(folder.iterdir())
    before = file.read_bytes()
    assert [command("check", folder, *SUM, flag, file).code for flag in ("-o", "--save-recipe")] == [2, 2]
    assert file.read_bytes() == before
