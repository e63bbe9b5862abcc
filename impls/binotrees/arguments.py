"""Read a call's arguments into a row of `Terms` for each option, by the table in `rules`."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from binotrees import checks
from binotrees.checks import Reader
from binotrees.dividends import Array
from binotrees.rules import ERRORS, KINDS, MODELS, STYLES, Rule
from binotrees.trees import TREES

Words = tuple[Any, Any, Any, Any, Any]  # kind, style, dividend_model, tree and errors

_CHOICES = (KINDS, STYLES, MODELS, TREES, ERRORS)
# The place of each word among its choices, where all five are spelt as the manual has them.
USUAL_WORDS = dict(
    zip(
        itertools.product(*_CHOICES),
        itertools.product(*(range(len(each)) for each in _CHOICES)),
        strict=True,
    )
)


def unusual(table: tuple[Rule, ...], numbers: list[Any]) -> list[int]:
    """Return the places of those that need a closer look: all but plain scalars in their range."""
    found = []
    for place, rule in enumerate(table):
        value = numbers[place]
        if not (type(value) in rule.types and rule.low <= value <= rule.high):
            found.append(place)
    return found


def read_words(reader: Reader, words: Words) -> tuple[Any, ...]:
    """Return the place of each among its choices. The kind and the style may be arrays."""
    kind, style, model, tree, errors = words
    reader.lenient = bool(checks.one_choice("errors", errors, ERRORS))
    return (
        reader.choice("kind", kind, KINDS),
        reader.choice("style", style, STYLES),
        checks.one_choice("dividend_model", model, MODELS),
        checks.one_choice("tree", tree, TREES),
        reader.lenient,
    )


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    distinct = set(shapes.values())
    try:
        return distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
    except ValueError:
        raise ValueError(f"the arrays must broadcast together; got shapes {shapes}") from None


def as_rows(row: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """Broadcast a row in which some of the columns are arrays."""
    rows = np.empty((*shape, len(row)))
    shared = list(row)
    arrays = [column for column, value in enumerate(row) if type(value) is np.ndarray]
    for column in arrays:
        shared[column] = 0.0
    rows[...] = shared
    for column in arrays:
        rows[..., column] = row[column]
    return rows.reshape(-1, len(row))


def warn_of_indexes(by_name: dict[str, Any]) -> None:
    """Warn of columns that pandas would match by their labels."""
    indexes = list(by_name.items())
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            checks.warn(
                f"{indexes[0][0]} and {name} have different indexes, but are matched by position. "
                "To match them by label, put them in one DataFrame first."
            )
            return
