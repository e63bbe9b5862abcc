"""`nodes`: every node of a tree, for teaching and for finding where another pricer goes wrong."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array, escrow, kept_fractions
from binotrees.engine.formulas import sign_of
from binotrees.engine.on_lattice import ROUNDING
from binotrees.engine.on_tree import can_be_valued
from binotrees.options import Options
from binotrees.public.signatures import Dividends
from binotrees.riskless import is_riskless
from binotrees.schedules import NONE
from binotrees.trees import half_steps, probabilities, step_logs

MOST_STEPS = 2000


class Nodes(NamedTuple):
    """Node [i, j] is at step i, after j up moves. Beyond the top node there are NaN and False.

    Step i of the trinomial tree has 2i + 1 nodes, which j counts from the lowest.
    """

    time: Array
    stock: Array
    value: Array
    exercised: NDArray[np.bool_]


def nodes(
    *,
    spot: float,
    strike: float,
    expiry: float,
    rate: float,
    volatility: float,
    steps: int,
    kind: str,
    style: str,
    dividend_yield: float = 0.0,
    cash_dividends: Dividends = NONE,
    proportional_dividends: Dividends = NONE,
    dividend_model: str = "escrowed",
    tree: str = "crr",
    allow_extreme: bool = False,
) -> Nodes:
    """Return each node's time, stock price, value and exercise decision, for one option.

    The arguments are those of `binotrees.price`, with up to 2,000 steps, and the root's value is
    its result. A node is exercised where that pays more than holding, or at expiry more than 0.

    Example:
        >>> import binotrees
        >>> put = dict(spot=100, strike=100, expiry=1, rate=0.05, kind="put", style="american")
        >>> tree = binotrees.nodes(**put, volatility=0.3, steps=2)
        >>> tree.stock[1, :2].round(2), tree.exercised[1, :2]
        (array([ 80.89, 123.63]), array([ True, False]))
    """
    market = spot, strike, expiry, rate, volatility, dividend_yield, 0.0
    words = kind, style, dividend_model, tree, "raise", allow_extreme
    options = Options(market, steps, None, words, (cash_dividends, proportional_dividends, None))
    terms, cash, proportional = options.only()
    if terms.steps > MOST_STEPS:
        raise ValueError(f"nodes keeps at most {MOST_STEPS:,} steps; got {terms.steps:,}")
    if not can_be_valued(terms, options.tree):
        raise ValueError(options.why_no_tree(0))

    S, K, T, r, sigma, q = terms[:6]
    every = half_steps(options.tree)
    M = terms.steps * every
    h, interest, payout = step_logs(options.tree, T / terms.steps, r, sigma, q)
    if is_riskless(terms):  # every node is at the forward price
        h, drift, up, down = 0.0, interest - payout, 0.5, 0.5
    else:
        drift, (up, down) = 0.0, probabilities(h, interest - payout)
    if (h + abs(drift)) * M + math.log(max(S, 1.0)) > 700:
        raise ValueError("this tree's highest stock price is over 1e300. Use fewer steps")
    held = escrow(cash, T, r, M)
    risky = (S - held[0]) * kept_fractions(proportional, T, M)

    shape = terms.steps + 1, M + 1
    stock, value, exercised = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, bool)
    V = np.zeros(M + 2)
    for i in range(M, -1, -1):
        V = math.exp(-interest) * (up * V[1:] + down * V[:-1])
        if i % every:  # halfway through a trinomial step
            continue
        layer = i // every, slice(i + 1)
        stock[layer] = risky[i] * np.exp(h * np.arange(-i, i + 1, 2) + drift * i) + held[i]
        if terms.american or i == M:
            pays = sign_of(terms) * (K - stock[layer])
            exercised[layer] = pays > V + ROUNDING * np.maximum(stock[layer], K)
            V = np.maximum(V, pays)
        value[layer] = V + 0.0  # which turns -0.0 into 0.0
    return Nodes(np.linspace(0, T, terms.steps + 1), stock, value, exercised)
