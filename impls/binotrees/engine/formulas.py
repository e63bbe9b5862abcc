"""The limit of many steps, and its Greeks, where a formula gives them."""

import math
from typing import NamedTuple

from binotrees.dividends import (
    AFTER_ALL,
    BEFORE_ALL,
    Array,
    kept_by,
    last_date,
    still_to_come,
    stock_parts,
)
from binotrees.terms import Terms, in_market
from binotrees.trees import normal_cdf
from binotrees.variant.forms import no_refcounts

# Below this standard deviation of the log price, a lattice's nodes are lost in rounding.
NO_RISK = 1e-10


class Valuation(NamedTuple):
    price: float
    delta: float
    gamma: float
    theta: float
    vega: float
    rho: float


def sign_of(terms: Terms) -> float:
    """Return 1 for a put and -1 for a call, so that exercise pays sign * (strike - stock)."""
    return -1.0 if terms.call else 1.0


def interest_and_payout(terms: Terms) -> tuple[float, float]:
    """Return the rates earned on what exercise brings in, and on what it gives up."""
    r, q = terms.rate, terms.dividend_yield
    return (q, r) if terms.call else (r, q)


def has_two_boundaries(terms: Terms) -> bool:
    """Return whether the option is held again deep in the money, which needs negative interest."""
    interest, payout = interest_and_payout(terms)
    return terms.american and payout < interest < 0


def theta_from(terms: Terms, held: float, price: float, delta: float, gamma: float) -> float:
    """Return theta, from the Black-Scholes equation.

    `held` is the value of the dividends in escrow. It earns interest, so at a constant spot the
    risky part of the stock shrinks.
    """
    S, r = terms.spot - held, terms.rate
    diffusion = terms.volatility**2 * S * S * gamma / 2
    return r * (price - delta * held) - (r - terms.dividend_yield) * S * delta - diffusion


def is_certain(terms: Terms) -> bool:
    return terms.volatility * math.sqrt(terms.expiry) < NO_RISK or terms.spot == 0


def waiting_can_cost(terms: Terms) -> bool:
    """Return whether exercising early can pay at a time when no dividend is due."""
    interest, payout = interest_and_payout(terms)
    return terms.american and interest > min(payout, 0.0)


@no_refcounts
def may_exercise_early(terms: Terms, cash: Array, proportional: Array) -> bool:
    can_collect_dividend = terms.american and terms.call and len(cash) + len(proportional) > 0
    return can_collect_dividend or waiting_can_cost(terms)


@no_refcounts
def has_formula(terms: Terms, cash: Array, proportional: Array) -> bool:
    stock_drops = terms.drops and len(cash) > 0
    return is_certain(terms) or not (stock_drops or may_exercise_early(terms, cash, proportional))


@no_refcounts
def by_formula(terms: Terms, cash: Array, proportional: Array) -> Valuation:
    if is_certain(terms):
        return with_no_risk(terms, cash, proportional)
    return black_scholes(terms, cash, proportional)


@no_refcounts
def black_scholes(terms: Terms, cash: Array, proportional: Array) -> Valuation:
    T, sign, deviation = terms.expiry, sign_of(terms), terms.volatility * math.sqrt(terms.expiry)
    held, held_slope = still_to_come(cash, terms.rate, BEFORE_ALL)
    S, K = terms.spot - held, terms.strike * math.exp(-terms.rate * T)
    kept = kept_by(proportional, AFTER_ALL) * math.exp(-terms.dividend_yield * T)
    d1 = math.log(S * kept / K) / deviation + deviation / 2 if K > 0 else math.inf
    bond, delta = (
        sign * K * normal_cdf(sign * (deviation - d1)),
        -sign * kept * normal_cdf(-sign * d1),
    )
    price, density = (
        max(bond + S * delta, 0.0),
        kept * math.exp(-d1 * d1 / 2) / math.sqrt(2 * math.pi),
    )
    gamma, vega = density / S / deviation, density * S * math.sqrt(T)
    theta = theta_from(terms, held, price, delta, gamma)
    return Valuation(price, delta, gamma, theta, vega, -T * bond - delta * held_slope)


@no_refcounts
def is_perpetual(terms: Terms, cash: Array, proportional: Array) -> bool:
    """Return whether the stock drifts away from exercise so fast that the expiry does not matter.

    The chance that it first reaches the exercise region after expiry is then under e^-50.
    """
    r, q, variance = terms.rate, terms.dividend_yield, terms.volatility * terms.volatility
    drift = sign_of(terms) * (r - q) - variance / 2
    has_dividends = len(cash) + len(proportional) > 0
    if has_dividends or terms.strike == 0 or (q if terms.call else r) <= 0:
        return False
    return drift > 0 and drift * drift * terms.expiry > 100 * variance


def perpetual(terms: Terms) -> Valuation:
    """Value an American option that never expires, as a power of the spot (Merton, 1973)."""
    S, K, sign, sigma = terms.spot, terms.strike, sign_of(terms), terms.volatility
    drift = terms.rate - terms.dividend_yield - sigma * sigma / 2
    root = sign * math.sqrt(drift * drift + 2 * terms.rate * sigma * sigma)
    power = -(drift + root) / (sigma * sigma)
    past_boundary = math.log1p((S - K) / K) + math.log1p(-1 / power)
    if sign * past_boundary <= 0:
        return Valuation(sign * (K - S), -sign, 0.0, 0.0, 0.0, 0.0)
    price = sign * K / (1 - power) * math.exp(power * past_boundary)
    delta, rho = power * price / S, price * past_boundary * (power - 1) / root
    return Valuation(price, delta, delta * (power - 1) / S, 0.0, rho * sigma * power, rho)


@no_refcounts
def with_no_risk(terms: Terms, cash: Array, proportional: Array) -> Valuation:
    """Value an option on a stock that follows its forward price, so its exercise time is known."""
    T, r, q = terms.expiry, terms.rate, terms.dividend_yield
    time, paid_by = best_time(terms, cash, proportional) if terms.american else (T, AFTER_ALL)
    gain = gain_at(terms, cash, proportional, time, paid_by)
    # At the payoff's kink, average the two one-sided Greeks.
    share = 1.0 if gain > 0 else 0.5 if gain == 0 else 0.0
    risky = stock_parts(terms, cash, proportional, paid_by, 0.0)[0] * math.exp(-q * time)
    is_wiped_out = risky == 0 and terms.spot > 0
    kept = 0.0 if is_wiped_out else kept_by(proportional, paid_by) * math.exp(-q * time)
    price, delta = max(gain, 0.0), -share * sign_of(terms) * kept
    held = stock_parts(terms, cash, proportional, BEFORE_ALL, 0.0)[1]
    theta = theta_from(terms, held, price, delta, 0.0) if time > 0 else 0.0
    vega = risky * math.sqrt(time / (2 * math.pi)) if gain == 0 else 0.0
    rise, bump = 0.0, 1e-5 / max(T, 1.0)
    for side in (-1, 1):
        moved = in_market(terms, r + side * bump, 0.0, 0)
        rise += side * gain_at(moved, cash, proportional, time, paid_by)
    return Valuation(price, delta, 0.0, theta, vega, share * rise / (2 * bump))


@no_refcounts
def gain_at(terms: Terms, cash: Array, proportional: Array, time: float, paid_by: float) -> float:
    """Return today's value of exercising at a time, once the dividends up to `paid_by` are paid."""
    risky, held = stock_parts(terms, cash, proportional, paid_by, 0.0)
    stock = risky * math.exp(-terms.dividend_yield * time) + held
    return sign_of(terms) * (terms.strike * math.exp(-terms.rate * time) - stock)


@no_refcounts
def best_time(terms: Terms, cash: Array, proportional: Array) -> tuple[float, float]:
    """Return the best time to exercise with no volatility, and the date of the last dividend paid.

    Between two dividends, the best time is at either end, or where the interest on the strike
    equals the yield on the stock.
    """
    T, r, q = terms.expiry, terms.rate, terms.dividend_yield
    best, best_gain, end, before = (T, AFTER_ALL), -math.inf, T, AFTER_ALL
    while end >= 0:
        paid_by = last_date(cash, proportional, before)
        level = start = min(max(paid_by, 0.0), T)
        payout = q * stock_parts(terms, cash, proportional, paid_by, 0.0)[0]
        if r != q and r * terms.strike * payout > 0:
            level = min(max(math.log(r * terms.strike / payout) / (r - q), start), end)
        for time in (end, level, start):
            gain = gain_at(terms, cash, proportional, time, paid_by)
            if gain > best_gain:
                best, best_gain = (time, paid_by), gain
        end, before = min(paid_by, T), paid_by
    return best
