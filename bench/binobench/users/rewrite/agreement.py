"""Write a replacement, and keep it only for the flags with which it agrees with the original."""

import contextlib
import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from msgspec import structs

from binobench import users
from binobench.checking import diagnosis, options, references, tolerance
from binobench.checking.comparison import Answer, compare
from binobench.checking.options import Probe
from binobench.errors import ANY_FAILURE, CaseError, Failed, Skipped
from binobench.option import CONTRACTS, Option
from binobench.oracle import recipes
from binobench.results.pricer import Pricer
from binobench.timing import estimates
from binobench.users import loading
from binobench.users.calling import expressions
from binobench.users.loading import Loaded
from binobench.users.rewrite import function, purity, source
from binobench.users.rewrite.function import Function, Setting
from binobench.users.rewrite.source import RANGES, Draft, Row

TYPES = (float, int, np.float64)
LARGEST_STEPS = (101, 401, 1001, 3001)  # the largest that fits the time allowed is compared
OPTIONS = 200  # scattered over the ranges, each on a small tree
SMALL_STEPS = (1, 2, 3, 4, 5, 6, 9, 12, 13, 24, 25, 50, 51)


def name_for(original: str) -> str:
    return f"{original}, rewritten"


def rewrite(pricer: Pricer, longest_call_s: float) -> Pricer:
    """Return the replacement. Raise `Skipped`, with the reason, if there can be none."""
    user = pricer.user
    assert user
    loaded = loading.load(user)
    original = function.read(user, loaded)
    if not user.recipe or user.rounding or user.rounding_share:
        raise Skipped("its prices are not those of any tree that we know, to 1e-9")
    recipe, steps = recipes.RECIPES[user.recipe], original.parameter_for("steps") or ""
    reading = purity.read(loaded.names[original.name], original.terms, steps, recipe.c is not None)
    result_type = type(expressions.evaluate(user.call, loaded, _ordinary(pricer)[0]))
    if result_type not in TYPES:
        raise Skipped("it returns more than a price")

    option = options.NEAR_THE_MONEY.as_contract(user.contract)
    sizes = estimates.fitting(users.runnable(pricer), option, LARGEST_STEPS, longest_call_s)
    largest = Probe(option, max(sizes, default=LARGEST_STEPS[0]))
    draft = Draft(original, loaded, user, reading, result_type, largest.steps)
    draft = replace(draft, rows=_rows(pricer, draft))

    start = time.perf_counter()
    written = loading.load(structs.replace(user, text=draft.text()))
    if len(written.faults) > len(loaded.faults):
        raise Skipped(f"our replacement would not load: {written.faults[-1]}")
    _answers(original, written, original.setting, _ordinary(pricer)[:1])
    compile_s = time.perf_counter() - start

    kept = []
    for row in draft.rows:
        is_own = row.setting == original.setting
        probes = [*_probes(pricer, row.contract), *([largest] if is_own else [])]
        difference = _first_difference(original, loaded, written, row.setting, probes)
        if difference and is_own:
            raise Skipped(f"our fast path would differ from it: {difference}")
        kept += [] if difference else [row]
    draft = replace(draft, rows=kept)
    name, text = name_for(pricer.name), draft.text()
    return structs.replace(
        users.record(structs.replace(user, name=name, text=text)),
        origin="rewrite",
        idea=f"Our replacement for {pricer.name}.",
        improves=pricer.name,
        source=text,
        compile_s=compile_s,
        checked_steps=largest.steps,
        notes=draft.described(),
    )


def _rows(pricer: Pricer, draft: Draft) -> list[Row]:
    """Find the contract that each setting of the flags prices, and the branches that it takes."""
    original, loaded, user = draft.function, draft.loaded, draft.user
    on_tree = references.of_recipe(user.recipe, tolerance.DOUBLE_PRECISION)
    guard = draft.guard()
    wanted = [(original.setting, user.contract)]
    wanted += [(s, c) for c in CONTRACTS for s in function.settings(original, loaded, c)]
    rows: dict[Setting, Row] = {}
    for setting, contract in wanted:
        chosen = [*options.ORDINARY, *options.UNUSUAL[:1]]
        probes = options.probes(chosen, contract, [25], pricer.takes_yield)
        if setting in rows or not diagnosis.matches(
            _answers(original, loaded, setting, probes), on_tree
        ):
            continue
        paths = []
        for probe in _ordinary(pricer):
            with contextlib.suppress(*ANY_FAILURE):
                paths.append(
                    guard(
                        *(_arguments(original, probe) | _flags(original, loaded, setting)).values()
                    )
                )
        rows[setting] = Row(
            setting,
            contract,
            [p for n, p in enumerate(paths) if p is not None and p not in paths[:n]],
        )
    if original.setting not in rows:
        raise Skipped("its prices do not match its tree for some options")
    return list(rows.values())


def _ordinary(pricer: Pricer) -> list[Probe]:
    """Return typical calls, whose branches the fast path will accept.

    They have odd and even step counts, with and without a yield.
    """
    chosen = [options.NEAR_THE_MONEY, options.NEAR_THE_MONEY.changed(dividend_yield=0.0213)]
    sizes = dict.fromkeys(map(pricer.steps_taken, (101, 100)))
    return options.probes(chosen, pricer.contracts[0], sizes, pricer.takes_yield)


def _probes(pricer: Pricer, contract: str) -> list[Probe]:
    """Return options from all over the ranges, their corners, and whole numbers as ints."""
    corners = [
        _option(dict(zip(RANGES, ends, strict=True)))
        for ends in itertools.product(*RANGES.values())
    ]
    chosen = [*corners, *options.scattered(OPTIONS)]
    probes = [
        probe
        for option, steps in zip(chosen, itertools.cycle(SMALL_STEPS))
        for probe in options.probes(
            [option.changed(dividend_yield=option.dividend_yield * pricer.takes_yield)],
            contract,
            [steps],
        )
    ]
    whole = options.WHOLE_NUMBERS.as_contract(contract)
    as_ints = [options.AMOUNTS, *((name,) for name in options.AMOUNTS)]
    probes += [Probe(whole, 101, ints) for ints in as_ints]
    probes.append(
        Probe(
            whole.changed(rate=0.0, volatility=1.0), 101, ("rate", "volatility", "dividend_yield")
        )
    )
    return probes + options.probes(options.ORDINARY[:2], contract, (60, 101))


def _option(point: dict[str, float]) -> Option:
    moneyness = point.pop("moneyness")
    return options.NEAR_THE_MONEY.changed(spot=moneyness * point["strike"], **point)


def _first_difference(
    original: Function, loaded: Loaded, written: Loaded, setting: Setting, probes: list[Probe]
) -> str:
    """Compare the two wherever the fast path does not hand the call to the original."""
    fast = _answers(original, written, setting, probes, source.fast_name(original))
    fast = {probe: answer for probe, answer in fast.items() if isinstance(answer, float)}
    reference = references.of_answers("the fast path", fast, tolerance.DOUBLE_PRECISION)
    comparisons = compare(_answers(original, loaded, setting, list(fast)), reference)
    return next((str(comparison) for comparison in comparisons if not comparison.agrees), "")


def _answers(
    original: Function, loaded: Loaded, setting: Setting, probes: Sequence[Probe], name: str = ""
) -> dict[Probe, Answer]:
    flags = _flags(original, loaded, setting)

    def answer(probe: Probe) -> Answer:
        arguments = _arguments(original, probe) | flags
        try:
            with np.errstate(all="ignore"):
                if name:
                    return float(loaded.names[name](*arguments.values()))
                return float(eval(original.call(original.name), loaded.names, arguments))
        except ANY_FAILURE as error:
            return error if isinstance(error, CaseError) else Failed(f"raised {error!r}")

    return {probe: answer(probe) for probe in probes}


def _flags(original: Function, loaded: Loaded, setting: Setting) -> dict[str, Any]:
    values = (eval(value, loaded.names) for value in setting)
    return dict(zip(original.flags, values, strict=True))


def _arguments(original: Function, probe: Probe) -> dict[str, Any]:
    """Give each parameter its number, in the function's own units."""
    option, steps, ints = probe
    up = math.exp(option.volatility * math.sqrt(option.expiry / steps))
    numbers = {"up": up, "down": 1 / up, "steps": steps}
    arguments = {}
    for name, term in original.terms.items():
        value = numbers.get(term) or getattr(option, term) * original.factors[name]
        arguments[name] = int(value) if term in ints and value.is_integer() else value
    return arguments
