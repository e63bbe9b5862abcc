"""The four trees: how far one step moves the stock, and with what probability.

Every tree has d = 1/u, so one step is three logarithms: the move h = ln u, the interest
earned and the yield paid.
"""

import math

TREES = ("crr", "higham", "cheong", "trinomial")
CRR, HIGHAM, CHEONG, TRINOMIAL = range(4)


def step_logs(tree: int, dt: float, r: float, sigma: float, q: float) -> tuple[float, float, float]:
    """Return (h, interest, payout) for a step; for the trinomial tree, for half a step."""
    if tree == TRINOMIAL:
        dt /= 2
    h, interest = sigma * math.sqrt(dt), r * dt
    if tree == HIGHAM:
        # Higham's equation 2.4, u = A + sqrt(A^2 - 1), in terms of A - 1 to keep its digits.
        growth = (r - q) * dt
        excess = (math.expm1(-growth) + math.expm1(growth + h * h)) / 2
        h = math.log1p(excess + math.sqrt(abs(excess)) * math.sqrt(excess + 2))
    elif tree == CHEONG:
        interest = math.log1p(r * dt)
    return h, interest, q * dt


def half_steps(tree: int) -> int:
    """Return how many binomial steps make up one step of the tree."""
    return 2 if tree == TRINOMIAL else 1


def has_probabilities(h: float, growth: float) -> bool:
    """Return whether d < growth < u by more than rounding, and u is far from overflow."""
    return abs(growth) < h * (1 - 1e-9) and h < 300


def has_tree(tree: int, dt: float, r: float, sigma: float, q: float) -> bool:
    h, interest, payout = step_logs(tree, dt, r, sigma, q)
    return has_probabilities(h, interest - payout)


def probabilities(h: float, growth: float) -> tuple[float, float]:
    """Return p = (e^growth - d) / (u - d) and 1 - p, each to full precision."""
    spread = math.expm1(-2 * h)
    return math.exp(growth - h) * math.expm1(-growth - h) / spread, math.expm1(growth - h) / spread


def moves(tree: int, dt: float, r: float, sigma: float, q: float) -> tuple[float, float, float]:
    """Return the papers' (u, d, p)."""
    h, interest, payout = step_logs(tree, dt, r, sigma, q)
    return math.exp(h), math.exp(-h), probabilities(h, interest - payout)[0]


def crr(dt: float, r: float, sigma: float, q: float) -> tuple[float, float, float]:
    """Return Cox, Ross and Rubinstein's (u, d, p)."""
    return moves(CRR, dt, r, sigma, q)


def matched_moments(dt: float, r: float, sigma: float) -> tuple[float, float, float]:
    """Return Higham's (u, d, p), which match the stock's mean and variance exactly."""
    return moves(HIGHAM, dt, r, sigma, 0.0)


def simple_interest(dt: float, r: float, sigma: float) -> tuple[float, float, float]:
    """Return Cheong's (u, d, p): as CRR, but money grows by 1 + r dt in a step."""
    return moves(CHEONG, dt, r, sigma, 0.0)


def normal_cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2
