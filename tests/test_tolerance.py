"""`tolerance=` and the smooth lattice, against the integral equation and against huge trees."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.cli import main
from binobench.option import Book
from binobench.oracle import books
from binobench.oracle.converged import converged
from binobench.oracle.sensitivities import of_the_limit
from binotrees import VARIANTS, greeks, implied_volatility, price
from binotrees.engine import refining
from binotrees.public import tasks
from helpers import NUMBERS, as_option

MARKET = dict(spot=100, strike=100, expiry=1, rate=0.05, kind="put", style="american")
PUT = MARKET | {"volatility": 0.2}


def seeded(draw):
    return dict(
        spot=draw.uniform(70, 130),
        strike=100.0,
        expiry=math.exp(draw.uniform(math.log(1 / 365), math.log(10))),
        rate=draw.uniform(0, 0.12),
        volatility=draw.uniform(0.08, 0.8),
        dividend_yield=draw.choice([0, draw.uniform(0, 0.12)]),
        kind=draw.choice(["put", "call"]),
        style=draw.choice(["american"] * 9 + ["european"]),
    )


def near_the_boundary(option, draw):
    """Move the spot to about where a tree starts to exercise."""
    sign = 1 if option["kind"] == "call" else -1
    spots = 100 * np.exp(sign * np.linspace(0, 1.5, 400))
    is_exercised = price(**option | {"spot": spots}, steps=400) <= sign * (spots - 100) + 1e-9
    away = option["volatility"] * math.sqrt(option["expiry"]) * draw.uniform(-0.03, 0.15)
    return option | {"spot": float(spots[np.argmax(is_exercised)] * math.exp(-sign * away))}


def beyond_the_integral_equation(option, draw):
    """Return the option with discrete dividends, or with negative rates."""
    option = option | {"expiry": min(option["expiry"], draw.uniform(1, 3))}
    times = [option["expiry"] * draw.uniform(0.02, 0.98) for _ in range(draw.randint(1, 3))]
    return option | draw.choice(
        [
            dict(cash_dividends=[(time, draw.uniform(0.2, 4)) for time in times]),
            dict(proportional_dividends=[(time, draw.uniform(0.002, 0.04)) for time in times]),
            dict(rate=draw.uniform(-0.03, 0), dividend_yield=draw.uniform(-0.05, 0.02)),
        ]
    )


def with_limits(count):
    draw = random.Random(count)
    for number in range(count):
        option = seeded(draw)
        if number % 10 == 0:
            option = beyond_the_integral_equation(option, draw)
            yield option, price(**option, steps=[300_000, 300_001]).mean()
        else:
            option = near_the_boundary(option, draw) if number % 3 == 0 else option
            yield option, converged(as_option(option))


@pytest.mark.parametrize("count", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_prices_are_within_the_tolerance(count):
    options, limits = zip(*with_limits(count), strict=True)
    for tolerance in (1e-1, 2e-2, 1e-2, 1e-3, 1e-4):
        result = [price(**option, tolerance=tolerance) for option in options]
        errors = np.abs(np.subtract(result, limits)) / tolerance
        assert errors.max() <= 0.5, options[errors.argmax()]


@pytest.mark.parametrize("count", [1500, pytest.param(60_000, marks=pytest.mark.slow)])
def test_one_unchecked_lattice_meets_a_loose_tolerance(count):
    """The reference is refined to a far tighter tolerance, as checked by the test above."""
    draw = np.random.default_rng(count)
    expiry, volatility = np.exp(
        draw.uniform(np.log([1 / 365, 0.03]), np.log([10, 1.5]), (count, 2))
    ).T
    deviation = volatility * np.sqrt(expiry)
    book = MARKET | dict(
        spot=100 * np.exp(np.minimum(deviation, 1.5) * draw.uniform(-3, 3, count)),
        expiry=expiry,
        volatility=volatility,
        rate=draw.uniform(0, 0.15, count),
        dividend_yield=draw.uniform(0, 0.15, count) * (draw.random(count) < 0.6),
        kind=draw.choice(["put", "call"], count),
    )
    right = price(**book, tolerance=5e-5 * deviation)
    for steps in (24, 40, 64, 96, 128):  # each tolerance is the tightest that gets so many
        tolerance = 301 * deviation / steps**2.5
        assert np.max(np.abs(price(**book, tolerance=tolerance) - right) / tolerance) <= 1


def test_two_cents_take_one_small_lattice(monkeypatch):
    sizes, lattice_for = [], refining.lattice_for

    def recorded(terms, *rest):
        sizes.append(terms.steps)
        return lattice_for(terms, *rest)

    monkeypatch.setattr(refining, "lattice_for", recorded)
    monkeypatch.setattr(tasks.PRICE.to_tolerance, "run", tasks.PRICE.to_tolerance.function)
    assert price(**PUT, tolerance=0.02) == pytest.approx(converged(as_option(PUT)), abs=0.02)
    assert len(sizes) == 1 and sizes[0] <= 32


def columns(book):
    options, prices, answers = zip(*books.answers(book), strict=True)
    given = {name: [getattr(option, name) for option in options] for name in NUMBERS}
    return given | dict(kind=book.kind, style=book.style), prices, answers


@pytest.mark.parametrize("kind", ["put", "call"])
def test_greeks_and_volatilities_of_an_array(kind):
    book = Book(kind=kind, style="american", options=15, yields=True)
    for task, allowed in ("vega", 100 * 1e-4), ("delta", 1e-4):
        given, _, right = columns(book.changed(task=task))
        assert getattr(greeks(**given, tolerance=1e-4), task) == pytest.approx(right, abs=allowed)
    given, prices, right = columns(book.changed(task="volatility"))
    del given["volatility"]
    result = implied_volatility(**given, price=prices, tolerance=1e-4)
    assert result == pytest.approx(right, abs=2e-5)


@pytest.mark.parametrize(
    "change",
    [
        {},
        dict(kind="call", cash_dividends=[(0.5, 5)]),
        dict(cash_dividends=[(0.25, 1), (0.75, 1)]),
        dict(kind="call", style="european", cash_dividends=[(0.5, 5)], dividend_yield=0.01),
        dict(rate=-0.01, dividend_yield=-0.04, proportional_dividends=[(0.5, 0.02)]),
    ],
)
def test_every_greek_is_the_limit_of_a_trees(change):
    result = greeks(**PUT | change, tolerance=1e-4)._asdict()
    limits = of_the_limit(as_option(PUT | change))
    # With a dividend, the oracle's tree is too small for these two.
    for name, term in ("vega", "volatility"), ("rho", "rate"):
        moved = (PUT | change)[term] + np.array([-0.001, 0.001])
        low, high = price(**PUT | change | {term: moved}, steps=200_000)
        limits[name] = (high - low) / 0.002
    for name, right in limits.items():
        assert result[name] == pytest.approx(right, rel=3e-3), name
    quoted = price(**PUT | change, steps=100_000)
    inverted = implied_volatility(**MARKET | change, price=quoted, tolerance=1e-4)
    assert inverted == pytest.approx(0.2, abs=1e-5)


@settings(max_examples=300)
@given(
    spot=st.floats(-3, 3).map(lambda x: 100 * math.exp(x**3 / 9)),
    expiry=st.sampled_from([0, 1e-6, 0.01, 1.0, 10.0, 30.0]),
    rate=st.floats(-0.1, 0.25) | st.just(0.0),
    dividend_yield=st.floats(-0.1, 0.25) | st.just(0.0),
    volatility=st.floats(-7, 0.7).map(math.exp) | st.just(0.0),
    kind=st.sampled_from(["put", "call"]),
    paid=st.lists(st.floats(0, 0.99), max_size=2),
)
def test_any_option_gets_a_correct_price_or_a_refusal(paid, **terms):
    cash = [(when * terms["expiry"], terms["spot"] / 1000) for when in paid if terms["expiry"]]
    option = PUT | terms | {"cash_dividends": cash}
    try:
        result = price(**option, tolerance=1e-2)
    except ValueError as error:
        assert "cannot be met" in str(error)
        return
    drift = (terms["rate"] - terms["dividend_yield"]) ** 2 * terms["expiry"]
    if terms["volatility"] == 0 or drift < 5000 * terms["volatility"] ** 2:
        right = price(**option, steps=[20_000, 20_001]).mean()
        assert result == pytest.approx(right, abs=2e-2, rel=1e-3)
    else:  # no tree is small enough, but the option is nearly certain
        assert result == pytest.approx(price(**option | {"volatility": 0}, steps=50_000), abs=0.3)


def test_a_tolerance_that_cannot_be_met_names_one_that_can():
    with pytest.raises(ValueError, match=r"1e-12 cannot be met.* about") as caught:
        price(**PUT, tolerance=1e-12)
    best = float(str(caught.value).split()[-1])
    assert best < 1e-6
    assert price(**PUT, tolerance=best) == pytest.approx(converged(as_option(PUT)), abs=2e-6)


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({}, "neither"),
        (dict(steps=100, tolerance=1e-3), "both"),
        *((dict(tolerance=bad), "^tolerance must") for bad in (0, -1, math.nan, True, "1e-3")),
    ],
)
def test_bad_sizes(size, message):
    with pytest.raises(ValueError, match=message):
        price(**PUT, **size)


def test_the_smooth_lattices_error_falls_faster_than_the_square_of_the_steps():
    book = books.valued(Book(kind="put", style="american", options=30, yields=True))

    def error(steps, form="jit"):
        smooth = VARIANTS["tuned.smooth"]
        result = [smooth.price(**o.keywords(), steps=steps, form=form) / v - 1 for o, v in book]
        return math.hypot(*result) / math.sqrt(len(book))

    assert error(32, "plain") == pytest.approx(error(32), rel=1e-6)
    assert error(256) < error(32) / 8**2 < 1e-5


def test_the_command(capsys):
    words = "price --spot 100 --strike 100 --expiry 1 --rate 5% --kind put --style american"
    assert main(f"{words} --volatility 20% --tolerance 1e-5".split()) == 0
    assert float(capsys.readouterr().out) == pytest.approx(converged(as_option(PUT)), abs=1e-5)
    with pytest.raises(SystemExit, match="2"):
        main(f"{words} --volatility 20% --tolerance 1e-5 --steps 10".split())
