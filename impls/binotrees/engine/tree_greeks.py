"""The Greeks at given steps. Delta, gamma and theta are read from the first nodes of one tree."""

import math

from binotrees.dividends import BEFORE_ALL, Array, last_cum_step, still_to_come
from binotrees.engine.formulas import Valuation, by_formula, has_formula, is_certain, sign_of
from binotrees.engine.on_lattice import ROUNDING, lattice_price, lattice_value
from binotrees.engine.on_tree import can_be_valued, early_layer
from binotrees.terms import Terms, in_market, in_style
from binotrees.trees import TRINOMIAL, half_steps, probabilities, step_logs
from binotrees.variant.limits import MOST_VARIANCE


def from_nodes(terms: Terms, tree: int, cash: Array, second: Array) -> tuple[Valuation, bool]:
    """Return the price, delta, gamma and theta, and whether the option is exercised today.

    They come from the values at the second step, by equations 6, 9 and 10 of Gilli and Schumann
    (2009). Vega and rho are left 0.
    """
    r, sign, dt = terms.rate, sign_of(terms), terms.expiry / terms.steps
    h, interest, payout = step_logs(tree, dt, r, terms.volatility, terms.dividend_yield)
    (rise, fall), discount, u = (
        probabilities(h, interest - payout),
        math.exp(-interest),
        math.exp(h),
    )
    held = still_to_come(cash, r, BEFORE_ALL)[0]
    S, (low, middle, high) = terms.spot - held, (second[0], second[1], second[2])
    down, up = discount * (rise * middle + fall * low), discount * (rise * high + fall * middle)
    if terms.american and tree != TRINOMIAL:
        strike = terms.strike - held * math.exp(r * dt)
        down, up = max(down, sign * (strike - S / u)), max(up, sign * (strike - S * u))
    price, exercise = discount * (rise * up + fall * down), sign * (terms.strike - terms.spot)
    noise = ROUNDING * max(terms.spot, terms.strike)
    if terms.american and exercise > price + noise:
        return Valuation(exercise, -sign, 0.0, 0.0, 0.0, 0.0), True

    width, curvature = S * (u**2 - u**-2), (high - middle) / u**2 - (middle - low)
    # Over nodes very close together, rounding alone would pass for a large gamma.
    gamma = curvature / (S - S / u**2) / (width / 2) if abs(curvature) > noise else 0.0
    delta = (high - low) / width if tree == TRINOMIAL else (up - down) / (S * u - S / u)
    # The escrow earns interest, so the middle node's stock price is a little above today's.
    theta = (middle - price) / (2 * dt / half_steps(tree)) - delta * r * held
    return Valuation(price, delta, gamma, theta, 0.0, 0.0), False


def tree_slope(
    terms: Terms, tree: int, cash: Array, proportional: Array, price: float, of_rate: bool
) -> float:
    """Return rho or vega, by a central difference. It is one-sided if one side has no tree."""
    bump, rise, run = 1e-4 if of_rate else terms.volatility / 100, 0.0, 0.0
    if of_rate and terms.american and 1e-8 < abs(terms.rate) < bump:
        bump = abs(terms.rate)  # the price can have a corner at a rate of zero
    for side in (-1, 1):
        rate = terms.rate + side * bump * of_rate
        volatility = terms.volatility + side * bump * (not of_rate)
        moved = in_market(terms, rate, volatility, terms.steps)
        if can_be_valued(moved, tree):
            value = early_layer(moved, tree, cash, proportional, 0)[0]
            rise, run = rise + side * (value - price), run + bump
    return rise / run if run else 0.0


def lattice_steps(terms: Terms) -> int:
    """Return enough steps for the smooth lattice to be nearer the limit than the tree is."""
    variance, drift = terms.volatility**2, terms.rate - terms.dividend_yield
    to_follow_drift = min(drift**2 * terms.expiry / variance, terms.steps, 10_000)
    wanted = max(48.0, min(3 * math.sqrt(terms.steps), 1024.0), 3 * variance * terms.expiry)
    return int(max(wanted, 4 * to_follow_drift))


def tree_greeks(terms: Terms, tree: int, cash: Array, proportional: Array) -> Valuation:
    pays_at_once = False  # within the first two steps
    for schedule in (cash, proportional):
        if len(schedule):
            step = last_cum_step(schedule[0, 0], terms.expiry, terms.steps * half_steps(tree))
            pays_at_once = pays_at_once or step < 2
    # The nodes would then lie on both sides of a dividend, and their differences would show it.
    has_nodes = not ((terms.american and pays_at_once) or is_certain(terms))
    nodes = early_layer(terms, tree, cash, proportional, 2 if has_nodes else 0)
    on_tree = Valuation(nodes[0], 0.0, 0.0, 0.0, 0.0, 0.0)
    if has_nodes:
        on_tree, is_exercised = from_nodes(terms, tree, cash, nodes)
        if is_exercised:
            return on_tree

    # A change in volatility moves a tree's nodes past the strike, so its own vega is a sawtooth.
    r, sigma, limit = terms.rate, terms.volatility, on_tree
    if has_formula(terms, cash, proportional):
        limit = by_formula(terms, cash, proportional)
        vega = limit.vega
    else:
        capped = in_market(
            terms, r, min(sigma, math.sqrt(MOST_VARIANCE / terms.expiry)), terms.steps
        )
        M = lattice_steps(capped)
        if not has_nodes:
            limit = lattice_value(in_market(terms, r, capped.volatility, M), cash, proportional)
        if capped.volatility < sigma:  # the lattice's stock prices would overflow
            vega = tree_slope(terms, tree, cash, proportional, on_tree.price, False)
        else:
            above = lattice_price(terms, cash, proportional, r, sigma * 1.005, M)
            below = lattice_price(terms, cash, proportional, r, sigma * 0.995, M)
            vega = (above - below) / (sigma / 100)
    rho = limit.rho
    if not is_certain(terms):
        # At a rate of zero, take the side on which the option is never exercised early.
        held = in_style(terms, terms.american and not has_formula(terms, cash, proportional))
        rho = tree_slope(held, tree, cash, proportional, on_tree.price, True)
    near = on_tree if has_nodes else limit
    return Valuation(on_tree.price, near.delta, near.gamma, near.theta, max(vega, 0.0), rho)
