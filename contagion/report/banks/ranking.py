"""The answer to "who spreads it, who suffers?" in sentences, from one model's `casualties` and `impacts`.

`impacts` is None where there are too many banks for the page to work them out. Where networks are drawn, the bank that
a sentence names is the one that comes first on the most uneven networks, and the sentence says on how many.
"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from contagion import limits
from contagion.analysis.banks.impact import leads, ranks
from contagion.analysis.cautions import bank_name
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import percent, quarter_name, rate
from contagion.data.panel import Panel
from contagion.report.banks.casualties import verdict, who, who_fails
from contagion.report.basis import names_in, shock_phrase
from contagion.report.certainty import failing_means, likely_between, on_median, plausible, under_model
from contagion.report.text import capitalised, joined, money, percent_span

NO_IMPACT = (
    f"This page gives impact and exposure for samples of {limits.BROWSER_IMPACT_BANKS:,} banks or fewer. "
    "Take a smaller sample, or run contagion banks --impact."
)

_ALIKE = 0.005, 0.05  # from the largest impact: at most this share of equity, and this share of that impact


@dataclass(frozen=True)
class _Lead:
    """The banks that come first by a column, with the first one's `row`.

    They do so on `share` of the uneven networks, on some of which there may be `ties` with other banks.
    """

    names: list[str]
    row: "pd.Series[Any]"
    figure: str
    share: float
    ties: bool

    @property
    def clear(self) -> bool:
        return self.share > 0.5

    @property
    def firmness(self) -> str:
        first = "joint first" if len(self.names) > 1 else "first or joint first" if self.ties else "first"
        return f" ({first} on {plausible(self.row, self.share)})" * bool(self.row["reconstructed"])


def headline(panel: Panel, scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> str:
    """Whose failure costs the others most, and whom the scenario's shock costs most."""
    row = losses.iloc[0]
    when = f"In {quarter_name(row['quarter'])}, {under_model(row)}"
    if impacts is None:
        return f"{when}, {_suffers(panel, scenario, losses)}."
    return f"{when}, {_spreads(impacts)}. {capitalised(_suffers(panel, scenario, losses))}."


def details(scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> list[str]:
    """How firm the costliest failure is, who is most exposed, who fails, and what the words mean."""
    failures = [] if _many_fail(losses) or not losses["ceiling"].any() else [f"In the scenario, {who_fails(losses)}."]
    failures += [failing_means(scenario)] * bool(losses["failure_share"].any())
    if impacts is None:
        return [sentence for sentence in (*failures, NO_IMPACT) if sentence]
    meaning = f"For impact and exposure, a bank loses all its external assets, at {rate(scenario.recovery)} recovery."
    medians = "Figures are medians over networks." * bool(losses["networks"].iloc[0] > 1)
    return [sentence for sentence in (_cost(impacts), _exposed(impacts), *failures, meaning, medians) if sentence]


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
    if percent(loss["floor"]) != percent(loss["ceiling"]):
        likely = likely_between(loss, percent, loss["likely_low"], loss["likely_high"])
        cost += on_median(loss) + f" ({likely})" * bool(likely)
    assets = money(sheet["total_assets"], panel.unit)
    size = f"{assets} of assets," if panel.unit else "assets of"
    said = joined(
        f"{names[bank]} has {size} {sheet['leverage']:,.1f} times its equity.",
        f"{capitalised(under_model(loss))}, the scenario costs it {cost}.",
        f"It {verdict(loss)}." * (not loss["fails_on_none"]),
    )
    if impacts is None:
        return said
    impact, exposure = (standing(impacts, name, bank) for name in ("impact", "exposure"))
    return f"{said} Its impact is {impact} and its exposure {exposure}."


def standing(impacts: pd.DataFrame, name: str, bank: str) -> str:
    """A bank's "impact" or "exposure", with its rank and how firm that is."""
    shares, at = impacts[name].to_numpy(), impacts["bank_id"].tolist().index(bank)
    row = impacts.iloc[at]
    if not shares[at]:
        return "nil" + on_median(row) * bool(row[f"{name}_likely_high"])
    joint = "joint " if (abs(shares - shares[at]) <= ACCURACY).sum() > 1 else ""
    rank = f"{joint}rank {ranks(shares)[at]:,.0f} of {len(shares):,}"
    likely = likely_between(row, "{:,.0f}".format, row[f"{name}_rank_best"], row[f"{name}_rank_worst"])
    firmness = f", {likely}" if likely else on_median(row)
    return f"{percent(shares[at])} ({rank}{firmness})"


def likely_rank(row: Any, name: str) -> str:
    """For a table's cell: "2", or "1 to 4"."""
    ends = (f"{row[f'{name}_rank_{end}']:,.0f}" for end in ("best", "worst"))
    return " to ".join(dict.fromkeys(ends))


def _lead(table: pd.DataFrame, column: str, first_share: str) -> _Lead | None:
    """Several banks lead only where they tie on every network and on the median. None if all have nothing."""
    names, firm = names_in(table), table[table[first_share] == table[first_share].max()]
    share, tied = firm[first_share].iloc[0], firm[leads(firm[column].to_numpy())]
    if not table[column].any():
        return None
    if tied.empty or share < 1:
        tied = firm.nlargest(1, column)
    row, ties = tied.iloc[0], bool(table[first_share].sum() > 1 + ACCURACY)
    return _Lead([names[bank] for bank in tied["bank_id"]], row, percent(row[column]), share, ties)


def _spreads(impacts: pd.DataFrame) -> str:
    if len(impacts) == 1:
        return "there is no other bank for a failure to spread to"
    if not (lead := _lead(impacts, "impact", "impact_first_share")):
        typical = on_median(impacts.iloc[0])
        return f"no bank's failure would cost the others anything{typical}"
    if len(alike := _alike(impacts)) > len(lead.names):
        names, first = names_in(impacts), alike["impact_first_share"].sum()
        whose = (
            " or ".join(names[bank] for bank in alike["bank_id"]) if len(alike) <= 2 else f"any of {len(alike):,} banks"
        )
        firmness = f" (the costliest is among them on {plausible(lead.row, min(round(first, 9), 1))})"
        firmness = firmness if lead.row["reconstructed"] and not lead.ties else on_median(lead.row)
        return (
            f"no one bank stands out: the failure of {whose} would cost the others much the same, "
            f"{percent_span(alike['impact'])} of the system's equity{firmness}"
        )
    share = f"{lead.figure} of the system's equity{lead.firmness}"
    if len(lead.names) == len(impacts):
        return f"any bank's failure would cost the others {share}"
    if not lead.clear:
        return f"no one bank's failure is clearly the costliest. That of {lead.names[0]} would cost other banks {share}"
    whose = " or ".join(lead.names) if len(lead.names) <= 2 else f"any one of {len(lead.names):,} banks"
    return f"the failure of {whose} would cost other banks the most: {share}"


def _alike(impacts: pd.DataFrame) -> pd.DataFrame:
    """The banks whose impact is as good as the largest. Above a radius of 1 they are many, and their order is noise."""
    most = float(impacts["impact"].max())
    least = most - min(_ALIKE[0], _ALIKE[1] * most)
    return impacts[impacts["impact"].map(lambda share: share >= least or percent(share) == percent(most))]


def _cost(impacts: pd.DataFrame) -> str:
    """The likely range of the headline's impact, and the median's own leader if that is another bank."""
    if not (lead := _lead(impacts, "impact", "impact_first_share")) or not lead.row["reconstructed"]:
        return ""
    if len(_alike(impacts)) > len(lead.names):
        return ""
    row, top = lead.row, impacts.nlargest(1, "impact").iloc[0]
    likely = likely_between(row, percent, row["impact_likely_low"], row["impact_likely_high"])
    ahead = f"{names_in(impacts)[top['bank_id']]} comes first{on_median(top)}, with {percent(top['impact'])}."
    return joined(
        f"The impact of {lead.names[0]} is {likely}." if likely and not likely.endswith(f"be {lead.figure}") else "",
        ahead * bool(top["impact"] > row["impact"] + ACCURACY),
    )


def _exposed(impacts: pd.DataFrame) -> str:
    if not (lead := _lead(impacts, "exposure", "exposure_first_share")):
        return ""
    verb, loses = ("is", "it loses") if len(lead.names) == 1 else ("are", "each loses")
    cost = f"{lead.figure} of its equity when another bank fails"
    if not lead.clear or impacts["exposure"].max() > lead.row["exposure"] + _ALIKE[0]:  # as its table would show
        return f"No one bank is clearly the most exposed: on average {lead.names[0]} loses {cost}{lead.firmness}."
    return f"{who(lead.names)} {verb} the most exposed{lead.firmness}: on average {loses} {cost}."


def _many_fail(losses: pd.DataFrame) -> bool:
    """Whether failures, rather than the largest loss, are the finding."""
    return bool((losses["failure_share"] > 0.5).any())


def _suffers(panel: Panel, scenario: Scenario, losses: pd.DataFrame) -> str:
    shock = shock_phrase(panel, scenario)
    if _many_fail(losses):
        return f"{f'after {shock}' if scenario.size else 'even with no shock'}, {who_fails(losses)}"
    if not (lead := _lead(losses, "loss", "hardest_share")):
        typical = on_median(losses.iloc[0]) * bool(losses["ceiling"].any())
        return (
            f"{shock} costs no bank anything" if scenario.size else "with no shock, no bank loses anything"
        ) + typical
    cost = f"{lead.figure} of {'their' if 1 < len(lead.names) < len(losses) else 'its'} equity"
    if not scenario.size:
        shock = "even with no shock, contagion"
    if len(lead.names) == len(losses):
        return f"{shock} costs {'every bank' if len(losses) > 1 else lead.names[0]} {cost}"
    if not lead.clear:
        return f"{shock} hits no one bank clearly hardest. It costs {lead.names[0]} {cost}{lead.firmness}"
    return f"{shock} hits {who(lead.names)} hardest, taking {cost}{lead.firmness}"
