import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from binobench.oracle import recipes
from binobench.pricers import quantlib
from binotrees import VARIANTS, Unsupported
from helpers import NUMBERS, as_option, lattice_values, rows, tolerance, whole_tree

FORMS = ("plain", "jit")
HIGHAM = dict(spot=5, strike=10, expiry=1, rate=0.06, volatility=0.3)
TREES = [name for name, variant in VARIANTS.items() if variant.aim == "tree"]
CLASSIC = [name for name in TREES if name.startswith("classic.")]


def test_every_fixed_name_is_there():
    families = {
        "higham": "euro1 euro2 euro3 euro4 euro5 euro6 euro6_cumprod euro7 euro8 euro9 bs american",
        "kandilarov": "v1 v2 v3 american trinomial",
        "cheong": "a b c",
        "breen": "ordinary triangles jump diagonal accelerated",
        "gilli": "european_call vectorised expansion greeks american_put american_call_dividend",
        "classic": "crr jarrow_rudd tian trigeorgis leisen_reimer",
        "tuned": "sweep band stride extrapolated smooth",
    }
    assert {f"{f}.{name}" for f, names in families.items() for name in names.split()} <= set(
        VARIANTS
    )


@pytest.mark.filterwarnings("ignore:.*falls on the expiry date")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", [name for name in TREES if name not in CLASSIC[1:]])
def test_reference_values(name, form):
    variant, checked = VARIANTS[name], 0
    most = 14 if name == "cheong.a" else 256 if form == "plain" or name == "kandilarov.v1" else 2048
    for tree, option, price in lattice_values():
        if tree == variant.tree and option["steps"] <= most:
            try:
                ours = variant.price(**option, form=form)
            except Unsupported:
                continue
            assert ours == pytest.approx(price, rel=0, abs=tolerance(option)), option
            checked += 1
    assert checked >= 4


@pytest.mark.parametrize("form", FORMS)
def test_black_scholes(form):
    price = VARIANTS["higham.bs"].price(**HIGHAM, steps=1, form=form)
    assert price == pytest.approx(4.430464776210401, abs=1e-13)


@pytest.mark.parametrize("form", FORMS)
def test_breens_table_2(form):
    for row in rows("breen_table2.csv"):
        option = {
            name: float(Fraction(row[name])) for name in ("spot", "strike", "expiry", "volatility")
        }
        option |= dict(rate=math.log(float(row["gross_rate"])), steps=150, form=form)
        for name, column in ("breen.diagonal", "price"), ("breen.accelerated", "accelerated"):
            assert VARIANTS[name].price(**option) == pytest.approx(float(row[column]), abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_gillis_greeks_powers_and_dividends(form):
    checked = 0
    for row in rows("gilli_values.csv"):
        option = {name: float(row[name]) for name in NUMBERS} | {
            "steps": int(row["steps"] or 1),
            "form": form,
        }
        greek = {"delta_eq6": 1, "gamma_eq9": 2, "theta_eq10": 3}.get(row["quantity"])
        if greek and row["kind"] == "call":
            ours = VARIANTS["gilli.greeks"].bind(**option)()[greek]
        elif row["quantity"] == "power_price":
            ours = VARIANTS["gilli.expansion"].price(**option, power=float(row["power"]))
        elif row["quantity"] == "price_tie_cum_dividend_matlab":
            ours = VARIANTS["gilli.american_call_dividend"].price(
                **option, cash_dividends=[(0.5, 5)]
            )
        else:
            continue
        assert ours == pytest.approx(float(row["value"]), abs=1e-9), row
        checked += 1
    assert checked == 21


@settings(max_examples=300)
@given(
    spot=st.floats(20, 200),
    rate=st.floats(-0.08, 0.15) | st.just(0.0),
    dividend_yield=st.floats(-0.08, 0.15) | st.just(0.0),
    volatility=st.floats(0.2, 1),
    steps=st.integers(1, 60),
    proportional_dividends=st.lists(st.tuples(st.floats(0, 1.2), st.floats(0, 0.3)), max_size=1),
)
@pytest.mark.filterwarnings("ignore:.*so it is ignored")
def test_breens_jumps_are_right_even_where_the_paper_is_not(steps, **market):
    option = dict(market, strike=100, expiry=1, kind="put", style="american")
    right = pytest.approx(whole_tree("crr", option, steps), rel=0, abs=tolerance(option))
    assert VARIANTS["breen.diagonal"].price(**option, steps=steps) == right
    assert VARIANTS["breen.jump"].price(**option, steps=steps) == right
    assert VARIANTS["breen.triangles"].price(**option, steps=steps) == right


@pytest.mark.parametrize("name", CLASSIC)
@given(
    spot=st.floats(50, 200),
    rate=st.floats(-0.03, 0.1),
    dividend_yield=st.floats(0, 0.08),
    volatility=st.floats(0.2, 1),
    steps=st.integers(4, 60),
    kind=st.sampled_from(["put", "call"]),
    style=st.sampled_from(["european", "american"]),
    form=st.sampled_from(FORMS),
)
def test_a_classic_tree_is_the_oracles_whole_tree(name, steps, form, **market):
    option, variant = dict(market, strike=100, expiry=1), VARIANTS[name]
    right = recipes.price(variant.tree, as_option(option), steps)
    assert variant.price(**option, steps=steps, form=form) == pytest.approx(right, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("jarrow_rudd", "jr"),
        ("tian", "tian"),
        ("trigeorgis", "trigeorgis"),
        ("leisen_reimer", "lr"),
    ],
)
def test_a_classic_tree_is_the_one_that_quantlib_gives_its_name(name, theirs):
    ql = pytest.importorskip("QuantLib")
    option = dict(spot=95, strike=100, expiry=1, rate=0.05, volatility=0.3, dividend_yield=0.02)
    ours = VARIANTS[f"classic.{name}"].price(**option, steps=33)
    contract = quantlib.Contract(as_option(option | dict(kind="put", style="american")), "crr", 33)
    contract.contract.setPricingEngine(ql.BinomialVanillaEngine(contract.process, theirs, 33))
    assert ours == pytest.approx(contract.price(), abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("higham.euro6", dict(steps=1030), "1029"),
        ("higham.euro6_cumprod", dict(steps=1030), "1029"),
        ("higham.euro7", dict(steps=1072), "underflows"),
        ("higham.euro8", dict(steps=10**6), "loses digits"),
        ("higham.euro9", dict(steps=90_000, volatility=3), "overflows"),
        ("gilli.expansion", dict(steps=9000, power=30), "overflows"),
        ("cheong.a", dict(steps=99), "limit"),
        ("kandilarov.v1", dict(steps=50_000), "limit"),
        ("breen.accelerated", dict(steps=100), "multiple of 6"),
        ("higham.euro5", dict(kind="call"), "european-put"),
        ("higham.euro5", dict(dividend_yield=0.02), "dividend_yield"),
        ("higham.euro5", dict(power=2), "power"),
        ("tuned.stride", dict(cash_dividends=[(0.5, 1)]), "binotrees.price"),
        ("gilli.american_put", dict(proportional_dividends=[(0.5, 0.1)]), "proportional"),
        ("gilli.american_call_dividend", dict(cash_dividends=[(0.2, 1), (0.5, 1)]), "one of"),
    ],
)
def test_the_checked_entry_names_the_limit(name, change, message, form):
    with pytest.raises(Unsupported, match=message):
        VARIANTS[name].price(**HIGHAM | {"steps": 12} | change, form=form)


def test_with_no_risk_the_stock_follows_its_forward_price():
    certain = HIGHAM | {"volatility": 0, "steps": 12}
    assert VARIANTS["higham.euro1"].price(**certain) == pytest.approx(10 * math.exp(-0.06) - 5)
    assert VARIANTS["tuned.stride"].price(**certain, form="plain") == 5


def test_the_bare_kernel_keeps_the_listings_limits():
    bind = VARIANTS["higham.euro7"].bind
    assert bind(**HIGHAM, steps=1073, checked=False)() == 0
    assert bind(**HIGHAM, steps=1072, checked=False)() == pytest.approx(5.6954, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(form="fast"), "'plain' or 'jit'"),
        (dict(spot=[5, 6]), "single numbers"),
        (dict(spot=-1), "spot"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        VARIANTS["higham.euro5"].price(**HIGHAM | change, steps=4)
