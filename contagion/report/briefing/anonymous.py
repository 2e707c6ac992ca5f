"""A briefing in which banks are "Bank A", "Bank B" and so on. The panel is renamed, so no name is left to slip out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from string import ascii_uppercase

import pandas as pd

from contagion.analysis.cautions import NOTE
from contagion.analysis.scenario import Scenario
from contagion.analysis.settings.failing import by_id, who_can_fail
from contagion.analysis.system import system
from contagion.analysis.wording import count
from contagion.data.claims import is_outside
from contagion.data.panel import Panel
from contagion.data.short_names import short_name


def renamed(panel: Panel, scenario: Scenario) -> tuple[Panel, Scenario]:
    """Letters and ids follow size in the quarter studied, so that its banks keep their order and so their networks."""
    by_size = panel.sheets.sort_values("total_assets", ascending=False, kind="stable")["bank_id"]
    others = [] if panel.exposures is None else [*panel.exposures["lender"], *panel.exposures["borrower"]]
    banks = list(dict.fromkeys([*system(panel, scenario).sample.ids, *by_size, *others]))
    failing = by_id(panel, scenario).fail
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
        exposures=None if links is None else _without_names(links, ids, who_can_fail(panel).values()),
    )
    only_banks, fail = (tuple(ids[bank] for bank in chosen) for chosen in (scenario.only_banks, failing))
    return nameless, replace(scenario, only_banks=only_banks, fail=fail)


def _without_names(links: pd.DataFrame, ids: Mapping[str, str], names: Iterable[str]) -> pd.DataFrame:
    """Outside borrowers are "Counterparty A" and so on. An instrument or a sector that quotes a name is "other"."""
    hidden = links.assign(**{side: links[side].map(ids) for side in ("lender", "borrower")})
    if (outside := is_outside(links)).any():
        parties = links[outside].groupby("borrower")["amount"].sum().sort_values(ascending=False, kind="stable").index
        lettered = {party: f"Counterparty {letters(place)}" for place, party in enumerate(parties)}
        hidden["borrower_name"] = links["borrower"].map(lettered).where(outside, "")
    quoted = {short_name(name).casefold() for name in names if len(name) > 2}
    for column in (column for column in ("instrument", "sector") if column in links):
        naming = [text for text in links[column].unique() if any(name in text.casefold() for name in quoted)]
        hidden[column] = links[column].mask(links[column].isin(naming), "other")
    return hidden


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
