"""Lattice option pricers: five papers' variants, and the fastest one behind `price`."""

from binotrees.checks import Unsupported
from binotrees.public.boundary import exercise_boundary
from binotrees.public.functions import Greeks, greeks, implied_volatility, price
from binotrees.public.whole_tree import nodes
from binotrees.variant.discovery import Variants as _Variants
from binotrees.variant.entry import Variant

__all__ = [
    "VARIANTS",
    "Greeks",
    "Unsupported",
    "Variant",
    "exercise_boundary",
    "greeks",
    "implied_volatility",
    "nodes",
    "price",
]


VARIANTS = _Variants()
