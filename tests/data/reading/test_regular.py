from hypothesis import given, settings
from hypothesis import strategies as st

from contagion.data.reading.findings import Findings
from contagion.data.reading.opening.regular import regular_grid
from contagion.data.reading.opening.text import text_grid

CELLS = st.sampled_from(["", "a", " a", "é\xa0", "1", "NA", '""', '"a,b"', '" a ""b"" "', "\t", "#x", "\\"])
ODD = st.sampled_from([""] * 12 + [",", '"', 'a"b', '"a\nb"', "\n", "\r", ' "a"'])


@settings(max_examples=60)
@given(st.lists(st.tuples(CELLS, CELLS, CELLS, ODD), min_size=1, max_size=5), st.sampled_from(["\n", "\r\n"]))
def test_the_quick_way_gives_what_the_careful_one_does_or_nothing(rows, ending):
    content = ending.join(["bank_id,equity,total_assets", *(f"{a},{b},{c}{odd}" for a, b, c, odd in rows)]).encode()
    quick = regular_grid(content, ",")
    assert quick or any(odd for *_, odd in rows)
    if quick:
        careful = text_grid(content, "", Findings(""))
        assert (quick.cells.tolist(), quick.numbers.tolist()) == (careful.cells.tolist(), careful.numbers.tolist())
