"""The pricers in `binotrees`, which is imported only when needed: a gated version may be broken."""

import dataclasses
import functools
import inspect
import os
import sys
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from binobench.option import AT_THE_MONEY, CONTRACTS, MARKET_TERMS, Option, Task
from binobench.oracle import recipes, trees
from binobench.pricers import fingerprints
from binobench.pricers.runnable import Call, Runnable
from binobench.results.pricer import Aim, Pricer

if TYPE_CHECKING:
    from binotrees import Variant

TOLERANCES = ("1e-2", "1e-3", "3e-4", "1e-4", "1e-5")


def public_functions() -> list[Runnable]:
    public = _public()
    return [public, *(_to_tolerance(public, tolerance) for tolerance in TOLERANCES)]


def variants() -> list[Runnable]:
    import binotrees

    return list(map(_from_variant, binotrees.VARIANTS.values()))


def broken_variants() -> dict[str, str]:
    """Return a message for each variant whose file cannot be imported."""
    import binotrees

    return binotrees.VARIANTS.broken


def _from_variant(variant: "Variant") -> Runnable:
    def bind(form: str, option: Option, steps: int) -> Call:
        return variant.bind(form=form, steps=steps, **option.keywords())

    try:
        bind("plain", AT_THE_MONEY.as_contract(variant.contracts[0]).changed(dividend_yield=0.1), 6)
        takes_yield = True
    except ValueError:
        takes_yield = False
    # A new tree is unknown to the oracle, so it is compared with the converged value.
    is_known = variant.tree in trees.SYMMETRIC or variant.tree in recipes.RECIPES
    pricer = Pricer(
        name=variant.name,
        origin="project" if variant.tuned else "paper",
        family=variant.name.partition(".")[0],
        idea=variant.source.splitlines()[0].strip('"'),
        forms=["plain", "jit"],
        contracts=list(variant.contracts),
        aim=cast(Aim, variant.aim) if is_known else "limit",
        tree=variant.tree,
        order=variant.order,
        improves=variant.improves,
        takes_yield=takes_yield,
        is_one_thread=True,
        source=variant.source,
    )
    return Runnable(pricer, bind, fingerprint=lambda: variant.fingerprint)


def _bind_public(form: str, option: Option, steps: int) -> Call:
    import binotrees

    if steps > 100_000:  # such a call uses the code for arrays, which must not compile while timed
        as_array: dict[str, Any] = option.keywords() | {"spot": [option.spot]}
        binotrees.price(steps=64, **as_array)
    return functools.partial(binotrees.price, steps=steps, **option.keywords())


def _public() -> Runnable:
    import binotrees

    pricer = Pricer(
        name="binotrees.price",
        origin="project",
        family="tuned",
        idea="The public function: tuned.stride with checks on its arguments.",
        forms=["jit"],
        contracts=list(CONTRACTS),
        aim="tree",
        tree="crr",
        order="M^1.25",
        source=inspect.getsource(sys.modules[binotrees.price.__module__]),
    )
    return Runnable(pricer, _bind_public, fingerprint=fingerprints.of_public_functions)


def _to_tolerance(public: Runnable, tolerance: str) -> Runnable:
    def bind(form: str, option: Option, steps: int) -> Call:
        import binotrees

        return functools.partial(binotrees.price, tolerance=float(tolerance), **option.keywords())

    runnable = public.changed(
        bind,
        name=f"binotrees.to_{tolerance}",
        idea=f"The public functions, with tolerance={tolerance}.",
        series="binotrees, to a tolerance",
        contracts=list(CONTRACTS[:2]),
        aim="limit",
        order="1",
        source="",
    )
    return dataclasses.replace(
        runnable, bind_book=functools.partial(_bind_arrays, float(tolerance))
    )


def _bind_arrays(tolerance: float, task: Task, options: list[Option], prices: list[float]) -> Call:
    import binotrees

    given: dict[str, Any] = {n: np.array([getattr(o, n) for o in options]) for n in MARKET_TERMS}
    given |= dict(kind=options[0].kind, style=options[0].style, tolerance=tolerance)
    if task == "volatility":
        del given["volatility"]
        given["price"] = np.array(prices)

    def call() -> Any:
        if task in ("vega", "delta"):
            return getattr(binotrees.greeks(**given), task)
        return (binotrees.price if task == "price" else binotrees.implied_volatility)(**given)

    os.environ["BINOTREES_THREADS"] = "1"  # the peers use one thread too
    call()  # each function compiles at its first call
    return call
