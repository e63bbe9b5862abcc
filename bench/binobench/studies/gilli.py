"""Gilli and Schumann: a loop against slices, Greeks from the tree, dividends and powers."""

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
    "M. Gilli and E. Schumann, “Implementing Binomial Trees”, COMISEF Working Paper WPS-008, 2009. "
    "It compares Matlab R2007a and R 2.8.1, without figures."
)
SUMMARY = (
    "Gilli and Schumann write one tree in Matlab and in R. They find that vectorising helps in "
    "R, and not in Matlab."
)

LOOP, SLICES, SUM = "gilli.european_call", "gilli.vectorised", "gilli.expansion"
HOISTED, FINAL_LOOP, FINAL_SLICES = "control.hoisted", "control.final_loop", "control.final_slices"
BETWEEN = "Matlab has compiled loops since 6.5, so R2007a lies between our two forms."
MATLAB, R = "Matlab R2007a", "R 2.8"
GREEKS, DIVIDEND = "gilli.greeks", "gilli.american_call_dividend"
CALL = AT_THE_MONEY.as_contract("european-call")
WITH_YIELD = CALL.changed(dividend_yield=0.02)


def slope(option: Option, name: str) -> float:
    """A derivative of the Black-Scholes-Merton price, taken numerically."""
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
    """Appendix A's formulas, as printed."""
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
        found = zip(
            ("delta", "gamma", "theta"), unchecked(GREEKS, CALL, 2 * steps)[1:], strict=True
        )
        yield {"steps": 2 * steps} | {name: abs(value / right[name] - 1) for name, value in found}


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


def _appendix(wanted: bool) -> Iterator[Check]:
    for name, printed in appendix_greeks().items():
        kind, greek, _ = name.split()
        if ("A.6a" in name) == wanted:
            ours = true_greeks(WITH_YIELD.changed(kind=kind))[greek]
            found = f"it gives {printed:.8g}, and the price's slope is {ours:.8g}"
            yield fact(name, "a formula", found, math.isclose(printed, ours, rel_tol=1e-6))


@claim(
    "Appendix A", "The formulas for delta, gamma, vega, rho and a put's theta are right.", GREEKS
)
def formulas(form: str) -> Iterator[Check]:
    return _appendix(False)


@misprint("Equation A.6a", "The formula for a call's theta is right.", GREEKS)
def call_theta(form: str) -> Iterator[Check]:
    return _appendix(True)


def _approximates(greek: str, ours: float) -> Check:
    right = true_greeks(CALL)[greek]
    found = f"{ours:.4g}, against the formula's {right:.4g}"
    return fact(f"{greek}, M = 100, to 2%", "an estimate", found, abs(ours / right - 1) < 0.02)


@claim("§5.1", "The tree's own nodes give delta, gamma and theta.", GREEKS)
def tree_greeks(form: str) -> Iterator[Check]:
    yield from map(
        _approximates, ("delta", "gamma", "theta"), unchecked(GREEKS, CALL, 100, form)[1:]
    )


@claim("Equation 11", "Theta follows from the Black-Scholes equation, delta and gamma.", GREEKS)
def theta_from_the_equation(form: str) -> Iterator[Check]:
    value, delta, gamma, _ = unchecked(GREEKS, CALL, 100, form)
    r, S, sigma = CALL.rate, CALL.spot, CALL.volatility
    yield _approximates("theta", r * value - r * S * delta - sigma**2 * S**2 * gamma / 2)


@misprint("§5.1.3", "The theta of a long option is negative.", GREEKS)
def negative_theta(form: str) -> Iterator[Check]:
    theta = -slope(PUT, "expiry")
    yield fact("European put, S = 5, X = 10", "negative", theta, theta < 0)


@misprint("Algorithm 3", "The algorithm and its listing give the same dividend call.", DIVIDEND)
def dividend_on_a_node(form: str) -> Iterator[Check]:
    # A date a hair earlier makes the node ex-dividend, as the algorithm has it.
    algorithm, listing = (
        price(DIVIDEND, CALL.changed(style="american", cash_dividends=((date, 5),)), 10, form)
        for date in (0.5 - 1e-10, 0.5)
    )
    ours = f"{algorithm:.6f} and {listing:.6f}"
    yield fact("dividend on a node, M = 10", "one price", ours, math.isclose(algorithm, listing))


def against_the_loop(fast: str, **claim: Any) -> Speed:
    return Speed(slow=at(100, LOOP), fast=at(100, fast), **claim)


PAPER = part(
    "gilli",
    "Gilli and Schumann",
    CITATION,
    Study(
        name="gilli-forms",
        title="A loop, slices and the expansion",
        caption="The paper finds that slices gain nothing in Matlab R2007a, which compiled its "
        "loops, and much in R 2.8, which did not.",
        is_papers_own=True,
        timings=(Timing((LOOP, HOISTED, SLICES, SUM), CALL, (100, 1000), quick_steps=(100,)),),
        figure="bars",
        claims=(
            against_the_loop(
                SLICES,
                id="slices_in_matlab",
                change="Slices in place of a loop (Matlab)",
                where="§2.1.1, Matlab",
                statement="Vectorising the loop gains nothing.",
                ratio=1,
                rule="at most",
                scored="",
                note=BETWEEN,
                system=MATLAB,
            ),
            against_the_loop(
                SLICES,
                id="slices_in_r",
                change="Slices in place of a loop (R)",
                where="§2.1.1, R",
                statement="The loop is much slower than slices (read as: twice or more).",
                system=R,
                ratio=2,
                rule="at least",
            ),
            against_the_loop(
                HOISTED,
                id="hoisting",
                change="Constants out of the loop",
                where="§2.1.1, Matlab",
                statement="Moving constants out gains little (read as: 25% or less).",
                ratio=1.25,
                rule="at most",
                scored="",
                note=BETWEEN,
                system=MATLAB,
            ),
        ),
    ),
    Study(
        name="gilli-remarks",
        title="Two remarks on speed",
        caption="The first loop as array operations, and the Greeks read from the tree.",
        timings=(Timing((LOOP, GREEKS, FINAL_LOOP, FINAL_SLICES), CALL, (100,)),),
        claims=(
            Speed(
                id="first_loop",
                where="§2.1.1, R",
                statement="Vectorising the loop over final prices is more efficient.",
                slow=at(100, FINAL_LOOP),
                fast=at(100, FINAL_SLICES),
                ratio=1,
                rule="at least",
                change="Final prices as one array",
                system=R,
            ),
            Speed(
                id="greeks_from_the_tree",
                where="§5",
                statement="Reading Greeks from the tree is quicker than pricing three times.",
                slow=at(100, LOOP, LOOP, LOOP),
                fast=at(100, GREEKS),
                ratio=1,
                rule="at least",
                change="Greeks from one pass, not three",
            ),
        ),
    ),
    Study(
        name="gilli-greeks",
        title="Tree Greeks against Black-Scholes-Merton",
        caption="For the call at the money, at even step counts, each error falls as 1 / M.",
        table=greek_errors,
        needs=(GREEKS,),
        plot=Plot("steps", "relative error", log="xy"),
        claims=(tree_greeks, theta_from_the_equation, formulas, call_theta, negative_theta),
    ),
    Study(
        name="gilli-dividend",
        title="The call with a cash dividend",
        caption="One dividend at half a year, M = 100. Exercise just before it is worth more as "
        "it grows.",
        table=dividend_prices,
        needs=(DIVIDEND,),
        plot=Plot("dividend", "price", references=("European",)),
        claims=(dividend_on_a_node,),
    ),
    Study(
        name="gilli-power",
        title="The power option",
        caption="A call on the square of a stock at 10, with strike 100, converges to its closed "
        "form.",
        table=power_prices,
        needs=(SUM,),
        plot=Plot("steps", "price", log="x", references=("formula",)),
    ),
    summary=SUMMARY,
)
