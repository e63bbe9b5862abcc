"""Estimate the limit of many steps, on a trinomial lattice whose error barely oscillates.

A tree's error is first order, and depends on where the strike, the exercise boundary and the spot
fall between nodes. With each cause corrected, the error falls about as M^-2.5:

- Three branches, weighted 1 : 4 : 1, match the first five moments of the normal distribution.
- The strike is a node, and the mesh is finer near expiry, where the boundary moves fastest.
- A ghost node, just inside the exercise region, continues the value of holding across the boundary.
- The price is read at the spot from a polynomial, which gives delta and gamma too.

Time O(M^1.5), memory O(sqrt M). docs/tuned.md derives each part.
"""

import math
from typing import NamedTuple

import numpy as np

from binotrees.dividends import Array
from binotrees.variant import AMERICAN, EUROPEAN, limits, variant
from binotrees.variant.forms import no_refcounts, not_inlined

LANES = 8  # nodes in one iteration of the vectorised loop
MARGIN = 6  # the fewest nodes on each side of a band's middle, for the polynomials
LEAST_REFINED = 24  # a period of fewer steps has no finer stage. A finer stage needs twice as many


class Period(NamedTuple):
    """A part of an option's life with no dividend inside it. Times count from today."""

    S: float  # the stock today, less all that is paid before this period or held in escrow
    K: float
    held: float  # today's value of the cash dividends that are still to come
    start: float
    end: float
    r: float
    sigma: float
    q: float
    sign: float  # exercise pays sign * (K - stock): 1 for a put, -1 for a call
    american: bool  # exercise may pay inside the period
    is_last: bool  # no dividend is paid at or after its end
    width: float  # the lattice also serves today's log prices this far on either side of S
    extra_deviations: float  # how much further than usual its bands reach


class Stage(NamedTuple):
    """A run of equal steps. They are counted back from the period's end."""

    depth: int  # how many times the step was quartered
    first: int  # a finer stage covers the steps before this one
    last: int
    dt: float
    h: float  # the log price from one node to the next. Its sign puts the exercise region first
    move: float  # how far the nodes drift in a step, for the stock to earn exactly its forward
    spread: float  # in n steps, hardly a path crosses more than spread * sqrt(n) nodes
    width: float  # the period's width, in nodes


class Layer(NamedTuple):
    """Node j is at the log price x + j h. Exercise there pays strike - shift * stock[j]."""

    values: Array
    stock: Array
    x: float
    h: float
    strike: float
    shift: float
    clear: int  # the first node that is clear of the exercise boundary; 0 if there is no boundary


class Exercise(NamedTuple):
    """What exercise pays at one step: strike - shift * stock[j] at node j."""

    stock: Array
    strike: float
    shift: float
    interest: float  # what the strike earns in a step
    payout: float  # the yield in a step


def stage_at(period: Period, M: int, depth: int) -> Stage:
    """Return the stage at a depth. The next covers its last eighth, with a quarter of its step."""
    last, dt = M, (period.end - period.start) / M
    for _ in range(depth):
        last, dt = 4 * (last // 8), dt / 4
    h = period.sigma * math.sqrt(3 * dt)
    move = (period.r - period.q) * dt - math.log1p(2 * math.sinh(h / 2) ** 2 / 3)
    first = last // 8 if depth < deepest(period, M) else 0
    spread = (deviations_for(M) + period.extra_deviations) / math.sqrt(3)
    return Stage(depth, first, last, dt, period.sign * h, move, spread, period.width / h)


def deviations_for(M: int) -> float:
    """Return how far a band reaches. The paths beyond it weigh less than the lattice's error."""
    return 2 * math.sqrt(math.log(M + 16))


def deepest(period: Period, M: int) -> int:
    """Return the depth of the finest stage.

    Before a dividend the depth is at most 2, since each stage there needs every node.
    """
    depth = 0
    while M >= (2 * LEAST_REFINED if depth else LEAST_REFINED) and (period.is_last or depth < 2):
        M, depth = 4 * (M // 8), depth + 1
    return depth


def signed_strike(period: Period, time: float) -> float:
    return period.sign * (period.K - period.held * math.exp(period.r * time))


def middle_node(period: Period, stage: Stage, x: float) -> float:
    """Return the node to which today's spot drifts, in a first layer with node 0 at log price x."""
    return (math.log(period.S) + stage.move * (period.end / stage.dt - stage.first) - x) / stage.h


def band(stage: Stage, middle: float, steps: float) -> tuple[float, float]:
    """Return the lowest and highest nodes that paths from today reach in so many steps."""
    width = math.sqrt(stage.spread**2 * steps + MARGIN**2) + stage.width
    # A call's value grows with the stock, so its paths count by their stock price too.
    return middle - width + min(stage.h, 0.0) * steps / 3, middle + width


@not_inlined
def new_layer(period: Period, stage: Stage, x: float) -> tuple[Layer, int]:
    """Return a stage's first layer, unfilled, and the index of its node at the log price x."""
    time = period.end - stage.first * stage.dt
    low, high = band(stage, middle_node(period, stage, x), time / stage.dt)
    if period.is_last and stage.depth:
        # Far from the strike and from where exercise starts, the value is linear in the stock.
        near = stage.spread * math.sqrt(stage.last) + abs(stage.move / stage.h) * stage.last
        strike = boundary = (math.log(period.K) - x) / stage.h
        if period.american and period.r * period.q > 0:
            boundary += min(math.log(period.r / period.q) / stage.h, 0.0)
        low = max(low, min(boundary - near - MARGIN, high - 2 * MARGIN))
        high = min(high, max(strike + near + MARGIN, low + 2 * MARGIN))
    bottom = math.floor(low)
    stock, x = np.empty(math.ceil(high) - bottom + LANES), x + bottom * stage.h
    price, ratio = period.sign * math.exp(x), math.exp(stage.h)
    for j in range(len(stock)):
        stock[j] = price
        price *= ratio
    strike = signed_strike(period, time)
    return Layer(np.empty(len(stock)), stock, x, stage.h, strike, 1.0, len(stock)), -bottom


def payoff_layer(period: Period, M: int) -> Layer:
    """Return the payoffs at the period's end, on its finest mesh."""
    layer, at_strike = new_layer(
        period, stage_at(period, M, deepest(period, M)), math.log(period.K)
    )
    for j in range(len(layer.values)):
        layer.values[j] = max(layer.strike - layer.stock[j], 0.0)
    if 0 <= at_strike < len(layer.values):  # what a sum over the nodes misses of the kink
        layer.values[at_strike] += period.K * abs(layer.h) / 12
    return layer


@no_refcounts
def extrapolated_value(layer: Layer, end: int, inner: int, stock: float) -> float:
    V, prices = layer.values, layer.stock
    slope = (V[inner] - V[end]) / (prices[inner] - prices[end])
    return max(V[end] + slope * (stock / layer.shift - prices[end]), 0.0)


def coarsened(period: Period, stage: Stage, fine: Layer) -> Layer:
    """Return a stage's first layer: every second node of the finer one, extrapolated linearly."""
    (V, stock, x, h, strike, shift, _), origin = new_layer(period, stage, fine.x)
    top = len(fine.values) - LANES - 1
    for j in range(len(V)):
        place = 2 * (j - origin)
        if place < 0:
            V[j] = extrapolated_value(fine, 1, 2, stock[j])
        elif place > top:
            V[j] = extrapolated_value(fine, top, top - 1, stock[j])
        else:
            V[j] = fine.values[place]
    return Layer(V, stock, x, h, strike, shift, origin + (fine.clear + 1) // 2)


@no_refcounts
def pays(now: Exercise, j: int) -> float:
    return now.strike - now.shift * now.stock[np.uint64(j)]


@no_refcounts
def gain(now: Exercise, j: int) -> float:
    """Return what exercising now gains over exercising a step later."""
    return now.interest - now.payout * now.shift * now.stock[np.uint64(j)]


@no_refcounts
def premium(V: Array, now: Exercise, j: int) -> float:
    return V[np.uint64(j)] - pays(now, j)


@no_refcounts
def root(V: Array, now: Exercise, j: int) -> float:
    return math.sqrt(abs(premium(V, now, j)))


@no_refcounts
def set_ghost_node(V: Array, now: Exercise, low: int, high: int, clear: int) -> int:
    """Set the ghost node. Return the first node over a third of a spacing from the boundary.

    At y nodes from the boundary, holding is worth about 3 y^2 gains more than exercise. So that
    premium's square root is smooth, is zero at the boundary, and can be continued by a polynomial.
    """
    j = min(max(clear, low), high)
    while j > low and premium(V, now, j - 1) > 0.6 * abs(gain(now, j - 1)):
        j -= 1
    while j < high and premium(V, now, j) <= 0.3 * gain(now, j):
        j += 1
    if not low < j < high:
        return j
    y0, y1, y2 = root(V, now, j), root(V, now, j + 1), root(V, now, j + 2)
    y3, y4 = root(V, now, j + 3), root(V, now, j + 4)
    while low < j:
        ghost = 5 * (y0 - y3) + 10 * (y2 - y1) + y4
        if ghost**2 > 2 * gain(now, j - 1):  # the boundary is moving by whole nodes
            break
        V[np.uint64(j - 1)] = pays(now, j - 1) + ghost**2
        if ghost < 0 or ghost**2 < 0.4 * gain(now, j - 1):
            break
        j, y0, y1, y2, y3, y4 = j - 1, ghost, y0, y1, y2, y3
    return j


@no_refcounts
def extend_edge(V: Array, edge: int, outward: int, ratio: float) -> None:
    """Set the node beyond a band's edge, by linear extrapolation in the stock price."""
    last, inner = V[np.uint64(edge)], V[np.uint64(edge - outward)]
    V[np.uint64(edge + outward)] = last + (last - inner) * ratio


@no_refcounts
def sweep(period: Period, stage: Stage, layer: Layer, spare: Array) -> int:
    """Take a stage's steps, writing to `spare` and the layer's values in turn. Return `clear`."""
    discount, back = math.exp(-period.r * stage.dt), math.exp(-stage.move)
    ratio = math.exp(stage.h)  # of one node's stock price to the one before
    inverse, today = 1 / ratio, period.end / stage.dt
    side, level, middle = discount / 6, discount * 2 / 3, middle_node(period, stage, layer.x)
    V, out, clear, shift = layer.values, spare, layer.clear, 1.0
    K = period.sign * period.K
    held = K - layer.strike if period.american else math.inf
    low, high = 1, len(V) - LANES
    # Narrowing the band gains nothing in a finer stage, and a dividend's date needs every node.
    narrows = not stage.depth and not period.start
    for i in range(stage.first, stage.last + 1):
        now = Exercise(layer.stock, K - held, shift, K * period.r * stage.dt, period.q * stage.dt)
        if narrows and i % LANES == 0:
            lowest, highest = band(stage, middle, max(today - i, 0.0))
            low, high = max(int(lowest), 1), min(int(highest), high)
        if i > stage.first:
            end = low + (high - low + LANES - 1) // LANES * LANES
            for j in range(low, end):
                hold = side * (V[np.uint64(j - 1)] + V[np.uint64(j + 1)]) + level * V[np.uint64(j)]
                out[np.uint64(j)] = hold if hold > pays(now, j) else pays(now, j)
            extend_edge(out, low, -1, inverse)
            extend_edge(out, end - 1, 1, ratio)
            V, out = out, V
        if period.american and i:
            clear = set_ghost_node(V, now, low, high, clear)
        held *= discount
        shift *= back
    return clear if period.american and low < clear else 0


def roll_back(period: Period, M: int, layer: Layer) -> Layer:
    """Step back from the period's end to its start, through each stage, and return that layer."""
    for depth in range(deepest(period, M), -1, -1):
        stage = stage_at(period, M, depth)
        if stage.first:
            layer = coarsened(period, stage, layer)
        spare, steps = layer.values.copy(), stage.last - stage.first
        clear = sweep(period, stage, layer, spare)
        values, moved = spare if steps % 2 else layer.values, -stage.move * steps
        strike = signed_strike(period, period.end - stage.last * stage.dt)
        layer = Layer(values, layer.stock, layer.x + moved, layer.h, strike, math.exp(moved), clear)
    return layer


@no_refcounts
def polynomial(points: Array, at: float) -> tuple[float, float, float]:
    """Return the value and two derivatives of the polynomial through `points`, overwriting them."""
    for order in range(1, len(points)):
        for j in range(len(points) - 1, order - 1, -1):
            points[j] = (points[j] - points[j - 1]) * (1 / order)
    value = slope = curvature = 0.0
    for j in range(len(points) - 1, -1, -1):
        curvature = curvature * (at - j) + 2 * slope
        slope = slope * (at - j) + value
        value = value * (at - j) + points[j]
    return value, slope, curvature


@no_refcounts
def root_near_boundary(layer: Layer, place: float, points: Array) -> tuple[float, float, float]:
    """Return the square root of the premium for holding, with its first two derivatives.

    `place` counts nodes, and `points` is scratch space. The root is 0 where exercise is best.
    """
    V, clear = layer.values, layer.clear
    if place < clear - 2:
        return 0.0, 0.0, 0.0
    now = Exercise(layer.stock, layer.strike, layer.shift, 0.0, 0.0)
    for j in range(6):
        points[j] = root(V, now, clear + j)
    first_root = points[0]
    y, slope, curvature = polynomial(points[:6], place - clear)
    if y <= 0 or (place < clear and y > first_root):  # a polynomial may turn back up
        return 0.0, 0.0, 0.0
    return y, slope, curvature


@not_inlined
def read(layer: Layer, price: float) -> tuple[float, float, float]:
    """Return the value at a stock price, and its first two derivatives in the log of that price."""
    V, h, clear, stock = layer.values, layer.h, layer.clear, math.copysign(price, layer.h)
    place = (math.log(price) - layer.x) / h
    if not 1 <= place <= len(V) - LANES:
        end, inner = (1, 2) if place < 1 else (len(V) - LANES - 1, len(V) - LANES - 2)
        return extrapolated_value(layer, end, inner, stock), math.nan, math.nan
    first, points = max(int(place) - 3, 0), np.empty(8)
    # With negative rates, exercise may stop again further in the money.
    now = Exercise(layer.stock, layer.strike, layer.shift, 0.0, 0.0)
    is_held = premium(V, now, int(place)) > 1e-12 * (price + abs(layer.strike))
    if first >= clear or (place < clear - 2 and is_held):
        for j in range(8):
            points[j] = V[first + j]
        value, slope, curvature = polynomial(points, place - first)
        return value, slope / h, curvature / h**2
    y, slope, curvature = root_near_boundary(layer, place, points)
    slope, curvature = 2 * y * slope / h, 2 * (slope**2 + y * curvature) / h**2
    return layer.strike - stock + y**2, slope - stock, curvature - stock


@variant(
    tree="crr",
    contracts=AMERICAN + EUROPEAN,
    order="M^1.5",
    tuned=True,
    improves="tuned.extrapolated",
    aim="limit",
    limited_by=(limits.variance_fits,),
    most_steps=(30_000, 2_000_000),
)
def smooth(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    q: float,
    M: int,
    call: bool,
    american: bool,
) -> float:
    sign = -1.0 if call else 1.0
    period = Period(S, K, 0.0, 0.0, T, r, sigma, q, sign, american, True, 0.0, 0.0)
    value = read(roll_back(period, M, payoff_layer(period, M)), S)[0]
    return max(value, sign * (K - S) if american else 0.0, 0.0)
