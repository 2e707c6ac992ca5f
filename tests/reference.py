"""The paper's models, the stress test and reconstruction, written plainly for one network at a time.

This is the yardstick for the tests and the baseline for the benchmarks, so it shares no code with the product. It
follows the paper's own recursions, on payments `p` and vulnerabilities `h`, where the engine works on write-downs.
`claims[i, j]` is what bank `j` owes bank `i`, and `first_round` is each bank's loss from the shock, in money.
"""

import math
from types import SimpleNamespace

import numpy as np

MODELS = ("EN", "RV", "DC", "aDR", "cDR")


def vulnerability(model, claims, equity, debt, first_round, recovery, step=1e-9):
    """Each bank's final `h`. Cyclic DebtRank stops once no bank moves by more than `step` in a round."""
    if model not in ("EN", "RV"):
        return rounds(model, claims, equity, debt, first_round, recovery, step)[-1]
    relative, external = _after_shock(claims, equity, debt, first_round)
    paid = clearing_payments(claims, equity, debt, first_round, recovery if model == "RV" else 1.0)
    return 1 - np.maximum(relative @ paid + external - debt, 0) / equity


def system_loss(h, equity):
    return h @ equity / equity.sum()


def clearing_payments(claims, equity, debt, first_round, realised=1.0):
    """The greatest clearing vector, by the fictitious default algorithm.

    An insolvent bank pays `realised` times its assets: 1 under Eisenberg-Noe, and `R` under Rogers-Veraart.
    """
    relative, external = _after_shock(claims, equity, debt, first_round)
    paid, failed = debt.copy(), np.zeros(len(debt), dtype=bool)
    while (newly := ~failed & _insolvent(relative @ paid + external, debt)).any():
        failed |= newly
        among = relative[np.ix_(failed, failed)]
        certain = external[failed] + relative[np.ix_(failed, ~failed)] @ debt[~failed]
        paid[failed] = np.linalg.solve(np.eye(len(among)) - realised * among, realised * certain)
    return paid


def rounds(model, claims, equity, debt, first_round, recovery, step=1e-9):
    """`h(t)` for t = 0, 1, 2, …, one row a round."""
    h = [np.zeros(len(equity)), np.minimum(1, first_round / equity)]
    if model in ("EN", "RV"):
        return _clearing_rounds(h, claims, equity, debt, first_round, recovery if model == "RV" else 1.0, step)
    leverage = claims / equity[:, None]
    while True:
        before, now = h[-2:]
        if model == "DC":
            passed_on = now * ((now == 1) & (before < 1))
        elif model == "aDR":
            passed_on = now * ((now > 0) & (before == 0))
        else:
            passed_on = now - before
        if passed_on.max() <= (step if model == "cDR" else 0):
            return np.array(h)
        h.append(np.minimum(1, now + (1 - recovery) * (leverage @ passed_on)))


def _clearing_rounds(h, claims, equity, debt, first_round, realised, step):
    """From full payment, each round pays what the last round's receipts allow."""
    relative, external = _after_shock(claims, equity, debt, first_round)
    paid = debt
    while True:
        assets = relative @ paid + external
        paid, before = np.where(_insolvent(assets, debt), realised * assets, debt), paid
        if np.all(before - paid <= step * debt):
            return np.array(h)
        h.append(1 - np.maximum(relative @ paid + external - debt, 0) / equity)


def _after_shock(claims, equity, debt, first_round):
    """The transpose of the paper's relative liabilities, and what is left of the assets outside the network."""
    relative = claims / np.where(debt > 0, debt, 1)
    return relative, equity + debt - claims.sum(axis=1) - first_round


def _insolvent(assets, debt):
    return assets < debt * (1 - 1e-13)  # a bank that can just pay is solvent, whatever the rounding


def stressed_rounds(model, system, trigger=None, step=1e-13):
    """Every model with every channel, bank by bank: the state after each round, from the first on.

    `system` is a `systems.Supervised`. The bank `trigger` has failed from the start, as have those that
    the system makes fail. `written_off` is what each bank loses on its claims.
    """
    claims, equity, holdings = system.claims, system.equity, system.holdings
    banks, assets = range(len(equity)), equity + system.debt
    loss, fall = system.first_round, np.zeros(len(system.depth))
    written = on_junior = funding = sold = run = np.zeros(len(equity))
    senior_claims = claims if system.senior is None else system.senior
    junior_claims = 0 * claims if system.junior is None else system.junior
    forced = {trigger, *system.made_to_fail}
    illiquid, states = [False for _ in banks], []
    while True:
        failed = np.array([loss[i] >= system.buffer[i] or illiquid[i] or i in forced for i in banks])
        now = SimpleNamespace(loss=loss, failed=failed, illiquid=illiquid, written=written, funding=funding, fall=fall)
        now.sold, now.run, now.h = sold, run, np.minimum(1, loss / equity)
        now.on_junior, now.written_off = on_junior, senior_claims @ written + junior_claims @ on_junior
        if states and _is_at_rest(states[-1], now, step):
            return [*states, now]
        states.append(now)

        written, on_junior, funding, sold, run = np.zeros((5, len(equity)))
        illiquid = []
        for i in banks:
            written[i], on_junior[i] = by_seniority(model, system, i, loss[i])
            if model == "aDR":
                written[i], on_junior[i] = now.written[i] or written[i], now.on_junior[i] or on_junior[i]
            if now.illiquid[i] or i in forced:
                written[i], on_junior[i] = max(written[i], 1 - system.recovery), 1

            gap = max(0, system.funding_loss[i] * claims[failed, i].sum() - system.surplus[i])
            funding[i] = system.discount[i] * min(system.saleable[i], gap / (1 - system.discount[i]))
            run[i], unpaid = run_cost(system, i, loss[i], failed.any())
            illiquid.append(gap > (1 - system.discount[i]) * system.saleable[i] or unpaid > 0)

            cap = max(system.leverage_cap, assets[i] / equity[i])
            if holdings[i].any():
                wanted = (cap - 1) * loss[i] - equity[i] * (cap - assets[i] / equity[i])  # spares the tiniest loss
                sold[i] = min(1, max(0, wanted / (holdings[i] @ (1 - fall))))
        fall = -np.expm1(np.log(1 - system.depth) * (sold @ holdings) / np.maximum(holdings.sum(axis=0), 1e-300))
        loss = system.first_round + senior_claims @ written + junior_claims @ on_junior + funding + holdings @ fall
        loss = loss + run


def run_cost(system, bank, loss, some_failed):
    """What a deposit run costs one bank, and what it is left owing. It sells one asset after another to pay."""
    if (run := system.run) is None:
        return 0, 0
    book, market = run.held_book[bank], run.held_market[bank]
    at_market = (system.equity[bank] - loss - book + market) / (system.equity[bank] + system.debt[bank])
    if at_market >= run.below + (run.panic if some_failed else 0):
        return 0, 0
    fetched = max(book, market) if run.lend_at_par else market
    free, loans = run.cash[bank] + run.for_sale[bank], run.loans[bank]
    owed, cost = run.share * run.uninsured[bank], 0
    for booked, fetches in ((free, free), (book, fetched), (loans, (1 - run.discount) * loans)):
        if owed > 0:
            part = min(1, owed / fetches) if fetches else 1
            owed, cost = max(0, owed - fetches), cost + part * max(0, booked - fetches)
    return cost, owed


def _is_at_rest(before, now, step):
    """Steps are judged against the losses themselves, since the smallest loss can set off a spiral."""
    same_flags = before.illiquid == now.illiquid and np.array_equal(before.failed, now.failed)
    return same_flags and np.all(now.loss - before.loss <= step * now.loss)


def by_seniority(model, system, bank, loss):
    """The shares written off a senior and off a junior claim. Under clearing, senior creditors are paid first."""
    share = min(1, write_down(model, system, bank, loss))
    if system.junior_debt is None or not (junior := system.junior_debt[bank]):
        return share, 0
    if model not in ("EN", "RV"):
        return share, min(1, write_down(model, system._replace(recovery=0), bank, loss))
    if not share:
        return 0, 0
    paid, senior = (1 - share) * system.debt[bank], system.debt[bank] - junior
    return (1 - min(paid, senior) / senior if senior else 0), 1 - max(paid - senior, 0) / junior


def at_risk(row, haircut=0.0, secured=0.0):
    """Of one row of a return: a dict with `amount` and `seniority`, and `collateral` unless it has no figure."""
    collateral = row.get("collateral", secured * row["amount"] if row["seniority"] == "senior" else 0)
    return max(0, row["amount"] - (1 - haircut) * collateral)


def write_down(model, system, bank, loss):
    """The share written off a claim on one bank that has lost `loss`."""
    equity, debt, buffer, recovery = system.equity[bank], system.debt[bank], system.buffer[bank], system.recovery
    left, external = equity + debt - loss, system.external[bank] - system.first_round[bank]
    h = 1 if loss >= buffer else loss / buffer
    if model in ("DC", "aDR", "cDR", "nDR"):
        bend = math.exp(system.curvature * (h - 1)) if model == "nDR" else 1
        return (1 - recovery) * (loss >= buffer if model == "DC" else h * bend)
    if debt == 0:
        return 0
    if model in ("EN", "RV"):
        beta = recovery if system.interbank_recovery is None else system.interbank_recovery
        paid = left if model == "EN" else min(left, recovery * external + beta * (left - external))
        return 1 - paid / debt if loss > equity else 0

    barrier = external - (equity - loss)
    if model == "BlackCox" and loss >= equity:
        return 1 - recovery
    if barrier <= 0:
        return 0
    if external <= 0 or system.volatility[bank] == 0:
        return 1 - recovery * left / debt if loss > equity else 0
    s = system.volatility[bank] * equity / system.external[bank]
    up, down = (math.erfc(-(math.log(barrier / external) / s + sign * s / 2) / math.sqrt(2)) / 2 for sign in (1, -1))
    if model == "Merton":
        return (1 - recovery) * up + recovery * (barrier * up - external * down) / debt
    return (1 - recovery) * (up + down * external / barrier)


def failures(system):
    """Each bank fails in turn: the table's columns, and trigger by victim the `loss` and who is `induced` to fail."""
    banks, buffer = len(system.equity), np.maximum(system.buffer, 0)
    buffer[list(system.made_to_fail)] = 0
    untriggered = stressed_rounds("DC", system)[-1]
    loss, induced, last = np.zeros((banks, banks)), np.zeros((banks, banks), dtype=bool), np.zeros(banks)
    contagion = np.zeros(banks)
    for trigger in range(banks):
        states, others = stressed_rounds("DC", system, trigger), np.arange(banks) != trigger
        loss[trigger] = others * (np.minimum(states[-1].loss, buffer) - np.minimum(untriggered.loss, buffer))
        induced[trigger] = others & states[-1].failed & ~untriggered.failed
        last[trigger] = next(t for t, state in enumerate(states) if state.failed[induced[trigger]].all())
        contagion[trigger] = loss[trigger].sum() / (buffer[others].sum() or 1)
    return {
        "induced_failures": induced.sum(axis=1),
        "rounds": last,
        "contagion_index": contagion,
        "vulnerability_index": [loss[:, i].sum() / ((banks - 1) * buffer[i] or 1) for i in range(banks)],
        "hazard": induced.sum(axis=0),
        "loss": loss,
        "induced": induced,
    }


def link_probabilities(lending, borrowing, density):
    """The fitness model's `p`, with `z` found by bisection."""
    banks = len(lending)
    possible = np.outer(lending > 0, borrowing > 0) & ~np.eye(banks, dtype=bool)
    wanted = density * banks * (banks - 1)
    if wanted >= possible.sum():
        return possible.astype(float)
    fitness = (lending / lending.sum() + borrowing / borrowing.sum()) / 2
    product = np.outer(fitness, fitness) * possible
    low, high = 1e-9, 1e40
    for _ in range(60):
        z = np.sqrt(low * high)
        probabilities = z * product / (1 + z * product)
        low, high = (z, high) if probabilities.sum() < wanted else (low, z)
    return probabilities


def draw_links(probabilities, rng):
    """One draw, in which a lender or borrower left without a link is then given one."""
    links = rng.random(probabilities.shape) < probabilities
    for side, chances in ((links, probabilities), (links.T, probabilities.T)):
        for bank in np.flatnonzero(~side.any(axis=1) & chances.any(axis=1)):
            side[bank, rng.choice(len(side), p=chances[bank] / chances[bank].sum())] = True
    return links


def fit_weights(links, lending, borrowing, most=200):
    """Claims on `links` by iterative proportional fitting, trimmed so that no bank is above its target."""
    volume = min(lending.sum(), borrowing.sum())
    claims = links.astype(float)
    if volume == 0:
        return 0 * claims
    rows, columns = lending * volume / lending.sum(), borrowing * volume / borrowing.sum()
    last = np.inf
    for _ in range(most):
        claims *= _scale(rows, claims.sum(axis=1))[:, None]
        claims *= _scale(columns, claims.sum(axis=0))
        misfit = np.abs(claims.sum(axis=1) - rows) / np.where(rows > 0, rows, 1)
        if misfit.max() <= 0.01 or abs(last - misfit.sum()) <= 1e-3 * misfit.sum():
            break
        last = misfit.sum()
    return claims * np.minimum(1, _scale(rows, claims.sum(axis=1)))[:, None]


def _scale(target, total):
    return target / np.where(total > 0, total, 1)


def networks(lending, borrowing, density, count, seed=0):
    """`count` reconstructed matrices of claims, one after another."""
    rng = np.random.default_rng(seed)
    probabilities = link_probabilities(lending, borrowing, density)
    for _ in range(count):
        yield fit_weights(draw_links(probabilities, rng), lending, borrowing)
