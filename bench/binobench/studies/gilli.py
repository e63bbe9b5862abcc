"""The studies of Gilli and Schumann's programs: loops and slices, Greeks, dividends and powers."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

from binobench.option import AT_THE_MONEY, Option
from binobench.oracle.trees import black_scholes, whole_tree
from binobench.results.descriptions import Plot, Speed
from binobench.results.model import Check
from binobench.studies.higham import PUT
from binobench.studies.study import Rows, Study, Timing, at, part
from binobench.studies.tools import claim, fact, misprint, price, spaced, unchecked

CITATION = (
    "M. Gilli and E. Schumann, “Implementing Binomial Trees”, COMISEF Working Paper WPS-008, "
    "2009. Tested in Matlab R2007a and R 2.8.1, but no times are given."
)
SUMMARY = (
    "Gilli and Schumann price a European call in both Matlab and R, and then add early exercise, "
    "dividends and the Greeks. They report that replacing the inner loop by array slices helps "
    "greatly in R, but not in Matlab. They give no times, so where a claim needs a number we say "
    "how we read it."
)

LOOP, SLICES, SUM = "gilli.european_call", "gilli.vectorised", "gilli.expansion"
HOISTED, FINAL_LOOP, FINAL_SLICES = "control.hoisted", "control.final_loop", "control.final_slices"
LOOPS_DIFFER = (
    "This claim is not counted, because it depends on how fast the language runs a loop. Matlab "
    "R2007a compiled its loops just in time. CPython and Octave do not compile them, and numba "
    "compiles them fully, so none of our runtimes is a close match."
)
OLD_R = "r-no-jit"  # R 2.8 had no bytecode compiler, so today's R is most like it with that off
MATLAB, R = "Matlab R2007a", "R 2.8"
GREEKS, DIVIDEND = "gilli.greeks", "gilli.american_call_dividend"
CALL = AT_THE_MONEY.as_contract("european-call")
WITH_YIELD = CALL.changed(dividend_yield=0.02)


def slope(option: Option, name: str) -> float:
    """Return the exact price's derivative in one parameter, by central differences."""
    value = getattr(option, name)
    bump = 1e-5 * value
    up, down = (black_scholes(option.changed(**{name: value + move})) for move in (bump, -bump))
    return float(up - down) / (2 * bump)


def true_greeks(option: Option) -> dict[str, float]:
    up, down = (slope(option.changed(spot=option.spot + move), "spot") for move in (0.01, -0.01))
    return {
        "delta": slope(option, "spot"),
        "gamma": (up - down) / 0.02,
        "theta": -slope(option, "expiry"),
        "vega": slope(option, "volatility"),
        "rho": slope(option, "rate"),
    }


def appendix_greeks() -> dict[str, float]:
    """Return the Greeks of `WITH_YIELD` by the formulas of Appendix A, as they are printed."""
    S, X, r, q, sigma, cdf = 100, 100, 0.05, 0.02, 0.3, NormalDist().cdf  # and T = 1
    d1 = (math.log(S / X) + r - q + sigma**2 / 2) / sigma
    d2, carry, cash = d1 - sigma, math.exp(-q), X * math.exp(-r)
    density = carry * NormalDist().pdf(d1)
    income = q * S * carry * cdf(-d1) - r * cash * cdf(-d2)
    return {
        "call delta (A.3a)": carry * cdf(d1),
        "put delta (A.3b)": carry * (cdf(d1) - 1),
        "call gamma (A.4)": density / (S * sigma),
        "call theta (A.6a)": -S * density * sigma / 2 + income,
        "put theta (A.6b)": -S * density * sigma / 2 - income,
        "call vega (A.7)": S * density,
        "call rho (A.8a)": cash * cdf(d2),
        "put rho (A.8b)": -cash * cdf(-d2),
    }


def greek_errors(quick: bool) -> Rows:
    right = true_greeks(CALL)
    for steps in spaced(2, 250 if quick else 1000, 12):
        estimates = zip(
            ("delta", "gamma", "theta"), unchecked(GREEKS, CALL, 2 * steps)[1:], strict=True
        )
        yield {"steps": 2 * steps} | {
            name: abs(value / right[name] - 1) for name, value in estimates
        }


def dividend_prices(quick: bool) -> Rows:
    for amount in range(0, 21, 5 if quick else 2):
        option = CALL.changed(cash_dividends=((0.5, amount),))
        american = price(DIVIDEND, option.changed(style="american"), 100)
        yield {"dividend": amount, DIVIDEND: american, "European": whole_tree("crr", option, 100)}


def power_prices(quick: bool) -> Rows:
    # The square of the stock is lognormal too, with twice the volatility and a yield of -r - σ².
    formula = black_scholes(CALL.changed(volatility=0.6, dividend_yield=-0.05 - 0.09))
    for steps in spaced(2, 2000, 12):
        tree = price(SUM, CALL.changed(spot=10.0, power=2), 2 * steps)
        yield {"steps": 2 * steps, SUM: tree, "formula": formula}


def _appendix(misprinted: bool) -> Iterator[Check]:
    """Check the one misprinted formula of Appendix A, or else all of the others."""
    for name, printed in appendix_greeks().items():
        kind, greek, _ = name.split()
        if ("A.6a" in name) == misprinted:
            ours = true_greeks(WITH_YIELD.changed(kind=kind))[greek]
            measured = (
                f"the formula gives {printed:.8g}; differentiating the price gives {ours:.8g}"
            )
            yield fact(name, "a formula", measured, math.isclose(printed, ours, rel_tol=1e-6))


@claim(
    "Appendix A",
    "The appendix gives formulas for delta, gamma, vega, rho and a put's theta.",
    GREEKS,
)
def formulas(form: str) -> Iterator[Check]:
    return _appendix(False)


@misprint(
    "Equation A.6a",
    "The formula for a call's theta has Φ(-d1) and Φ(-d2), where it needs Φ(d1) and Φ(d2).",
    GREEKS,
)
def call_theta(form: str) -> Iterator[Check]:
    return _appendix(True)


def _approximates(greek: str, ours: float) -> Check:
    right = true_greeks(CALL)[greek]
    measured = f"{ours:.4g}, against the formula's {right:.4g}"
    return fact(
        f"{greek} at M = 100 (we allow 2%)", "an estimate", measured, abs(ours / right - 1) < 0.02
    )


@claim("§5.1", "Delta, gamma and theta can be estimated from the tree's first nodes.", GREEKS)
def tree_greeks(form: str) -> Iterator[Check]:
    yield from map(
        _approximates, ("delta", "gamma", "theta"), unchecked(GREEKS, CALL, 100, form)[1:]
    )


@claim(
    "Equation 11",
    "Theta can also be computed from delta and gamma, by the Black-Scholes equation.",
    GREEKS,
)
def theta_from_the_equation(form: str) -> Iterator[Check]:
    value, delta, gamma, _ = unchecked(GREEKS, CALL, 100, form)
    r, S, sigma = CALL.rate, CALL.spot, CALL.volatility
    yield _approximates("theta", r * value - r * S * delta - sigma**2 * S**2 * gamma / 2)


@misprint("§5.1.3", "For a long position in an option, theta is negative.", GREEKS)
def negative_theta(form: str) -> Iterator[Check]:
    theta = -slope(PUT, "expiry")
    yield fact("theta of a European put with S = 5, X = 10", "negative", theta, theta < 0)


@misprint(
    "Algorithm 3",
    "Algorithm 3 and its Matlab listing are given as the same method, but they treat a node on "
    "the dividend's date differently.",
    DIVIDEND,
)
def dividend_on_a_node(form: str) -> Iterator[Check]:
    # A slightly earlier date makes the node ex-dividend, as it is in the algorithm.
    algorithm, listing = (
        price(DIVIDEND, CALL.changed(style="american", cash_dividends=((date, 5),)), 10, form)
        for date in (0.5 - 1e-10, 0.5)
    )
    ours = f"{algorithm:.6f} by the algorithm, {listing:.6f} by the listing"
    yield fact(
        "American call with a dividend on a node, M = 10",
        "one price",
        ours,
        math.isclose(algorithm, listing),
    )


def in_language(form: str, *pricers: str) -> Timing:
    return Timing(pricers, CALL, (100,), forms=(form,), in_quick_run=False)


def against_the_loop(fast: str, **claim: Any) -> Speed:
    return Speed(slow=at(100, LOOP), fast=at(100, fast), **claim)


PAPER = part(
    "gilli",
    "Gilli and Schumann",
    CITATION,
    Study(
        name="gilli-forms",
        title="A loop, array slices and a single sum",
        caption="One European call is priced with a double loop, with the same loop after its "
        "constants are moved out, with array slices, and with a single sum (the binomial "
        "expansion). The paper finds that slices gain nothing in Matlab R2007a, but are much "
        "faster in R 2.8.",
        is_papers_own=True,
        timings=(
            Timing((LOOP, HOISTED, SLICES, SUM), CALL, (100, 1000), quick_steps=(100,)),
            in_language("octave", LOOP, HOISTED, SLICES),
            in_language(OLD_R, LOOP, SLICES),
        ),
        figure="bars",
        claims=(
            against_the_loop(
                SLICES,
                id="slices_in_matlab",
                change="Slices in place of a loop (Matlab)",
                where="§2.1.1, Matlab",
                statement="In Matlab, replacing the inner loop by array slices does not make the "
                "program faster.",
                ratio=1,
                rule="at most",
                scored="",
                note=LOOPS_DIFFER,
                language_form="octave",
                system=MATLAB,
            ),
            against_the_loop(
                SLICES,
                id="slices_in_r",
                change="Slices in place of a loop (R)",
                where="§2.1.1, R",
                statement="In R, the double loop is much slower than array slices. We read this "
                "as taking at least twice as long.",
                system=R,
                language_form=OLD_R,
                ratio=2,
                rule="at least",
            ),
            against_the_loop(
                HOISTED,
                id="hoisting",
                change="Constants out of the loop",
                where="§2.1.1, Matlab",
                statement="Moving constants out of the loop helps only marginally. We read this "
                "as a speedup of at most 1.25.",
                ratio=1.25,
                rule="at most",
                scored="",
                note=LOOPS_DIFFER,
                language_form="octave",
                system=MATLAB,
            ),
        ),
    ),
    Study(
        name="gilli-remarks",
        title="Two remarks on speed",
        caption="The paper remarks that the final stock prices are quicker to compute as one "
        "array, and that the Greeks are quicker to read from one tree than to get by pricing "
        "again. The two controls compute only the final stock prices.",
        timings=(
            Timing((LOOP, GREEKS, FINAL_LOOP, FINAL_SLICES), CALL, (100,)),
            in_language("octave", LOOP, GREEKS),
            in_language(OLD_R, FINAL_LOOP, FINAL_SLICES),
        ),
        claims=(
            Speed(
                id="first_loop",
                where="§2.1.1, R",
                statement="In R, computing the final stock prices as one array is faster than a "
                "loop.",
                slow=at(100, FINAL_LOOP),
                fast=at(100, FINAL_SLICES),
                ratio=1,
                rule="at least",
                change="Final prices as one array",
                system=R,
                language_form=OLD_R,
            ),
            Speed(
                id="greeks_from_the_tree",
                where="§5",
                statement="Reading the Greeks from one tree is faster than pricing the option "
                "three times.",
                slow=at(100, LOOP, LOOP, LOOP),
                fast=at(100, GREEKS),
                ratio=1,
                rule="at least",
                change="Greeks from one tree, not three",
                language_form="octave",
            ),
        ),
    ),
    Study(
        name="gilli-greeks",
        title="Greeks from the tree, against their exact values",
        caption="Each line is the error of one Greek, relative to its Black-Scholes-Merton value, "
        "for a call at the money. With an even number of steps M, each error falls as 1 / M.",
        table=greek_errors,
        needs=(GREEKS,),
        plot=Plot("steps", "relative error", log="xy"),
        claims=(tree_greeks, theta_from_the_equation, formulas, call_theta, negative_theta),
    ),
    Study(
        name="gilli-dividend",
        title="The call with a cash dividend",
        caption="A one-year call has one dividend after six months, and the tree has 100 steps. "
        "The larger the dividend, the more the American call gains over the European, because it "
        "can be exercised just before the dividend.",
        table=dividend_prices,
        needs=(DIVIDEND,),
        plot=Plot("dividend", "price", references=("European",)),
        claims=(dividend_on_a_node,),
    ),
    Study(
        name="gilli-power",
        title="The power option",
        caption="This call pays the square of the stock price, less a strike of 100. The stock "
        "starts at 10. As M grows, the binomial sum converges to the exact formula.",
        table=power_prices,
        needs=(SUM,),
        plot=Plot("steps", "price", log="x", references=("formula",)),
    ),
    summary=SUMMARY,
)
