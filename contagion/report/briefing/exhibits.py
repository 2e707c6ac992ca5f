"""The tables that only a briefing has, and the sheets of its workbook."""

from dataclasses import replace

from contagion.analysis.system import ACCURACY
from contagion.analysis.wording import NO_FIGURE, count, percent, quarter_name
from contagion.engine.models import MODELS
from contagion.report.banks.casualties import failures_table
from contagion.report.banks.ranking import likely_rank
from contagion.report.basis import names_in, shock_phrase, source_line
from contagion.report.briefing.document import Row
from contagion.report.briefing.results import Results
from contagion.report.certainty import is_ranged
from contagion.report.drawing.chart import FIRST_ROUND, Chart, Exhibit, Table
from contagion.report.policy import injection
from contagion.report.text import banks_among, model_key, model_name, money, span

_NAMED = 5  # banks in a table


def by_model(results: Results) -> Table:
    """The quarter's loss and failures. A network that is given has no range to show."""
    panel, now = results.panel, results.now
    first = now.iloc[0]
    drawn = bool(first["reconstructed"])
    ranged = is_ranged(first)

    def cells(name: str, loss: float, defaults: float, likely: str, *limits: str) -> list[str]:
        amount = [money(loss * first["equity"], panel.unit)] * bool(panel.unit)
        return [
            name,
            percent(loss),
            *[likely] * ranged,
            *limits * drawn,
            *amount,
            banks_among(defaults, first["banks"]),
        ]

    direct = cells(f"{FIRST_ROUND.name} alone", first["first_round"], first["defaults_first_round"], *[NO_FIGURE] * 3)
    rows = [
        cells(
            MODELS[row["model"]].name,
            row["loss"],
            row["defaults"],
            span(percent, row["likely_low"], row["likely_high"]),
            percent(row["worst_found"]),
            percent(row["ceiling"]),
        )
        for row in now.to_dict("records")
    ]
    doubt = ["Likely range"] * ranged + ["Worst found", "Ceiling"] * drawn
    return Table(
        title=f"The cost of {shock_phrase(panel, results.scenario)} in {quarter_name(first['quarter'])}, by model",
        headers=["Model", "Equity lost", *doubt, *["In money"] * bool(panel.unit), "Banks failed"],
        rows=[direct, *rows],
        numbers=now,
        note="Each model's loss includes the first round.",
        source=source_line(panel, now),
    )


def rankings(results: Results) -> Row:
    """The most systemic banks and the most exposed. A bank with a figure of zero is neither."""
    table, names = results.impacts, names_in(results.impacts)
    ranged = is_ranged(table.iloc[0])
    return tuple(
        Table(
            title=f"The most {kind} banks",
            headers=["Bank", column.capitalize(), *["Likely rank"] * ranged],
            rows=[
                [names[row["bank_id"]], percent(row[column]), *[likely_rank(row, column)] * ranged]
                for row in top.to_dict("records")
            ],
            numbers=table,
            note=f"Under {model_name(results.brief.model)}.",
            source=source_line(results.panel, table),
        )
        for column, kind in (("impact", "systemic"), ("exposure", "exposed"))
        if len(top := table[table[column] > 0].nlargest(_NAMED, column))
    )


def failures(results: Results) -> Row:
    """The firmest failures, in the columns that fit a page. The workbook has the rest."""
    table = failures_table(results.panel, results.scenario, results.casualties, _NAMED)
    kept = [at for at, header in enumerate(table.headers) if not header.startswith("Of which")]
    rows = [[row[at].split("; ")[0] for at in kept] for row in table.rows]
    headers = [table.headers[at].replace("Debtors", "Debtor") for at in kept]
    return (replace(table, headers=headers, rows=rows),) if rows else ()


def recipients(results: Results) -> Row:
    """Who gets the targeted capital. Nobody is named where it would do no more than capital shared pro rata."""
    _, even, aimed = results.policies["loss_avoided"]
    if aimed - even <= ACCURACY * results.policies["equity"].iloc[0]:
        return ()
    table, names = injection.split_table(results.panel, results.policies, results.split), names_in(results.split)
    rest = results.split[results.split["targeted"] > 0].iloc[_NAMED:]
    others = f"The remaining {percent(rest['share_of_budget'].sum())} goes to {count(len(rest), 'other bank')}. "
    rows = [[names[row[0]], *row[4:]] for row in table.rows[:_NAMED]]
    headers, note = ["Bank", "Targeted", "Share", *table.headers[6:]], others * bool(len(rest)) + table.note
    return (replace(table, headers=headers, rows=rows, labels=1, note=note),)


def sheets(results: Results, over_time: Chart, against_shock: Chart, prices: Chart) -> dict[str, Exhibit]:
    panel, when = results.panel, quarter_name(results.system.quarter)
    units = f"Shares are fractions, and money is in {panel.unit or 'the unit of the file'}."
    tables = {
        "By model": (f"Equity lost and defaults by model, in {when}", results.now),
        "By quarter": (over_time.title, over_time.numbers),
        "By shock": (f"Equity lost and defaults by size of shock, in {when}", against_shock.numbers),
        "By bank": (f"Equity lost by bank and model, in {when}", results.banks),
        "Failing banks": (f"Who fails and why, in {when}", results.casualties),
        "Impact and exposure": (f"Each bank's impact and exposure, in {when}", results.impacts),
        "Reverse stress test": (f"The shock that reaches the target, in {when}", results.reverse),
        "Price of uncertainty": (prices.title, prices.numbers),
        "Capital injection": (f"Losses with and without new capital, in {when}", results.policies),
        "Capital by bank": (f"Who gets the new capital, in {when}", results.split),
    }
    return {
        name: Exhibit(
            title=title,
            numbers=table,
            note=f"{units} {model_key(table['model'])}" if "model" in table else units,
            source=source_line(panel, table if "networks" in table else results.policies),
        )
        for name, (title, table) in tables.items()
    }
