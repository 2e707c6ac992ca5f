"""The answer to "who spreads it, who suffers?" in sentences, from one model's rows of `banks` and of `impacts`.

`impacts` is None where there are too many banks for the page to work them out.
"""

import pandas as pd

from contagion import limits
from contagion.analysis.scenario import Scenario
from contagion.analysis.system import ACCURACY
from contagion.data.panel import Panel
from contagion.report.basis import bank_name, names_in, shock_phrase
from contagion.report.text import capital, count, listing, model_name, money, percent, quarter_name, rate

NO_IMPACT = (
    f"This page gives impact and exposure for up to {limits.BROWSER_IMPACT_BANKS:,} banks. "
    "Take a smaller sample, or run contagion banks --impact."
)

_NAMED = 2  # more banks than this in a tie are counted


def headline(panel: Panel, scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> str:
    """Whose failure costs the others most, and whom the scenario's shock costs most."""
    row = losses.iloc[0]
    when = f"In {quarter_name(row['quarter'])}, under {model_name(row['model'])}"
    if impacts is None:
        return f"{when}, {_suffers(panel, scenario, losses)}."
    return f"{when}, {_spreads(impacts)}. {capital(_suffers(panel, scenario, losses))}."


def details(scenario: Scenario, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> list[str]:
    """Who is most exposed, who may default, and what the words mean."""
    defaults = [f"Under the shock, {_defaults(losses['default_probability'])}."] * bool(scenario.shock)
    if impacts is None:
        return [*defaults, NO_IMPACT]
    sentences = []
    if (most := impacts["exposure"].max()) > 0:
        exposed = _leaders(impacts, "exposure")
        verb, loses = ("is", "it loses") if len(exposed) == 1 else ("are", "each loses")
        sentences.append(
            f"{_who(exposed)} {verb} the most exposed: on average {loses} {percent(most)} of its equity "
            "when another bank fails."
        )
    sentences += defaults
    sentences.append(
        f"A failure here is the loss of all a bank's external assets, at {rate(scenario.recovery)} recovery."
    )
    return sentences


def profile(panel: Panel, bank: str, sheets: pd.DataFrame, losses: pd.DataFrame, impacts: pd.DataFrame | None) -> str:
    """One bank's standing. `sheets` is from `leverage`."""
    if bank not in (names := names_in(sheets)):
        return f"{bank_name(panel, bank)} is not in the sample in {quarter_name(sheets['quarter'].iloc[0])}."
    sheet, loss = (table.set_index("bank_id").loc[bank].to_dict() for table in (sheets, losses))
    direct, total = percent(loss["first_round"]), percent(loss["loss"])
    if not loss["loss"]:
        cost = "nothing"
    elif loss["loss"] == loss["first_round"]:
        cost = f"{total} of that equity, all of it directly"
    elif not loss["first_round"]:
        cost = f"{total} of that equity, all of it through other banks"
    else:
        cost = f"{direct} of that equity directly, and {total} with contagion"
    if loss["loss"] == loss["first_round"] < loss["loss_p95"]:
        cost += " on the median network"
    size = f"{money(sheet['total_assets'], panel.unit)} of assets, {sheet['leverage']:,.1f} times its equity"
    said = f"{names[bank]} has {size}. The shock costs it {cost}."
    if impacts is None:
        return said
    impact, exposure = (_standing(impacts.set_index("bank_id")[name], bank) for name in ("impact", "exposure"))
    return f"{said} Its impact is {impact} and its exposure {exposure}."


def _standing(shares: "pd.Series[float]", bank: str) -> str:
    share = shares[bank]
    joint = "joint " if ((shares - share).abs() <= ACCURACY).sum() > 1 else ""
    rank = f"{joint}rank {(shares > share + ACCURACY).sum() + 1:,} of {len(shares):,}"
    return f"{percent(share)} ({rank})" if share else "nil"


def _defaults(chance: "pd.Series[float]") -> str:
    always, sometimes = (chance == 1).sum(), chance.between(0, 1, inclusive="neither").sum()
    if not always and not sometimes:
        return "no bank defaults"
    who = count(always or sometimes, "bank defaults", "banks default")
    if always and sometimes:
        return f"{who} on every network, and {sometimes:,} more on some"
    return who if always else f"{who} on some networks"


def _spreads(impacts: pd.DataFrame) -> str:
    if len(impacts) == 1:
        return "there is no other bank for a failure to spread to"
    if not (most := impacts["impact"].max()):
        typical = " on the median network" * bool(impacts["impact_p95"].max())
        return f"no bank's failure would cost the others anything{typical}"
    leaders, share = _leaders(impacts, "impact"), f"{percent(most)} of the system's equity"
    if len(leaders) == len(impacts):
        return f"any bank's failure would cost the others {share}"
    who = " or ".join(leaders) if len(leaders) <= _NAMED else f"any one of {len(leaders):,} banks"
    return f"the failure of {who} would cost other banks the most: {share}"


def _suffers(panel: Panel, scenario: Scenario, losses: pd.DataFrame) -> str:
    if not scenario.shock:
        return "with no shock, no bank loses anything"
    shock, most = shock_phrase(panel, scenario), losses["loss"].max()
    if not most:
        return f"{shock} costs no bank anything"
    leaders = _leaders(losses, "loss")
    everyone = len(leaders) == len(losses)
    who = "every bank" if everyone and len(losses) > 1 else _who(leaders)
    if most == 1:
        always = (losses["default_probability"] == 1).sum() == len(leaders)
        return f"{shock} {'wipes' if always else 'is likely to wipe'} out the equity of {who}"
    if everyone:
        return f"{shock} costs {who} {percent(most)} of its equity"
    return f"{shock} hits {who} hardest, taking {percent(most)} of {'its' if len(leaders) == 1 else 'their'} equity"


def _leaders(table: pd.DataFrame, column: str) -> list[str]:
    """The banks that tie for the most. Nothing ties with a default, and none does not tie with some."""
    shares, names = table[column], names_in(table)
    tied = (shares >= shares.max() - ACCURACY * (shares.max() < 1)) & (shares > 0)
    return [names[bank] for bank in table.loc[tied, "bank_id"]]


def _who(names: list[str]) -> str:
    return listing(names) if len(names) <= _NAMED else count(len(names), "bank")
