"""Other libraries' American pricers. Each is set up outside the timed call."""

import dataclasses
import functools
import importlib.util
import math

from binobench.option import Option
from binobench.pricers import quantlib
from binobench.pricers.runnable import Bind, Call, Runnable
from binobench.results.pricer import Pricer

AMERICAN = ("american-put", "american-call")
# These are among the fastest for their errors, of the grid that `nox -s quantlib` tries.
# The suffix "_a" stands for the equation FP_A.
TUNED_SCHEMES = ("5_2_5_15", "5_2_5_21", "7_3_7_31", "5_2_5_15_a", "7_2_5_31_a", "11_2_7_31_a")
HOW_TO_INSTALL = {
    "QuantLib": "pip install QuantLib",
    "financepy": "pip install --no-deps financepy scipy",  # or it would downgrade numba and NumPy
}


def missing() -> dict[str, str]:
    """Return each peer library that is not installed, with the command that installs it."""
    return {name: how for name, how in HOW_TO_INSTALL.items() if not importlib.util.find_spec(name)}


def installed() -> list[Runnable]:
    return [peer for library in PEERS if library not in missing() for peer in PEERS[library]]


def _require_american(option: Option) -> None:
    if not option.is_american or option.cash_dividends or option.proportional_dividends:
        raise ValueError("the peers are set up for American options with no discrete dividends")


def _quantlib(engine: str, form: str, option: Option, steps: int) -> Call:
    _require_american(option)
    return quantlib.Contract(option, engine, steps).price


def _financepy(form: str, option: Option, steps: int) -> Call:
    from financepy.models.equity_crr_tree import crr_tree_val
    from financepy.utils.global_types import OptionTypes

    _require_american(option)
    # FinancePy takes steps per year, so time is scaled as for QuantLib.
    T = option.expiry
    kind = OptionTypes.AMERICAN_CALL if option.kind == "call" else OptionTypes.AMERICAN_PUT
    if not 30 <= steps <= 8192:
        raise ValueError("FinancePy takes at least 30 steps, and keeps its whole tree in memory")
    arguments = (
        float(option.spot),
        option.rate * T,
        float(option.dividend_yield * T),
        option.volatility * math.sqrt(T),
        steps,
        1.0,
        kind.value,
        float(option.strike),
        1 - steps % 2,
    )
    return lambda: crr_tree_val(*arguments)[0]


def _peer(name: str, bind: Bind, order: str, idea: str) -> Runnable:
    pricer = Pricer(
        name=name,
        origin="peer",
        family="peers",
        idea=idea,
        forms=["native"],
        contracts=list(AMERICAN),
        order=order,
    )
    return Runnable(pricer, bind)


def _quantlib_tree(tree: str, idea: str) -> Runnable:
    return _peer(f"quantlib.{tree}", functools.partial(_quantlib, tree), "M^2", idea)


def _qdfp(scheme: str, idea: str, name: str = "") -> Runnable:
    peer = _peer(f"quantlib.qdfp_{name or scheme}", functools.partial(_quantlib, scheme), "1", idea)
    return dataclasses.replace(peer, bind_book=functools.partial(quantlib.bind_book, scheme))


def _tuned_qdfp(scheme: str, name: str = "") -> Runnable:
    numbers = [word for word in scheme.split("_") if word.isdigit()]
    idea = f"QuantLib's QdFp engine, with QdFpLegendreScheme({', '.join(numbers)})"
    series = "QuantLib's QdFp, tuned"
    if equation := quantlib.EQUATIONS.get(scheme[-1]):
        idea, series = f"{idea} and the equation {equation}", f"{series}, with {equation}"
    peer = _qdfp(scheme, f"{idea}.", name)
    return peer.changed(peer.bind, series=series)


PEERS = {
    "QuantLib": [
        _quantlib_tree(
            "crr", "QuantLib's CRR tree, whose up probability differs slightly from ours."
        ),
        _quantlib_tree("lr", "QuantLib's Leisen-Reimer tree, at an odd step count."),
        _qdfp("fast", "QuantLib's integral-equation engine, QdFp, with its fast scheme."),
        *map(_tuned_qdfp, TUNED_SCHEMES),
        _tuned_qdfp("15_4_9_41", "legendre"),
        _qdfp("accurate", "QuantLib's QdFp engine, with its accurate scheme."),
    ],
    "financepy": [_peer("financepy.crr", _financepy, "M^2", "FinancePy's CRR tree, in numba.")],
}
