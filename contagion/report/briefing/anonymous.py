"""A briefing in which banks are "Bank A", "Bank B" and so on. The panel is renamed, so no name is left to slip out."""

from dataclasses import replace
from string import ascii_uppercase

import pandas as pd

from contagion.analysis.cautions import NOTE
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import system
from contagion.analysis.wording import count
from contagion.data.panel import Panel


def renamed(panel: Panel, scenario: Scenario) -> tuple[Panel, Scenario]:
    """Letters and ids follow size in the quarter studied, so that its banks keep their order and so their networks."""
    by_size = panel.sheets.sort_values("total_assets", ascending=False, kind="stable")["bank_id"]
    others = [] if panel.exposures is None else [*panel.exposures["lender"], *panel.exposures["borrower"]]
    banks = list(dict.fromkeys([*system(panel, scenario).sample.ids, *by_size, *others]))
    ids = {bank: f"{place + 1:0{len(str(len(banks)))}}" for place, bank in enumerate(banks)}
    names = {bank: f"Bank {letters(place)}" for place, bank in enumerate(banks)}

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


def without_names(cautions: pd.DataFrame) -> pd.DataFrame:
    """A renamed panel's cautions, with a count in place of those that quote a bank's figures from the files."""
    quoting = (cautions["kind"] == "suspect") & (cautions["weight"] > NOTE)
    if not quoting.any():
        return cautions
    text = f"The check of the data questions {count(quoting.sum(), 'figure')} in this quarter."
    return pd.concat([cautions[~quoting], cautions[quoting].head(1).assign(text=text)], ignore_index=True)


def letters(place: int) -> str:
    """A to Z, then AA, as a spreadsheet's columns run."""
    before, last = divmod(place, len(ascii_uppercase))
    return (letters(before - 1) if before else "") + ascii_uppercase[last]
