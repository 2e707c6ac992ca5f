import pytest

import contagion
from contagion import InputError
from contagion.analysis.paper.paper_examples import EXAMPLES, Printed
from tests.systems import KNOWN_ANSWERS

KNOWN = {case["name"]: case for case in KNOWN_ANSWERS}


def losses(*arguments):
    return contagion.worked_example(*arguments).set_index(["model", "quantity"])["loss"].to_dict()


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_gives_its_known_answer(name):
    found = losses(name)
    for model, expected in KNOWN[name]["expected"].items():
        banks = [found[model, f"Bank {number}"] for number in range(1, len(expected["h"]) + 1)]
        assert [*banks, found[model, "System"]] == pytest.approx([*expected["h"], expected["H"]], abs=1e-6)


@pytest.mark.parametrize("name", EXAMPLES)
def test_only_the_misprints_disagree_and_each_is_explained(name):
    printed = contagion.worked_example(name, shock=0.03, recovery=0.9).dropna(subset="printed")
    wrong = printed[~printed["agrees"]]
    model = {"star": "aDR", "wheel": "EN"}.get(name)
    assert len(printed) == len(EXAMPLES[name].printed)
    assert wrong.index.tolist() == printed[printed["model"] == model].index.tolist()
    assert wrong["note"].all()


def test_shock_and_recovery_are_live():
    # Bank 1 loses 20, which is 15 past its equity, and a fifth of its debt is to bank 2.
    found = losses("chain", "25%", 0.8)
    assert found["EN", "Bank 2"] == pytest.approx(0.3)
    assert found["EN", "Outside creditors"] == pytest.approx(12 / 35)
    assert found["EN", "Shock"] == pytest.approx(20 / 35)
    assert found["EN", "Second round"] == pytest.approx(3 / 35) == found["EN", "Bound on second round"]
    assert [found["aDR", f"Bank {number}"] for number in (2, 3, 4)] == pytest.approx([0.3, 0.09, 0.027])


def test_the_cycles_first_bank_loses_no_more_than_it_holds_outside():
    assert losses("cycle", 1)["EN", "Shock"] == pytest.approx(65 / 35)


@pytest.mark.parametrize(
    ("text", "near", "far"), [("0.56", 0.5625, 0.566), ("1.71%", 0.01714, 0.0172), ("32/49", 32 / 49, 0.653)]
)
def test_a_printed_figure_is_read_to_its_last_place(text, near, far):
    assert Printed("EN", "System", text).agrees_with(near)
    assert not Printed("EN", "System", text).agrees_with(far)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="not one of chain, star"):
        contagion.worked_example("ring")
    with pytest.raises(InputError, match="Shock size"):
        contagion.worked_example("chain", shock=10)
