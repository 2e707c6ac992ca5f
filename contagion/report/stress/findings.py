"""What a stress test adds to the finding, from the rows of `stress`: the capital that is short, and why."""

import pandas as pd

from contagion.analysis.channels import contagion_parts
from contagion.analysis.scenario import Scenario
from contagion.analysis.wording import count, listing, percent
from contagion.data.panel import Panel
from contagion.report.certainty import amount, likely_between
from contagion.report.channel_descriptions import Row, after_first_round, described, described_on
from contagion.report.tables import row_of
from contagion.report.text import model_name, money


def details(panel: Panel, scenario: Scenario, table: pd.DataFrame, model: str) -> list[str]:
    """The lead model's shortfall, the channels that bring banks down, and what each channel's settings rest on."""
    row, channels = row_of(table, model), described_on(panel, scenario).values()
    short = f"{amount(row['shortfall'], panel.unit)} of capital" if row["shortfall"] else "no capital"
    ends = row["shortfall"], row["shortfall_likely_low"], row["shortfall_likely_high"]
    likely = likely_between(row, lambda figure: money(figure, panel.unit), *ends)
    sentences = [f"Under {model_name(model)}, {short} is short{f' ({likely})' if likely else ''}."]
    if channels and row["failed_by_contagion"]:
        causes = sorted(contagion_parts(), key=lambda key: -row[f"failed_by_{key}"])
        split = (f"{described(key).name} for {banks:,}" for key in causes if (banks := row[f"failed_by_{key}"]))
        sentences.append(f"Of the banks that fail after the first round, the main cause is {listing(split)}.")
    if row["illiquid"]:
        sentences.append(f"Of those that fail, {count(row['illiquid'], 'runs', 'run')} out of assets to sell for cash.")
    return sentences + [said for each in channels for said in each.details(panel, scenario, row)]


def ratios(panel: Panel, scenario: Scenario, row: Row) -> str:
    """The banks' CET1 ratio, taken together."""
    if pd.isna(row["ratio"]):
        return ""
    start, stressed, end = (percent(row[name]) for name in ("ratio_at_start", "ratio_on_stress", "ratio"))
    moves = "falls to" if start == stressed else "to"
    later = after_first_round(panel, scenario)
    further = "" if end == stressed else f", and {moves} {end} with {later} under {model_name(row['model'])}"
    change = f"stays at {start} in" if start == stressed else f"falls from {start} to {stressed} in"
    return f"The banks' combined CET1 ratio {change} the first round{further}."
