"""The Octave and R ports give the reference values. `nox -s languages` runs these tests."""

import pytest

from binobench.pricers import catalogue, ports
from binobench.studies.higham import PUT
from binotrees import VARIANTS
from helpers import NUMBERS, ROOT, as_option, lattice_values, rows, tolerance

FILES = sorted((ROOT / "impls/binotrees/ports").glob("*/*"))
PORTS = [(file.stem.replace("_", ".", 1), file.parent.name) for file in FILES]
TREES = [(name, form) for name, form in PORTS if name in VARIANTS and name != "higham.bs"]


def run(name, form, option, steps):
    return ports.with_ports(catalogue.runnable(name)).bind(form, option, steps)()


def test_every_port_is_named_after_a_pricer_and_the_papers_programs_all_have_one():
    assert {name for name, _ in PORTS} <= set(catalogue.built_in())
    gilli = [name for name in VARIANTS if name.startswith("gilli.")]
    higham = [name for name in VARIANTS if name.startswith("higham.")]
    in_octave = [*gilli, *higham, "kandilarov.v1", "kandilarov.v2", "kandilarov.v3"]
    assert {(name, "octave") for name in in_octave} | {(name, "r") for name in gilli} <= set(PORTS)


@pytest.mark.languages
@pytest.mark.filterwarnings("ignore:.*falls on the expiry date")
@pytest.mark.parametrize(("name", "form"), TREES)
def test_a_port_gives_the_reference_prices(name, form):
    checked = 0
    for tree, parameters, price in lattice_values():
        steps = parameters["steps"]
        if tree != VARIANTS[name].tree or steps > 64:
            continue
        option = as_option({key: value for key, value in parameters.items() if key != "steps"})
        try:
            result = run(name, form, option, steps)
        except ValueError:  # the program does not price this kind of option
            continue
        ours = result[0] if isinstance(result, tuple) else result
        assert ours == pytest.approx(price, rel=0, abs=tolerance(parameters)), parameters
        checked += 1
    assert checked >= 3


@pytest.mark.languages
@pytest.mark.parametrize("form", ["octave", "r"])
def test_gillis_ports_give_the_reference_greeks_powers_and_dividends(form):
    checked = 0
    for row in rows("gilli_values.csv"):
        parameters = {name: float(row[name]) for name in NUMBERS}
        call = as_option(parameters | dict(kind="call", style="european"))
        steps = int(row["steps"] or 1)
        greek = {"delta_eq6": 1, "gamma_eq9": 2, "theta_eq10": 3}.get(row["quantity"])
        if steps > 100:
            continue
        if greek and row["kind"] == "call":
            ours = run("gilli.greeks", form, call, steps)[greek]
        elif row["quantity"] == "power_price":
            ours = run("gilli.expansion", form, call.changed(power=float(row["power"])), steps)
        elif row["quantity"] == "price_tie_cum_dividend_matlab":
            option = call.changed(style="american", cash_dividends=((0.5, 5),))
            ours = run("gilli.american_call_dividend", form, option, steps)
        else:
            continue
        assert ours == pytest.approx(float(row["value"]), abs=1e-9), row
        checked += 1
    assert checked >= 10


@pytest.mark.languages
def test_highams_printed_prices_come_out_in_octave():
    american = PUT.changed(spot=9.0, style="american")
    assert run("higham.american", "octave", american, 256) == pytest.approx(1.4349, abs=5e-5)
    assert run("higham.bs", "octave", PUT, 256) == pytest.approx(4.430464776210401, abs=1e-13)
    tree, expansion = (run(f"higham.euro{number}", "octave", PUT, 256) for number in (5, 6))
    assert abs(tree - expansion) <= 1e-15


@pytest.mark.languages
def test_the_port_of_a_control_gives_the_price_of_the_program_that_it_copies():
    call = PUT.changed(spot=11.0, kind="call")
    right = VARIANTS["gilli.european_call"].price(**call.keywords(), steps=20, form="plain")
    assert run("control.hoisted", "octave", call, 20) == pytest.approx(right, abs=1e-12)
