"""Jump from one move of the exercise boundary to the next, each jump one convolution.

The boundary moves only O(sqrt M) times, a level at a time. While it stands still the tree is
linear, with an absorbing barrier, and mirror-image nodes below the barrier make a plain
convolution exact right up to it. Time O(M^1.25), memory O(sqrt M); docs/tuned.md has the proof.
"""

import math

import numpy as np

from binotrees.dividends import Array
from binotrees.trees import CRR, step_logs
from binotrees.tuned.band import american_band
from binotrees.tuned.lattice import (
    Put,
    as_put,
    ceiling,
    european_layer,
    has_one_boundary,
    last_layer,
    level_of,
    never_exercised,
    reach,
    stock,
)
from binotrees.variant import AMERICAN, EUROPEAN, variant
from binotrees.variant.forms import no_refcounts

TAPS = 8  # weights applied in one pass over a layer
WIDTH = 8  # nodes in the widest vector; layers are padded to a whole number of them


def tilt(put: Put) -> float:
    """Return the drift per step, in either direction, of the paths that the images represent."""
    lost = -math.expm1(-2 * put.interest)
    return math.sqrt((1 - lost) * (put.up - put.down) ** 2 + lost)


def can_stride(put: Put, M: int) -> bool:
    """Return whether there is one boundary, and a drift too small for the images to overflow."""
    if not has_one_boundary(put):
        return False
    return math.atanh(min(tilt(put), 0.999999)) ** 2 * M < 50 and put.h < 5


@no_refcounts
def mirror(put: Put, images: Array) -> None:
    """Fill `images`, so that node m has the image images[0, m] * exercise - images[1, m] * V[m]."""
    pd = put.discount * put.down
    a, b, odds = (1 + tilt(put)) / (2 * pd), (1 - tilt(put)) / (2 * pd), put.up / put.down
    a_power, b_power, odds_power = a, b, odds
    for m in range(images.shape[1]):
        images[0, m], images[1, m] = a_power + b_power, odds_power
        a_power *= a * a
        b_power *= b * b
        odds_power *= odds * odds


@no_refcounts
def image(m: int, exercise: float, V: Array, images: Array) -> float:
    return images[0, m] * exercise - images[1, m] * V[np.uint64(images.shape[1] + m)]


@no_refcounts
def prepare(
    put: Put, steps: int, drift: float, exercise: float, V: Array, images: Array, weights: Array
) -> tuple[int, float]:
    """Set the images and unscaled weights for a jump. Return the weights' count and scale."""
    base, odds, against = images.shape[1], put.up / put.down, put.down / put.up
    odd = steps % 2
    side = (reach(steps, drift) + 1 - odd) // 2  # weights on each side of the middle one or two
    weights[side] = falling = 1.0
    weights[side + odd] = rising = odds if odd else 1.0
    total, fewer, more = rising + odd, steps // 2, steps // 2 + odd + 1
    for m in range(side):
        ratio = (fewer - m) / (more + m)
        rising *= ratio * odds
        falling *= ratio * against
        total += rising + falling
        weights[np.uint64(side + odd + 1 + m)], weights[np.uint64(side - 1 - m)] = rising, falling
        V[np.uint64(base - 1 - m)] = image(m, exercise, V, images)
    return 2 * side + odd + 1, math.exp(-put.interest * steps) / total


@no_refcounts
def clear(values: Array, start: int, count: int) -> None:
    for k in range(count):  # numba's slice assignment is far slower
        values[max(start, 0) + k] = 0.0


@no_refcounts
def dot(weights: Array, count: int, V: Array, start: int) -> float:
    total = 0.0
    for k in range(count):
        total += weights[k] * V[np.uint64(start + k)]
    return total


@no_refcounts
def convolve(
    weights: Array, count: int, scale: float, V: Array, start: int, out: Array, to: int, nodes: int
) -> None:
    """Add to out[to + j] the weighted sum of the nodes from V[start + j] up."""
    clear(weights, count, TAPS)
    for k in range(0, count, TAPS):
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        w4, w5, w6, w7 = weights[k + 4], weights[k + 5], weights[k + 6], weights[k + 7]
        for j in range(nodes):
            # Indices that cannot be negative vectorise; slices would cost reference counts.
            m, n = max(start + k, 0) + j, max(to, 0) + j
            total = w0 * V[m] + w1 * V[m + 1] + w2 * V[m + 2] + w3 * V[m + 3]
            total = total + w4 * V[m + 4] + w5 * V[m + 5] + w6 * V[m + 6] + w7 * V[m + 7]
            out[n] += scale * total


@no_refcounts
def first_barrier(put: Put, bottom: int, layer: Array) -> int:
    """Return the level just above the layer's highest node that earlier steps could exercise."""
    highest = put.K
    if put.payout > put.interest:  # higher up, the yield given up outweighs the interest earned
        highest *= math.expm1(-put.interest) / math.expm1(-put.payout)
    m = min((level_of(highest, put.S, put.h, 1 << 30) - bottom) // 2, len(layer) - 1)
    while m >= 0 and layer[m] > put.K - stock(put, bottom + 2 * m) + 1e-13 * put.K:
        m -= 1
    return bottom + 2 * m + 1


@no_refcounts
def above_barrier(
    put: Put, pairs: int, drift: float, exercise: float, V: Array, images: Array
) -> float:
    """Return the lowest node's value `pairs` pairs of steps earlier.

    This is `prepare` and `dot` in one pass. It stores nothing, which saves a sixth of a price.
    """
    base, odds, against = images.shape[1], put.up / put.down, put.down / put.up
    rising = falling = total = 1.0  # the weights of m more, and m fewer, up moves than half
    value = float(V[base])
    for m in range((reach(2 * pairs, drift) + 1) // 2):
        ratio = (pairs - m) / (pairs + m + 1)
        rising *= ratio * odds
        falling *= ratio * against
        total += rising + falling
        value += rising * V[np.uint64(base + m + 1)] + falling * image(m, exercise, V, images)
    return value * math.exp(-2 * pairs * put.interest) / total


@no_refcounts
def first_holding(
    put: Put,
    drift: float,
    guess: int,
    never: int,
    exercise: float,
    below: float,
    V: Array,
    images: Array,
) -> tuple[int, float]:
    """Return the pairs of steps before the barrier's node is worth holding, and its value then.

    A node that is worth holding stays so. So search from the guess in doubling jumps, then bisect.
    """
    low, high, hold = -1, never, 0.0
    pairs, gallop = min(guess, never - 1), 1
    while high - low > 1:
        above = above_barrier(put, pairs, drift, exercise, V, images)
        held = put.discount * (put.up * above + put.down * below)
        if held > exercise:
            high, hold, pairs = pairs, held, pairs - gallop
        else:
            low, pairs = pairs, pairs + gallop
        gallop *= 2
        if not low < pairs < high:
            pairs = (low + high) // 2
    return high, hold


def or_exercised(put: Put, values: Array) -> Array:
    """Raise each of an early step's values to what exercise pays, and return them."""
    for ups in range(len(values)):
        values[ups] = max(values[ups], put.K - stock(put, 2 * ups + 1 - len(values)), 0.0)
    return values


def american_strides(put: Put, M: int, bottom: int, layer: Array, step: int) -> Array:
    barrier, drift = first_barrier(put, bottom, layer), tilt(put)
    if barrier < bottom:
        return or_exercised(put, european_layer(put, M, bottom, layer, step))
    strike_level = bottom + 2 * len(layer)

    # V[base + m] is the node at level barrier + 1 + 2m; below `base` lie the images.
    base = reach(M, drift) // 2 + 4
    size = 7 * base + 4 * WIDTH + TAPS
    V, out = np.empty(size), np.empty(size)
    images, weights = np.empty((2, base)), np.empty(2 * base + TAPS)
    mirror(put, images)
    clear(V, 0, size)
    clear(out, 0, size)
    start = (barrier + 1 - bottom) // 2
    used = min(len(layer) - start, size - base)
    for m in range(used):
        V[base + m] = layer[start + m]

    i, wait, last_wait, hold = M, 0, 0, 0.0
    exercise = put.K - stock(put, barrier)
    while barrier <= reach(i, drift):
        below = put.K - stock(put, barrier - 1)
        pairs = never = (i - step + 1) // 2
        if barrier >= -reach(i, drift):
            guess = max(2 * wait - last_wait - 1, wait)  # one too low costs no extra probe
            pairs, hold = first_holding(put, drift, guess, never, exercise, below, V, images)
        if pairs == never:  # the barrier stays where it is
            break

        last_wait, wait = wait, pairs
        i -= 2 * wait + 1
        count, scale = prepare(put, 2 * wait + 1, drift, exercise, V, images, weights)
        origin = max(barrier, 0)  # the barrier's own paths count too, as they decide its moves
        top = min(
            origin + reach(i, drift),
            strike_level + reach(M - i, drift),
            ceiling(M, drift, origin, strike_level),
        )
        nodes = (max(top - barrier, 0) // (2 * WIDTH) + 1) * WIDTH
        used = max(used, nodes + 1)
        clear(out, base, used)
        out[base] = hold
        convolve(weights, count, scale, V, base + 1 - count // 2, out, base + 1, nodes)
        V, out = out, V
        barrier, exercise = barrier - 1, below

    values = out[: step + 1]
    count, scale = prepare(put, i - step, drift, exercise, V, images, weights)
    for ups in range(step + 1):
        values[ups] = 0.0
        if 2 * ups - step > barrier:
            start = base + ups + (i - step + 1 - count) // 2 - (i + barrier + 1) // 2
            values[ups] = scale * dot(weights, min(count, size - start), V, start)
    return or_exercised(put, values)


def roll_back_to(put: Put, M: int, american: bool, bottom: int, layer: Array, step: int) -> Array:
    """Take a layer at step M back to `step`, by the fastest kernel whose assumptions hold."""
    if not american or never_exercised(put):
        return european_layer(put, M, bottom, layer, step)
    if can_stride(put, M):
        return american_strides(put, M, bottom, layer, step)
    return american_band(put, M, bottom, layer, step)


@variant(
    tree="crr", contracts=AMERICAN + EUROPEAN, order="M^1.25", tuned=True, improves="tuned.band"
)
def stride(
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
    h, interest, payout = step_logs(CRR, T / M, r, sigma, q)
    put = as_put(S, K, h, interest, payout, call)
    bottom, payoffs = last_layer(put, M)
    return roll_back_to(put, M, american, bottom, payoffs, 0)[0]
