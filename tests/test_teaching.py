"""`nodes`, `exercise_boundary`, and the slides that `binobench plot` draws of them."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from binobench.cli import main
from binobench.oracle.converged import converged, critical_prices
from binobench.oracle.drops import with_drops
from binobench.report import slides
from binotrees import exercise_boundary, nodes, price
from helpers import as_option, lattice_values, visible

TERMS = dict(strike=100, expiry=1, rate=0.05, volatility=0.3, kind="put")
PUT = TERMS | dict(spot=100, style="american")


def test_hulls_five_step_put():
    """Figure 21.3 of Options, Futures, and Other Derivatives, ninth edition."""
    terms = dict(spot=50, strike=50, expiry=5 / 12, rate=0.1, volatility=0.4)
    tree = nodes(**PUT | terms, steps=5)
    assert tree.time == pytest.approx(np.arange(6) / 12)
    assert tree.value[0, 0] == pytest.approx(4.49, abs=0.005)
    assert tree.stock[4, :5] == pytest.approx([31.50, 39.69, 50, 62.99, 79.35], abs=0.005)
    assert tree.value[4, :5] == pytest.approx([18.50, 10.31, 2.66, 0, 0], abs=0.005)
    assert tree.exercised.sum(axis=1).tolist() == [0, 0, 0, 1, 2, 3]
    assert np.isnan(tree.stock[4, 5]) and np.isnan(tree.value[4, 5])


def test_the_root_is_the_reference_value_on_every_tree():
    for tree, option, right in lattice_values():
        # The reference follows the papers, which ignore a dividend on the expiry date.
        if option["steps"] <= 600 and option["proportional_dividends"] != [(1, 0.05)]:
            assert nodes(**option, tree=tree).value[0, 0] == pytest.approx(right, abs=1e-9), option


@settings(max_examples=60)
@given(
    kind=st.sampled_from(["put", "call"]),
    style=st.sampled_from(["american", "european"]),
    tree=st.sampled_from(["crr", "higham", "cheong", "trinomial"]),
    volatility=st.sampled_from([0, 0.2, 0.9]),
    steps=st.integers(1, 40),
    dividend_yield=st.floats(-0.05, 0.1),
    cash_dividends=st.lists(st.tuples(st.floats(0, 1), st.floats(0, 8)), max_size=2),
    proportional_dividends=st.lists(st.tuples(st.floats(0, 1), st.floats(0, 0.1)), max_size=1),
)
def test_the_root_is_the_price_and_an_exercised_node_pays_its_value(**terms):
    tree, sign = nodes(**PUT | terms), 1 if terms["kind"] == "put" else -1
    assert tree.value[0, 0] == pytest.approx(price(**PUT | terms), abs=1e-9)
    assert tree.value[tree.exercised] == pytest.approx(sign * (100 - tree.stock[tree.exercised]))
    assert terms["style"] == "american" or not tree.exercised[:-1].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(steps=2001), "at most 2,000"),
        (dict(steps=4, spot=[90, 100]), "one option"),
        (dict(steps=50, rate=0.1, volatility=0.01), "at least 101 steps"),
    ],
)
def test_nodes_that_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        nodes(**PUT | change)


@pytest.mark.parametrize(
    "change",
    [
        {},
        dict(dividend_yield=0.08),
        dict(kind="call", dividend_yield=0.03),
        dict(kind="call", dividend_yield=0.1, expiry=5),
        dict(rate=0.1, volatility=0.05, expiry=0.1),
    ],
    ids=str,
)
def test_the_boundary_solves_the_integral_equation(change):
    edge = exercise_boundary(**TERMS | change)
    right = critical_prices(as_option(PUT | change), edge.time)
    assert edge.time[[0, -1]].tolist() == [0, (TERMS | change)["expiry"]]
    assert np.diff(edge.time).min() > 0
    assert edge.spot[0] == pytest.approx(right[0], rel=2e-6)
    assert edge.spot == pytest.approx(right, rel=5e-5)  # near expiry the oracle is good to no more


def test_a_call_is_exercised_only_just_before_a_dividend():
    call = dict(kind="call", cash_dividends=[(0.5, 5)])
    edge = exercise_boundary(**TERMS | call)
    assert edge.time[~np.isnan(edge.spot)].tolist() == [0.5]
    critical = np.nanmax(edge.spot)
    held = converged(as_option(PUT | dict(kind="call", expiry=0.5, spot=critical - 5)))
    assert held == pytest.approx(critical - 100, abs=1e-4)  # Roll, Geske and Whaley's condition
    assert np.isnan(exercise_boundary(**TERMS | {"kind": "call"}).spot).all()


def test_a_put_waits_for_a_dividend_that_is_worth_more_than_the_interest():
    cash = {"cash_dividends": [(0.5, 1)]}
    edge = exercise_boundary(**TERMS | cash)
    waits = (edge.time > 0.5 - math.log(1 + 1 / 100) / 0.05) & (edge.time <= 0.5)
    assert np.isnan(edge.spot).tolist() == waits.tolist()
    today = exercise_boundary(**TERMS | cash, dividend_model="spot").spot[0]
    under, over = (with_drops(as_option(PUT | cash | {"spot": today + s})) for s in (-0.3, 0.3))
    assert under == pytest.approx(100 - today + 0.3, abs=1e-5) and over > 100 - today - 0.3 + 3e-4


def test_a_boundary_far_from_the_strike_meets_its_tolerance_or_names_one_that_it_can():
    call = TERMS | dict(kind="call", strike=5000, dividend_yield=0.015, volatility=0.2)
    with pytest.raises(ValueError, match=r"1e-07 cannot be met.* about") as caught:
        exercise_boundary(**call, tolerance=1e-7)
    best = float(str(caught.value).split()[-1])
    assert best < 0.01
    # The value is from the integral equation, with more nodes than the oracle has.
    assert exercise_boundary(**call, tolerance=best).spot[0] == pytest.approx(18737.9025, abs=best)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 2e-5])
def test_a_calls_boundary_at_a_dividend_meets_its_tolerance(tolerance):
    call = TERMS | dict(kind="call", cash_dividends=[(0.5, 2.5)], tolerance=tolerance)
    critical = np.nanmax(exercise_boundary(**call).spot)
    assert critical == pytest.approx(174.69342, abs=tolerance)  # by Roll, Geske and Whaley


@pytest.mark.parametrize("count", [3, pytest.param(60, marks=pytest.mark.slow)])
def test_ordinary_options_meet_the_default_tolerance(count):
    draw = random.Random(count)
    for number in range(count):
        option = TERMS | dict(
            expiry=math.exp(draw.uniform(-3, 1)),
            rate=draw.uniform(0.005, 0.1),
            volatility=draw.uniform(0.1, 0.7),
            dividend_yield=draw.choice([0, draw.uniform(0.005, 0.08)]),
            kind=draw.choice(["put", "put", "call"]),
        )
        edge = exercise_boundary(**option)
        if not np.isnan(edge.spot[0]):
            right = critical_prices(as_option(PUT | option), np.array(0.0))
            assert edge.spot[0] == pytest.approx(right, abs=1e-3, rel=2e-6), option

        times = np.arange(draw.uniform(0, min(option["expiry"], 0.25)), option["expiry"], 0.25)
        amount = draw.uniform(0.1, 2)
        option |= [
            dict(cash_dividends=[(time, amount) for time in times]),
            dict(cash_dividends=[(time, amount) for time in times], dividend_model="spot"),
            dict(proportional_dividends=[(time, amount / 100) for time in times]),
        ][number % 3]
        edge = exercise_boundary(**option)
        assert {0, *times, option["expiry"]} <= set(edge.time) and len(edge.time) > 70


def test_a_dividend_on_the_expiry_date_ends_the_boundary():
    put, call = (
        exercise_boundary(**TERMS | dict(kind=kind, cash_dividends=[(1, 1)]))
        for kind in ("put", "call")
    )
    waits = put.time > 1 - math.log(1 + 1 / 100) / 0.05
    assert np.isnan(put.spot).tolist() == waits.tolist()
    assert np.isnan(call.spot[:-1]).all() and call.spot[-1] == 100


def test_two_boundaries_are_refused():
    with pytest.raises(ValueError, match="two exercise boundaries"):
        exercise_boundary(**TERMS | dict(rate=-0.01, dividend_yield=-0.03))


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (
            "tree --spot 50 --strike 50 --expiry 0.4166667 --rate 10% --volatility 40% --steps 5",
            "39.69",
        ),
        ("boundary --kind call", "Early exercise never pays"),
        ("boundary --cash-dividend 0.5:1", "critical stock price"),
        ("convergence --style european --steps 9:20", "converge to 9.3542"),  # by Black-Scholes
    ],
)
def test_a_slide_shows_its_numbers(words, shown, folder):
    assert main(["plot", *words.split(), "--out", str(folder / "a.svg")]) == 0
    assert shown in visible((folder / "a.svg").read_text("utf-8"))


@pytest.mark.parametrize("steps", [8, 11])
def test_a_calls_tree_has_no_negative_zero_and_no_wrong_article(steps, folder):
    words = ["plot", "tree", "--kind", "call", "--steps", str(steps)]
    assert main([*words, "--out", str(folder / "a.svg")]) == 0
    text = visible((folder / "a.svg").read_text("utf-8"))
    assert "0.00" in text and "-0.00" not in text and f"The {steps}-step tree" in text


@pytest.mark.parametrize("model", ["escrowed", "spot"])
def test_a_puts_boundary_has_a_gap_before_a_dividend_and_names_its_model(model):
    cash = {"cash_dividends": [(0.5, 0.3)]}
    edge = exercise_boundary(**TERMS | cash, dividend_model=model)
    slide, figure = slides.boundary(as_option(PUT | cash), model, *edge), Figure()
    slide.draw(figure)
    drawn = figure.axes[0].lines[0].get_ydata()
    assert np.nanmax(np.abs(np.diff(drawn))) < 10 and np.nanmax(drawn) == 100
    assert slide.caption.startswith(f"{model.title()} dividend model")


def test_the_name_gives_the_format(folder):
    for name, start in ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"):
        assert main(["plot", "tree", "--out", str(folder / name)]) == 0
        assert (folder / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tree --out a.gif", ".svg, .png or .pdf"),
        ("tree --steps 4,8 --out a.svg", "one count"),
        ("boundary --style european --out a.svg", "no exercise boundary"),
        ("boundary --rate -1% --dividend-yield -3% --out a.svg", "two exercise boundaries"),
        ("convergence --steps 100000,200000 --out a.svg", "the limit is"),
        ("convergence --volatility -1 --out a.svg", "volatility must be"),
    ],
)
@pytest.mark.usefixtures("in_folder")
def test_a_slide_that_cannot_be_drawn(words, message, folder, capsys):
    assert main(["plot", *words.split()]) == 2
    assert message in capsys.readouterr().err and not list(folder.iterdir())
