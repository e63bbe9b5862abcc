"""The public functions' arguments, for type checkers: scalars give floats, and arrays arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, Literal, NotRequired, Protocol, TypedDict, TypeVar

import numpy as np
from numpy.typing import NDArray

from binotrees.dividends import Array

Number = TypeVar("Number")
Word = TypeVar("Word")

RaiseOrCoerce = Literal["raise", "coerce"]
Report = Literal["report"]
Reasons = NDArray[np.object_]  # of strings


class Table(Protocol):
    """A DataFrame."""

    @property
    def columns(self) -> Any: ...


Schedule = Iterable[Sequence[float]] | Array | Table
Dividends = Schedule | Mapping[Any, Schedule]


class Market(TypedDict, Generic[Number, Word]):
    spot: Number
    strike: Number
    expiry: Number
    rate: Number
    steps: NotRequired[Number | None]
    tolerance: NotRequired[Number | None]
    kind: Word
    style: Word
    dividend_yield: NotRequired[Number]
    cash_dividends: NotRequired[Dividends]
    proportional_dividends: NotRequired[Dividends]
    dividend_model: NotRequired[str]
    underlying: NotRequired[Word | None]
    tree: NotRequired[str]
    allow_extreme: NotRequired[bool]


class WithVolatility(Market[Number, Word]):
    volatility: Number


class WithPrice(Market[Number, Word]):
    price: Number
