"""Lattice option pricers: five papers' variants, and the fastest one behind `price`."""

import importlib
import pkgutil
from collections.abc import Mapping
from types import MappingProxyType

from binotrees.checks import Unsupported
from binotrees.public.boundary import exercise_boundary
from binotrees.public.functions import Greeks, greeks, implied_volatility, price
from binotrees.public.whole_tree import nodes
from binotrees.variant import REGISTRY as _REGISTRY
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


def _find_variants() -> Mapping[str, Variant]:
    """Every file in a family's folder, in the order of the family's `ORDER`, then by name."""
    papers = ["higham", "kandilarov", "cheong", "breen", "gilli", "classic", "tuned"]
    folders = [found.name for found in pkgutil.iter_modules(__path__) if found.ispkg]
    folders = [name for name in folders if name not in ("engine", "ports", "public", "variant")]
    names = []
    for family in dict.fromkeys(papers + folders):
        package = importlib.import_module(f"{__name__}.{family}")
        files = [found.name for found in pkgutil.iter_modules(package.__path__)]
        listed = [file for file in getattr(package, "ORDER", ()) if file in files]
        for file in dict.fromkeys(listed + files):
            importlib.import_module(f"{package.__name__}.{file}")
            names.append(f"{family}.{file}")
    return MappingProxyType({name: _REGISTRY[name] for name in names if name in _REGISTRY})


VARIANTS = _find_variants()
