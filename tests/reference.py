"""The paper's models and reconstruction, written plainly for one network at a time.

This is the yardstick for the tests and the baseline for the benchmarks, so it shares no code with the product. It
follows the paper's own recursions, on payments `p` and vulnerabilities `h`, where the engine works on write-downs.
`claims[i, j]` is what bank `j` owes bank `i`, and `first_round` is each bank's loss from the shock, in money.
"""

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
