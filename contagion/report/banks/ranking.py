"""The answer to "who spreads it, who suffers?" in sentences, from one model's `casualties` and `impacts`.

Impact is the one ranking of systemic banks. `impacts` is None where there are too many banks for a page to work it out.
"""

from typing import Any

import pandas as pd

from contagion import limits
from contagion.analysis.banks.impact import leads, ranks
from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import percent, quarter_name
from contagion.data.panel import Panel
from contagion.report.banks.casualties import made_to_fail, verdict, who, who_fails
from contagion.report.basis import is_shocked, names_in, shock_phrase
from contagion.report.certainty import likely_between, likely_ends, on_median, plausible, under_model
from contagion.report.channel_descriptions import failing_means
from contagion.report.text import capitalised, joined, money, percent_span

NO_IMPACT = (
    f"This page gives impact and exposure for samples of {limits.BROWSER_IMPACT_BANKS:,} banks or fewer. "
    "Take a smaller sample."
)

_ALIKE = 0.1  # of the largest figure, within which another is much the same
_MOST_ALIKE = 4  # leaders that can be alike in a ranking that still means something


def alike(impacts: pd.DataFrame, column: str = "impact") -> pd.DataFrame:
    """The banks whose figure is much the same as the largest."""
    return impacts[impacts[column] >= (1 - _ALIKE) * float(impacts[column].max())]


def can_rank(impacts: pd.DataFrame | None, column: str = "impact") -> bool:
    """Whether a ranking means something: some banks lead, and not so many that they share one collapse.

    Where any failure sets off the same collapse, the leaders are merely the banks with least to lose in it.
    """
    if impacts is None or not impacts[column].any():
        return False
    return len(alike(impacts, column)) <= min(_MOST_ALIKE, len(impacts) - 1)


def headline(panel: Panel, scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> str:
    """Whose failure costs the others most, and whom the scenario's shock costs most."""
    when, suffers = f"In {quarter_name(losses['quarter'].iloc[0])}", _suffers(panel, scenario, losses)
    return f"{when}, {suffers}." if impacts is None else f"{when}, {_spreads(impacts)}. {capitalised(suffers)}."


def details(panel: Panel, scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> list[str]:
    """The model, and how sure the headline is."""
    sentences = [f"Figures are {under_model(losses.iloc[0])}."]
    if impacts is None:
        sentences.append(NO_IMPACT)
    elif can_rank(impacts) and len(alike(impacts)) == 1 and (row := alike(impacts).iloc[0])["reconstructed"]:
        name = names_in(impacts)[row["bank_id"]]
        first = f"comes first on {plausible(row, row['impact_first_share'])}"
        doubt = "" if row["impact_first_share"] >= 0.5 else "The order is in doubt: "
        sentences.append(f"{doubt}{name} {first}.")
        if likely := likely_figure(row, "impact"):
            sentences.append(f"Its impact is {likely}.")
    made = made_to_fail(panel, scenario)
    if (others := losses[~losses["bank_id"].isin(made)])["failure_share"].any():
        sentences += [
            "" if _many_fail(others) else f"{capitalised(who_fails(losses, made))}.",
            failing_means(panel, scenario),
        ]
    return list(filter(None, sentences))


def profile(panel: Panel, bank: str, sheets: pd.DataFrame, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> str:
    """One bank's standing. `sheets` is from `leverage`."""
    quarter = sheets["quarter"].iloc[0]
    if bank not in (names := names_in(sheets)):
        return f"{bank_name(panel, bank, quarter)} is not in the sample in {quarter_name(quarter)}."
    sheet, loss = (table.set_index("bank_id").loc[bank].to_dict() for table in (sheets, losses))
    direct, total = percent(loss["first_round"]), percent(loss["loss"])
    if not loss["loss"]:
        cost = "nothing"
    elif loss["loss"] == loss["first_round"]:
        cost = f"{total} of its equity, all of it directly"
    elif not loss["first_round"]:
        cost = f"{total} of its equity, all of it through contagion"
    else:
        cost = f"{direct} of its equity directly, and {total} with contagion"
    size = f"{money(sheet['total_assets'], panel.unit)} of assets," if panel.unit else "assets of"
    likely = likely_between(loss, percent, loss["loss"], loss["likely_low"], loss["likely_high"])
    return joined(
        f"{names[bank]} has {size} {sheet['leverage']:,.1f} times its equity.",
        f"{capitalised(under_model(loss))}, the scenario costs it {cost}.",
        f"That is {likely}." if likely else "",
        "" if loss["fails_on_none"] else f"It {verdict(loss)}.",
        "" if impacts is None else _standing(impacts, bank),
    )


def likely_figure(row: Any, column: str) -> str:
    """The likely range of a bank's "impact" or "exposure" in a sentence, or ""."""
    return likely_between(row, percent, row[column], row[f"{column}_likely_low"], row[f"{column}_likely_high"])


def likely_ranks(impacts: pd.DataFrame, column: str = "impact") -> list[str]:
    """A cell for each bank, "2" or "1 to 4", that holds the rank of its own figure."""
    write = "{:,.0f}".format
    return [
        " to ".join(likely_ends(row, write, rank, row[f"{column}_rank_best"], row[f"{column}_rank_worst"]))
        or write(rank)
        for row, rank in zip(impacts.to_dict("records"), ranks(impacts[column].to_numpy()), strict=True)
    ]


def _standing(impacts: pd.DataFrame, bank: str) -> str:
    shares, at = impacts["impact"].to_numpy(), impacts["bank_id"].tolist().index(bank)
    row = impacts.iloc[at]
    if not shares[at]:
        return f"Its failure would cost other banks nothing{on_median(row) if row['impact_likely_high'] else ''}."
    said = f"Its failure would cost other banks {percent(shares[at])} of all equity"
    if not can_rank(impacts):
        return f"{said}."
    joint = "joint " if (abs(shares - shares[at]) <= ACCURACY).sum() > 1 else ""
    return f"{said}: {joint}rank {ranks(shares)[at]:,.0f} of {len(shares):,}."


def _spreads(impacts: pd.DataFrame) -> str:
    if len(impacts) == 1:
        return "there is no other bank for a failure to spread to"
    if not impacts["impact"].any():
        return f"no bank's failure would cost the others anything{on_median(impacts.iloc[0])}"
    leaders, names = alike(impacts).sort_values("impact", ascending=False, kind="stable"), names_in(impacts)
    cost = f"{percent_span(leaders['impact'])} of all equity"
    if not can_rank(impacts):
        whose = "any bank" if len(leaders) == len(impacts) else f"any of {len(leaders):,} banks"
        return f"no bank stands out, so none is ranked. The failure of {whose} would cost the others {cost}"
    whose = " or ".join(names[bank] for bank in leaders["bank_id"]) if len(leaders) <= 2 else ""
    return f"the failure of {whose or f'any of {len(leaders)} banks'} would cost other banks the most: {cost}"


def _many_fail(losses: pd.DataFrame) -> bool:
    """Whether failures, rather than the largest loss, are the finding."""
    return bool((losses["failure_share"] > 0.5).any())


def _suffers(panel: Panel, scenario: Scenario, losses: pd.DataFrame) -> str:
    shock, made = shock_phrase(panel, scenario), made_to_fail(panel, scenario)
    if _many_fail(losses[~losses["bank_id"].isin(made)]):
        return f"{f'after {shock}' if is_shocked(panel, scenario) else 'even with no shock'}, {who_fails(losses, made)}"
    if not losses["loss"].any():
        nothing = (
            f"{shock} costs no bank anything"
            if is_shocked(panel, scenario)
            else "with no shock, no bank loses anything"
        )
        return nothing + (on_median(losses.iloc[0]) if losses["ceiling"].any() else "")
    hardest, names = losses[leads(losses["loss"].to_numpy())], names_in(losses)
    named, row = [names[bank] for bank in hardest["bank_id"]], hardest.iloc[0]
    cause = shock if is_shocked(panel, scenario) else "even with no shock, contagion"
    if len(hardest) == len(losses):
        return f"{cause} costs {'every bank' if len(losses) > 1 else named[0]} {percent(row['loss'])} of its equity"
    typical = "" if row["hardest_share"] > 0.5 else on_median(row)
    their = "their" if len(named) > 1 else "its"
    return f"{cause} hits {who(named)} hardest{typical}, taking {percent(row['loss'])} of {their} equity"
