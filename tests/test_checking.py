"""Judging a pricer by its prices, with no process and no file."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import binotrees
from binobench import users
from binobench.checking import assessment, bounds, options, tolerance
from binobench.checking.comparison import Expected, compare
from binobench.checking.tolerance import DOUBLE_PRECISION, Tolerance
from binobench.errors import Skipped, TooSlow, Wrong
from binobench.option import CONTRACTS
from binobench.results.pricer import UserCall
from binobench.workers.server import as_case_error
from submissions import BBSR, LOOP, changed

CLASSIC = [name for name in binotrees.VARIANTS if name.startswith("classic.")]
FORWARD = changed(
    "    d = 1 / u\n", "    u, d = math.exp(r * dt) * u, math.exp(r * dt) / u\n"
)  # McDonald, Derivatives Markets, equation 10.9


def assess(price, contract="american-put", takes_yield=False, most_steps=math.inf):
    """A tree of over `most_steps` runs out of time."""

    def answer(probe):
        if probe.steps > most_steps:
            raise TooSlow("timed out")
        option = probe.option.changed(**{n: int(getattr(probe.option, n)) for n in probe.ints})
        try:
            return float(price(option, probe.steps))
        except Exception as error:
            refusal = as_case_error(error)
            refusal.is_deliberate = isinstance(error, AssertionError)
            return refusal

    pricer = users.record(UserCall("f", "f.py", f"f({'dividend_yield' * takes_yield})", contract))
    return assessment.assess(pricer, lambda probes: list(map(answer, probes)))


def from_source(source, name="price"):
    exec(source, names := {"np": np})
    return lambda o, n: names[name](o.spot, o.strike, o.expiry, o.rate, o.volatility, n)


def starting_with(line, source=LOOP):
    return from_source(changed("    dt = T / N\n", f"    {line}\n    dt = T / N\n", source))


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("name", CLASSIC)
def test_each_classic_tree_is_right_and_is_named(name, contract):
    variant = binotrees.VARIANTS[name]

    def price(option, steps):
        return variant.price(**option.keywords(), steps=steps, form="plain")

    assert assess(price, contract, takes_yield=True, most_steps=60).recipe == variant.tree


def test_the_forward_tree_is_right():
    assert assess(from_source(FORWARD)).recipe == "forward"


def test_a_smoothed_tree_passes_but_is_not_called_right():
    assessed = assess(from_source(BBSR, "bbsr"))
    assert not assessed.recipe and "unknown" in assessed.reason and "match" not in assessed.reason


@pytest.mark.parametrize(
    ("old", "new", "mistake"),
    [
        ("max(disc * hold, exercise)", "disc * max(hold, exercise)", "discounted too"),
        ("N - 1, -1, -1", "N - 1, 0, -1", "^the backward loop stops one layer short of the root:"),
        ("N - 1, -1, -1", "N - 2, -1, -1", "starts one layer short"),
        ("(i - j)", "(i + 1 - j)", "^exercise is tested at [^;]*next layer[^;]*:"),
        ("disc * hold", "hold", "discount is missing"),
        ("p * V[j + 1] + (1 - p) * V[j]", "p * V[j] + (1 - p) * V[j + 1]", "changed places"),
        ("disc * hold, exercise", "disc * hold, exercise if i else 0", "never tested at the root"),
        ("math.exp(-r * dt)", "(1 + r) ** -dt", r"discounts by \(1 \+ r\)"),
    ],
)
def test_a_mistake_written_by_hand_is_named(old, new, mistake):
    with pytest.raises(Wrong, match=mistake):
        assess(from_source(changed(old, new)))


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("r = abs(r)", "rate -"),
        ("sigma = min(sigma, 1)", r"volatility 1\d\d"),
        ("sigma = round(sigma, 2)", "."),
        ("r = np.full_like(K, r)", "passed as int"),
        ("N = min(N, 150)", "at 200 steps|at 401 steps"),
    ],
)
def test_a_fault_on_only_some_inputs_is_wrong_and_one_of_them_is_named(line, named):
    with pytest.raises(Wrong, match=named):
        assess(starting_with(line))


def test_a_cache_with_a_poor_key_is_wrong_even_on_an_unknown_tree():
    bbsr = from_source(BBSR, "bbsr")
    with pytest.raises(Wrong, match=r"stays at .* when the volatility goes from"):
        assess(lambda o, n: bbsr(o.changed(volatility=round(o.volatility, 4)), n))


def test_a_pricer_that_refuses_some_options_is_right_and_those_are_listed():
    assessed = assess(starting_with("assert sigma < 0.8"))
    assert assessed.recipe == "crr" and "no price for 2 test options" in assessed.reason


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("max(disc * hold, exercise)", "round(max(disc * hold, exercise), 4)"),
        ("max(disc * hold, exercise)", "round(max(disc * hold, exercise), 2)"),
        ("return V[0]", "return round(V[0], 1)"),
        ("S * u**j * d ** (i - j)", "round(S * u**j * d ** (i - j), 4)"),
    ],
)
def test_a_tree_that_rounds_each_node_is_right_to_its_digits(old, new):
    assessed = assess(from_source(changed(old, new)))
    assert assessed.recipe == "crr" and "digits that it keeps" in assessed.reason


def test_a_price_with_three_significant_digits_is_not_called_wrong():
    with pytest.raises(Skipped, match="too few to check"):
        assess(from_source(changed("return V[0]", "return float(f'{V[0]:.3g}')")))


def verdict(price, most_steps):
    try:
        return assess(price, most_steps=most_steps).recipe or "tree unknown"
    except Wrong as wrong:
        return f"wrong: {wrong}"


@settings(max_examples=10)
@given(
    st.sampled_from(
        [
            LOOP,
            changed("math.exp(-r * dt)", "(1 + r) ** -dt"),
            changed("sigma * math.sqrt(dt)", "1.5 * sigma * math.sqrt(dt)"),
            changed("dt = T / N", "dt, r = T / N, abs(r)"),
            changed("return V[0]", "return V[0] + 0.001"),
        ]
    ),
    st.integers(13, 250),
)
def test_the_verdict_does_not_depend_on_the_pricers_speed(source, most_steps):
    assert verdict(from_source(source), most_steps) == verdict(from_source(source), 60)


@pytest.mark.parametrize(("most_steps", "checked"), [(20, 12), (100, 60), (300, 200), (500, 401)])
def test_the_reason_says_how_large_a_tree_was_checked(most_steps, checked):
    reason = assess(from_source(LOOP), most_steps=most_steps).reason
    assert f"up to {checked} steps" in reason and ("too long" in reason) == (checked < 401)


@given(st.floats(0.01, 1e4), st.floats(1e-9, 0.1), st.floats(1.0001, 50))
def test_the_numbers_in_a_reason_agree_with_its_verdict(value, share, excess):
    probe, allowed = options.Probe(options.NEAR_THE_MONEY, 9), share * value
    reference = {probe: Expected.around("the tree", value, allowed)}.get
    [comparison] = compare({probe: value + excess * allowed}, reference)
    gives, right, difference, limit = map(float, re.findall(r"\d[\d.e+-]*", str(comparison))[:4])
    assert comparison.is_wrong and gives > right and difference > limit


@settings(max_examples=5)
@given(st.floats(0.05, 1) | st.floats(-1, -0.05))
def test_no_mistake_is_named_for_prices_that_none_gives(offset):
    right = from_source(LOOP)
    with pytest.raises(Wrong) as caught:
        assess(lambda option, steps: right(option, steps) + offset * option.strike / 5)
    assert "that mistake" not in str(caught.value)


@pytest.mark.parametrize(
    ("price", "breach"),
    [
        (lambda o: max(o.strike - o.spot - 0.02, 1), "less than the exercise value"),
        (lambda o: o.strike + 5, "over the no-arbitrage bound"),
        (lambda o: max(o.strike - o.spot, -5), "under the no-arbitrage bound of 0"),
        (lambda o: 70 + o.spot / 10, "as the spot rises"),
        (lambda o: max(o.strike - o.spot, 0) + 1 / o.volatility, "as the volatility rises"),
    ],
)
def test_each_bound_is_held_on_a_small_tree(price, breach):
    said = [
        text
        for rising, ladder in bounds.ladders("american-put", False, 2).items()
        for text in bounds.breaches({p: price(p.option) for p in ladder}, rising, DOUBLE_PRECISION)
    ]
    assert breach in said[0]


@pytest.mark.parametrize(
    ("prices", "rounding"),
    [
        ([9.863161812345678, 1234.567812345678], DOUBLE_PRECISION),
        ([9.86, 1234.57, 40.0], Tolerance(0.005, 1e-9)),
        ([9.8632, 1234.5678, 0.012346], Tolerance(0.00005, 1e-9)),
        ([9.86316, 1234.57], Tolerance(share=5e-6)),
    ],
)
def test_rounding_is_read_from_the_digits(prices, rounding):
    assert tolerance.of_digits(prices) == pytest.approx(rounding)
