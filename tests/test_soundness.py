"""Judging a pricer by its prices, with no process and no file."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import binotrees
from binobench.errors import Wrong
from binobench.option import CONTRACTS
from binobench.oracle import bounds
from binobench.oracle.rounding import EXACT, Rounding, rounding_of
from binobench.users import soundness
from submissions import BBSR, LOOP, changed

CLASSIC = [name for name in binotrees.VARIANTS if name.startswith("classic.")]


def assess(price, contract="american-put", takes_yield=False):
    return soundness.assess(soundness.Subject(price, contract, takes_yield, [25, 60]))


def from_source(source, name="price"):
    exec(source, names := {})
    return lambda o, n: names[name](o.spot, o.strike, o.expiry, o.rate, o.volatility, n)


@pytest.mark.parametrize("contract", CONTRACTS)
@pytest.mark.parametrize("name", CLASSIC)
def test_each_classic_tree_is_right_and_is_named(name, contract):
    variant = binotrees.VARIANTS[name]

    def price(option, steps):
        return variant.price(**option.keywords(), steps=steps, form="jit")

    assert assess(price, contract, takes_yield=True).recipe == variant.tree


def test_a_smoothed_tree_passes_but_is_not_called_right():
    found = assess(from_source(BBSR, "bbsr"))
    assert not found.recipe and "unknown" in found.shown and "right" not in found.shown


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
    ],
)
def test_a_mistake_written_by_hand_is_named(old, new, mistake):
    with pytest.raises(Wrong, match=mistake):
        assess(from_source(changed(old, new)))


@settings(max_examples=12)
@given(st.floats(0.05, 1) | st.floats(-1, -0.05))
def test_no_mistake_is_named_for_prices_that_none_gives(offset):
    sound = from_source(LOOP)
    with pytest.raises(Wrong) as caught:
        assess(lambda option, steps: sound(option, steps) + offset * option.strike / 5)
    assert "that mistake" not in str(caught.value)


@pytest.mark.parametrize(
    ("price", "breach"),
    [
        (lambda o: max(o.strike - o.spot - 0.02, 1), "less than the exercise value of 40"),
        (lambda o: o.strike + 5, "over the no-arbitrage bound of 100"),
        (lambda o: max(o.strike - o.spot, -5), "under the no-arbitrage bound of 0"),
        (lambda o: 70 + o.spot / 10, "as the spot rises"),
        (lambda o: max(o.strike - o.spot, 0) + 1 / o.volatility, "as the volatility rises"),
    ],
)
def test_each_bound_is_held_on_a_small_tree(price, breach):
    market = bounds.Market("american-put", False, 2)
    assert breach in bounds.first_breach(lambda option, _: price(option), [market], EXACT)


@pytest.mark.parametrize(
    ("prices", "rounding"),
    [
        ([9.863161812345678, 1234.567812345678], EXACT),
        ([9.86, 1234.57, 40.0], Rounding(money=0.005)),
        ([9.8632, 1234.5678], Rounding(money=0.00005)),
        ([9.86316, 1234.57], Rounding(share=5e-6)),
    ],
)
def test_rounding_is_read_from_the_digits(prices, rounding):
    assert rounding_of(prices) == pytest.approx(rounding)
