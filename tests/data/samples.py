"""Pricers in the styles that people write, some with the mistakes that people make."""

import enum
import functools
import math

import numpy as np


def _tree(S, K, T, r, sigma, N, sign=-1, early=True, q=0.0, shift=0, forget=False):
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    p, v = (math.exp((r - q) * dt) - 1 / u) / (u - 1 / u), math.exp(-r * dt)
    V = np.maximum(sign * (S * u ** np.arange(-N, N + 1, 2.0) - K), 0)
    for i in range(N - 1, -1, -1):
        V = v * p * V[1:] + (1 if forget else v) * (1 - p) * V[:-1]  # arrays
        if early:
            V = np.maximum(V, sign * (S * u ** (np.arange(-i, i + 1, 2.0) + shift) - K))
    return V[0]


def black_scholes(S, K, T, r, sigma):
    """A helper, since it takes no steps."""
    raise AssertionError


def delta(S, K, T, r, sigma, N):
    """A helper, by its name."""
    return (_tree(S + 1, K, T, r, sigma, N) - _tree(S - 1, K, T, r, sigma, N)) / 2


def lattice(S, K, T, r, sigma, N):
    """A helper, by what it returns."""
    return np.zeros((N + 1, N + 1))


def textbook(S, K, T, r, sigma, N):
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    p = (math.exp(r * dt) - 1 / u) / (u - 1 / u)
    V = np.zeros((N + 2, N + 2))  # whole tree
    for i in range(N, -1, -1):
        for j in range(i + 1):
            stock = S * u**j * u ** (j - i)  # powers
            V[i, j] = max(
                K - stock, math.exp(-r * dt) * (p * V[i + 1, j + 1] + (1 - p) * V[i + 1, j])
            )
    return V[0, 0]


def words(S0, K, maturity, r, q, vol, n_steps, option_type="call", exercise="european"):
    sign = 1 if option_type == "call" else -1
    return _tree(S0, K, maturity, r, vol, n_steps, sign, exercise == "american", q)


def plus_is_a_put(s, k, t, v, rf, phi, am=0, n=100):
    return _tree(s, k, t, rf, v, n, -phi, am)


def factors(K, T, S0, r, N, u, d, opttype="C"):
    return _tree(
        S0, K, T, r, math.log(u / d) / 2 / math.sqrt(T / N), N, 1 if opttype == "C" else -1
    )


def chatty(S, K, T, r, sigma, N):
    print("Working...")
    return _tree(S, K, T, r, sigma, N), np.zeros(N)


def days_and_percent(S, K, dte, r, vol, N):
    return _tree(S, K, dte / 252, r / 100, vol / 100, N)


class Right(enum.Enum):
    CALL = 1
    PUT = -1


class Tree:
    def __init__(self, steps):
        self.steps = steps

    def plot(self):
        raise AssertionError

    def price(self, spot, strike, maturity, rate, sigma, right):
        return _tree(spot, strike, maturity, rate, sigma, self.steps, right.value)


def never_exercises(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, N, early=False)


def next_layer(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, N, shift=-1)


def one_branch(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, N, forget=True)


def slow_one_branch(S, K, T, r, sigma, N):
    return min(one_branch(S, K, T, r, sigma, N) for _ in range(N * N // 4))


def call_never_exercises(S, K, T, r, q, sigma, N):
    return _tree(S, K, T, r, sigma, N, 1, early=False, q=q)


def swapped(S, K, T, r, sigma, N, kind):
    return _tree(S, K, T, r, sigma, N, 1 if kind == "put" else -1)


def ignores_steps(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, 300)


def a_dollar_more(S, K, T, r, sigma, N):
    return _tree(S, K, T, r, sigma, N) + 1


_remembered = functools.cache(_tree)


def cached(S, K, T, r, sigma, N):
    return float(_remembered(S, K, T, r, sigma, N))


def unknown_steps(S, K, T, r, sigma, depth=300):
    return _tree(S, K, T, r, sigma, depth) + 5


def odd_names(S, K, tt, r, b, sigma, N):
    return _tree(S, K, tt, r, sigma, N, q=r - b)
