"""Pricers whose call is hard to work out, or that are easy to misjudge."""

import enum
import math
from dataclasses import dataclass

import numpy as np
from samples import _tree

runs = []


class Product(enum.Enum):
    DIGITAL_PUT = 1
    BARRIER_AMERICAN_PUT = 2
    EUROPEAN_PUT = 3
    AMERICAN_PUT = 4


class Feature(enum.Flag):
    CALL = 1
    PUT = 2
    AMERICAN = 4


@dataclass
class Terms:
    spot: float
    strike: float
    maturity: float
    rate: float
    sigma: float


def by_enum(S, K, T, r, sigma, N, product: Product = Product.EUROPEAN_PUT):
    value = _tree(S, K, T, r, sigma, N, early="AMERICAN" in product.name)
    return value if product.value > 2 else value / 2


def by_joined_flags(S, K, T, r, sigma, N, features):
    sign = -1 if features & Feature.PUT else 1
    return _tree(S, K, T, r, sigma, N, sign, bool(features & Feature.AMERICAN))


def by_record(terms: Terms, steps):
    return _tree(terms.spot, terms.strike, terms.maturity, terms.rate, terms.sigma, steps)


def by_dt(S, K, T, r, sigma, dt):
    return _tree(S, K, T, r, sigma, int(T / dt))


def in_a_dict(S, K, T, r, sigma, N):
    return {"u": 1.1, "Option value": _tree(S, K, T, r, sigma, N)}


def in_days(S, K, T, r, sigma, N):
    return _tree(S, K, T / 365, r, sigma, N)


def odd_only(S, K, T, r, sigma, N):
    if N % 2 == 0:
        raise ValueError("N must be odd")
    return _tree(S, K, T, r, sigma, N)


def with_cash_dividend(S, K, T, r, sigma, N, div=0.0):
    return _tree(S - div, K, T, r, sigma, N)


class _Lazy:
    def __init__(self, *terms):
        self.terms = terms

    def __float__(self):
        runs.append("lazy")
        return float(_tree(*self.terms))


def lazy(S, K, T, r, sigma, N):
    return _Lazy(S, K, T, r, sigma, N)


class EagerTree:
    def __init__(self, S, K, T, r, sigma, N):
        self.terms = S, K, T, r, sigma, N
        self.result = self.price()

    def price(self):
        runs.append("eager")
        return _tree(*self.terms)


def discounts_at_the_carry(S, K, T, r, q, sigma, N):
    return _tree(S, K, T, r - q, sigma, N)


def leaves_its_tree(S, K, T, r, sigma, N):
    """It is CRR's on small trees, and too high by a tenth of a cent on larger ones."""
    value = _tree(S, K, T, r, sigma, N)
    return value + math.copysign(0.001, value - _tree(S, K, T, r, sigma, 701)) * (N > 150)


def in_weeks(S, K, T, r, sigma, N):
    return _tree(S, K, T / 52, r, sigma, N)


def unknown_beside_a_flag(S, K, T, r, sigma, N, cp, jr):
    return _tree(S, K, T, r, sigma, N, cp) + np.float64(jr)
