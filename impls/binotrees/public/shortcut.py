"""Price one plainly valid option with no dividends, without building a batch of options.

Building the batch takes longer than a small tree does. The shortcut never refuses a call: it
returns NaN for anything unusual, and the caller then takes the general route.
"""

import math
from typing import Any

import numpy as np

from binotrees.engine import on_tree
from binotrees.engine.results import OUTCOME, WIDTH
from binotrees.options import USUAL_WORDS, Words, pack_row
from binotrees.public.startup import Entry
from binotrees.public.tasks import PRICE, smallest_entry
from binotrees.rules import (
    MAX_EXPIRY,
    MAX_MONEY,
    MAX_RATE,
    MAX_STEPS,
    MAX_VOLATILITY,
    PLAIN_NUMBERS,
    REPORT,
)
from binotrees.schedules import NO_DIVIDENDS
from binotrees.terms import COLUMNS
from binotrees.trees import TRINOMIAL

_EXAMPLE = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1, False, 0
# Each pair is (European, American). A larger American tree is too slow to interpret, and takes so
# long that the shortcut would save nothing.
_ON_TREE = Entry(on_tree.one_european, *_EXAMPLE), Entry(on_tree.one_american, *_EXAMPLE)
_MOST_STEPS = MAX_STEPS, 20_000
_TO_TOLERANCE = [smallest_entry(PRICE, True, american, False, 0) for american in (False, True)]
_WORDS = {
    words: (call, american, drops, tree)
    for words, (call, american, drops, tree, errors, _) in USUAL_WORDS.items()
    if errors != REPORT and tree != TRINOMIAL
}


def price(
    S: Any, K: Any, T: Any, r: Any, sigma: Any, q: Any, steps: Any, tolerance: Any, words: Words
) -> float:
    """Return the price, or NaN if the call needs the general route."""
    if not (
        {type(S), type(K), type(T), type(r), type(sigma), type(q)} <= PLAIN_NUMBERS
        and 0.0 <= S <= MAX_MONEY
        and 0.0 <= K <= MAX_MONEY
        and 0.0 <= T <= MAX_EXPIRY
        and 0.0 <= sigma <= MAX_VOLATILITY
        and abs(r) <= MAX_RATE
        and abs(q) <= MAX_RATE
    ):
        return math.nan
    try:
        chosen = _WORDS.get(words)
    except TypeError:  # the kind or the style is a list or an array
        return math.nan
    if not chosen:
        return math.nan
    call, american, drops, tree = chosen
    if type(steps) is int and 0 < steps <= _MOST_STEPS[american]:
        if tolerance is None and not drops:
            return _ON_TREE[american].run(S, K, T, r, sigma, q, steps, call, tree)
    elif steps is None and type(tolerance) in PLAIN_NUMBERS and 0.0 < tolerance <= MAX_MONEY:
        rows, results = np.empty((1, len(COLUMNS))), np.zeros((1, WIDTH))
        pack_row(rows, 0, S, K, T, r, sigma, q, 0.0, 0.0, tolerance, call, american, False)
        _TO_TOLERANCE[american].run(rows, tree, NO_DIVIDENDS, NO_DIVIDENDS, results)
        return math.nan if results.item(OUTCOME) else results.item(0)
    return math.nan
