"""Compare the values of an --also expression, whatever their shape."""

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from binobench.errors import Uncallable

Flat = dict[str, float | str]  # a value's every part, by its place in the whole

SAME = 1e-6  # both absolute and relative


def flatten(value: Any) -> Flat:
    """Take apart a number, array, tuple, dict, DataFrame or record, for another process to read."""
    return dict(_parts(value, ""))


def compare_flat(base: Flat, head: Flat) -> str:
    """Describe the first difference, if there is one."""
    for place in (*base, *head):
        was, now = base.get(place, "absent"), head.get(place, "absent")
        if isinstance(was, float) and isinstance(now, float):
            is_same = math.isclose(was, now, rel_tol=SAME, abs_tol=SAME)
        else:
            is_same = was == now
        if not is_same:
            return f"its value{place} was {was}, and is now {now}"
    return ""


def _parts(value: Any, place: str) -> Iterator[tuple[str, float | str]]:
    if isinstance(value, numbers.Real):
        yield place, "nan" if math.isnan(value) else float(value)
    elif (inner := _inside(value)) is not None:
        for part, each in inner:
            yield from _parts(each, place + part)
    elif (value is None and not place) or " at 0x" in repr(value):
        raise Uncallable(
            f"gives {value!r:.60}, which cannot be compared. Return numbers, or a list"
        )
    else:
        yield place, repr(value)


def _inside(value: Any) -> list[tuple[str, Any]] | None:
    if isinstance(value, Mapping):
        return [(f"[{key!r}]", each) for key, each in value.items()]
    if hasattr(value, "columns"):  # a DataFrame
        return [(f"[{name!r}]", value[name]) for name in value.columns]
    if hasattr(value, "keys"):  # a Series, whose labels may repeat
        return [(f"[{n}: {label!r}]", each) for n, (label, each) in enumerate(value.items())]
    if isinstance(value, list | tuple):
        return [(f"[{n}]", each) for n, each in enumerate(value)]
    if hasattr(value, "__array__"):
        return [("", np.asarray(value).tolist())]
    if names := getattr(value, "__dataclass_fields__", None) or getattr(value, "__dict__", None):
        return [(f".{name}", getattr(value, name)) for name in names if name[0] != "_"]
    return None
