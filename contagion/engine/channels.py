"""Two more ways for losses to spread. Each is a term of `X` that works with every model, and never falls as `X` rises.

Lost funding, in the manner of Espinosa-Vega and Solé (2010) and of Covi, Gorpe and Kok (2019). A share `ρ` of what
failed banks had lent cannot be replaced. A bank uses its liquidity surplus `γ`, then sells up to `θ` at a discount `d`:

    gap     = max(0, ρ × lent by failed banks − γ)
    funding = d × min(θ, gap / (1 − d))               it is illiquid, and has failed, if gap > (1 − d) θ

Fire sales, with the selling rule of Breuer, Summer and Urošević (2021). A bank whose leverage has passed its cap sells
the same share of all its holdings `S`. The price of each class falls by `p`, and all holdings lose `S @ p`:

    sold = clip(((A − X) − cap × (E − X)) / (S @ (1 − p)), 0, 1)
    p    = 1 − (1 − depth) ^ (share of all holdings of the class that is sold)

`p` is on both sides, so each round starts from the last round's. Arrays end in `(cases, banks)` or `(cases, classes)`.
"""

import numpy as np

from contagion.engine.arrays import Flags, Floats, reciprocal
from contagion.engine.shocks import TIE, FireSale, Funding, Stress


def lost_funding(terms: Funding, lent_by_failed: Floats | float) -> tuple[Floats, Flags]:
    """Each bank's loss on the assets that it sells to close its gap, and whether it is illiquid."""
    kept = 1 - terms.discount
    if terms.unlimited:  # as in most data, and far quicker
        cost = np.asarray(terms.share_lost * terms.discount / kept * lent_by_failed)
        return cost, np.zeros(cost.shape, dtype=bool)
    withdrawn = np.multiply(terms.share_lost, lent_by_failed)
    raised = np.minimum(np.maximum(withdrawn - terms.surplus, 0), kept * terms.saleable)
    return raised * (terms.discount / kept), withdrawn > (terms.surplus + kept * terms.saleable) * (1 + TIE)


def share_sold(banks: Stress, sale: FireSale, loss: Floats, price_fall: Floats) -> Floats:
    """The share of its holdings that each bank sells at these prices."""
    excess, worth = _excess_assets(banks, loss), fire_sale_loss(sale, 1 - price_fall)
    sold = np.minimum(np.maximum(excess, 0, out=excess), worth)
    worth += sale.holds_nothing
    sold /= worth
    return np.asarray(sold)


def market_share_sold(sale: FireSale, sold: Floats) -> Floats:
    """The share of all holdings of each class that is sold."""
    return np.asarray((sold[..., None, :] @ sale.market_shares)[..., 0, :])


def price_fall_after(sale: FireSale, sold: Floats) -> Floats:
    """`p`, once each bank has sold this share of its holdings."""
    return np.asarray(-np.expm1(market_share_sold(sale, sold) * np.log1p(-sale.depth)))


def fire_sale_loss(sale: FireSale, price_fall: Floats) -> Floats:
    """`S @ p`. What is sold and what is kept are both marked at the final price."""
    return np.asarray(np.einsum("...ck,ckb->...cb", price_fall, sale.by_class))


def least_price_slopes(
    banks: Stress, sale: FireSale, losses: tuple[Floats, Floats], price_falls: tuple[Floats, Floats]
) -> Floats:
    """For one case, the least that the next `p` moves with each `X` and then each `p`, from a low state to a high one.

    Shaped `(banks + classes, classes)`.
    """
    holdings, excess = sale.holdings[0], _excess_assets(banks, losses[0])[0]
    most_sold = share_sold(banks, sale, losses[1], np.minimum(price_falls[1], sale.depth))
    per_worth = reciprocal(fire_sale_loss(sale, 1 - price_falls[0])[0]) * ((excess >= 0) & (most_sold[0] < 1))
    steepness = -np.log1p(-sale.depth) * (1 - price_fall_after(sale, most_sold)[0])
    by_share = sale.market_shares[0] * steepness
    by_loss = (banks.selling_rule[0][0] * per_worth)[:, None] * by_share
    return np.vstack([by_loss, holdings.T * (excess * per_worth**2) @ by_share])


def _excess_assets(banks: Stress, loss: Floats) -> Floats:
    """`(A − X) − cap × (E − X)`."""
    growth, room = banks.selling_rule
    excess = growth * loss
    excess -= room
    return np.asarray(excess)
