"""A briefing in which banks are "Bank A", "Bank B" and so on. The panel is renamed, so no name is left to slip out."""

from dataclasses import replace
from string import ascii_uppercase

import pandas as pd

from contagion.analysis.cautions import NOTE
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import system
from contagion.analysis.wording import count
from contagion.data.panel import Panel

_NAMING = ("suspect", "reading")  # the kinds of caution whose words come from the files


def renamed(panel: Panel, scenario: Scenario) -> tuple[Panel, Scenario]:
    """Letters and ids follow size in the quarter studied, so that its banks keep their order and so their networks."""
    by_size = panel.sheets.sort_values("total_assets", ascending=False, kind="stable")["bank_id"]
    others = [] if panel.exposures is None else [*panel.exposures["lender"], *panel.exposures["borrower"]]
    banks = list(dict.fromkeys([*system(panel, scenario).sample.ids, *by_size, *others]))
    ids = {bank: f"{place + 1:0{len(str(len(banks)))}}" for place, bank in enumerate(banks)}
    names = {bank: f"Bank {_letters(place)}" for place, bank in enumerate(banks)}

    def hidden(table: pd.DataFrame) -> pd.DataFrame:
        table = table.assign(bank_name=table["bank_id"].map(names), bank_id=table["bank_id"].map(ids))
        return table.sort_values(["quarter", "bank_id"], kind="stable", ignore_index=True)

    links, source = panel.exposures, panel.source
    nameless = replace(
        panel,
        source=source if source.synthetic else replace(source, name="Banks' balance sheets"),
        notices=(),
        doubts=(),
        recipe="",
        reported=hidden(panel.reported),
        sheets=hidden(panel.sheets),
        filled=hidden(panel.filled),
        exposures=None
        if links is None
        else links.assign(**{side: links[side].map(ids) for side in ("lender", "borrower")}),
    )
    return nameless, replace(scenario, only_banks=tuple(ids[bank] for bank in scenario.only_banks))


def discreet(cautions: pd.DataFrame, original: Panel) -> pd.DataFrame:
    """A renamed panel's cautions, with a count in place of those that would quote the files."""
    kept = cautions[~cautions["kind"].isin(_NAMING)]
    if not (withheld := len(original.notices) + len(original.suspects)):
        return kept
    text = f"Withheld because they may name banks: {count(withheld, 'note')} on the data, which contagion check lists."
    return pd.concat([kept, pd.DataFrame({"weight": [NOTE], "kind": "reading", "text": text})], ignore_index=True)


def _letters(place: int) -> str:
    """A to Z, then AA, as a spreadsheet's columns run."""
    before, last = divmod(place, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]
