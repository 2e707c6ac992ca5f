import json

import pytest


@pytest.fixture
def pair(tmp_path):
    """A has lent 20 to B. Each has external assets of 100, and equity of 10 and then of 20."""
    sheets, exposures = tmp_path / "banks.csv", tmp_path / "exposures.csv"
    rows = ["A,2020Q1,120,10", "B,2020Q1,100,10", "A,2020Q2,120,20", "B,2020Q2,100,20"]
    sheets.write_text("\n".join(["bank_id,quarter,total_assets,equity", *rows]))
    exposures.write_text("lender,borrower,amount\nA,B,20\n")
    return sheets, "--exposures", exposures


def test_reverse_covers_the_latest_quarter_or_a_period(command, pair):
    # DebtRank's H is 16 s and then 6.5 s, where the first round's is 10 s and then 5 s.
    latest = command("reverse", *pair, "--target", "25%", "--format", "csv").table
    assert list(latest.columns[:3]) == ["quarter", "model", "shock"]
    assert latest["shock"].tolist() == [0.05, 0.05, 0.05, 0.0385, 0.0385]
    lines = [line.split() for line in command("reverse", *pair, "--from", "2020Q1").out.splitlines()]
    assert ["2020Q1", *["2.50%"] * 4, *["1.57%"] * 2] in lines
    assert ["2020Q2", *["5.00%"] * 4, *["3.85%"] * 2] in lines


def test_a_target_out_of_reach_is_empty_for_programs_and_spelt_out_for_people(command, pair):
    asked = "reverse", *pair, "--only-bank", "A", "--target", "100%", "--measure", "defaults"
    assert {row["shock"] for row in json.loads(command(*asked, "--format", "json").out)} == {None}
    assert command(*asked, "--format", "csv").out.splitlines()[1].startswith("2020Q2,EN,,not reachable,")
    assert "Cyclic DebtRank not reachable" in " ".join(command(*asked).out.split())


def test_inject_gives_the_losses_by_policy_or_the_capital_by_bank(command, pair):
    # A loses 20 × 0.6 × 5 / (10 + B's new capital), and the budget is 10.
    asked = "inject", *pair, "--quarter", "2020Q1", "--only-bank", "B", "--shock", "5%", "--budget", "50%"
    assert command(*asked, "--format", "csv").table["total_loss"].tolist() == pytest.approx([11, 9, 8])
    split = command(*asked, "--by-bank", "--format", "csv").table
    assert dict(zip(split["bank_id"], split["targeted"], strict=True)) == {"B": 10, "A": 0}
    shown = command(*asked, "--model", "en")
    assert "no contagion for new capital to prevent" in shown.err
    assert "Avoided per unit spent" in shown.out
    assert "Who gets the new capital, which is 50% of the banks' equity" in shown.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reverse", "--target", "25"], "Write 25%"),
        (["reverse", "--measure", "banks"], "not one of loss, defaults"),
        (["inject", "--budget", "0"], "Budget"),
        (["inject", "--model", "all"], "not one of EN"),
    ],
)
def test_a_bad_option_is_named(command, pair, arguments, message):
    outcome = command(*arguments, *pair)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(("flags", "model"), [([], "DC"), (["--model", "cDR"], "cDR"), (["--recovery", "60%"], "cDR")])
def test_capital_is_not_placed_unasked_by_a_model_past_its_tipping_point(command, pair, flags, model):
    pair[-1].write_text("lender,borrower,amount\nA,B,20\nB,A,20\n")  # the radius is 2 (1 − R) in 2020 Q1
    outcome = command("inject", *pair, "--quarter", "2020Q1", *flags)
    assert {key for key, name in (("DC", "default cascades"), ("cDR", "cyclic DebtRank")) if name in outcome.out} == {
        model
    }
    assert ("past its tipping point" in outcome.err) == ("60%" not in flags)


def test_programs_get_the_released_model_past_its_tipping_point_and_are_told(command, pair):
    pair[-1].write_text("lender,borrower,amount\nA,B,20\nB,A,20\n")
    outcome = command("inject", *pair, "--quarter", "2020Q1", "--format", "csv")
    assert set(outcome.table["model"]) == {"cDR"}
    assert "Prefer --model DC" in outcome.err
