"""Other libraries' American pricers. Each is set up outside the timed call."""

import functools
import importlib.util
import itertools
import math
from collections.abc import Callable

from binobench.option import Option
from binobench.pricers.pricer import Call, Pricer

AMERICAN = ("american-put", "american-call")
HOW_TO_INSTALL = {
    "QuantLib": "pip install QuantLib",
    "financepy": "pip install --no-deps financepy scipy",  # or it would downgrade numba and NumPy
}


def missing() -> dict[str, str]:
    """Each peer library that is not installed, with the command that installs it."""
    return {name: how for name, how in HOW_TO_INSTALL.items() if not importlib.util.find_spec(name)}


def installed() -> list[Pricer]:
    return [peer for library in PEERS if library not in missing() for peer in PEERS[library]]


def sound_count(steps: int, odd: bool) -> int:
    """The first count from `steps` up at which QuantLib's American trees are right.

    They skip the payoff at expiry where the steps add up to less than it in floating point, as 49
    do. Leisen and Reimer's tree also needs an odd count.
    """
    return next(n for n in itertools.count(max(steps, 2)) if 1 / n * n >= 1 and (n % 2 or not odd))


def _require_american(option: Option) -> None:
    if not option.is_american or option.cash_dividends or option.proportional_dividends:
        raise ValueError("the peers are set up for American options with no discrete dividends")


def _quantlib(engine: str, form: str, option: Option, steps: int) -> Call:
    import QuantLib as ql

    _require_american(option)
    # QuantLib counts whole days, so price a one-year option with time scaled into the rates.
    T, today, days = option.expiry, ql.Date(1, 1, 2001), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    volatility = ql.BlackConstantVol(
        today, ql.NullCalendar(), option.volatility * math.sqrt(T), days
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(option.spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, option.dividend_yield * T, days)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, option.rate * T, days)),
        ql.BlackVolTermStructureHandle(volatility),
    )
    kind = ql.Option.Call if option.kind == "call" else ql.Option.Put
    contract = ql.VanillaOption(
        ql.PlainVanillaPayoff(kind, option.strike), ql.AmericanExercise(today, today + 365)
    )
    if engine.endswith("Scheme"):
        scheme = getattr(ql.QdFpAmericanEngine, engine)()
        contract.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))
    else:
        count = sound_count(steps, odd=engine == "lr")
        contract.setPricingEngine(ql.BinomialVanillaEngine(process, engine, count))

    def call() -> float:
        contract.recalculate()
        return contract.NPV()

    return call


def _financepy(form: str, option: Option, steps: int) -> Call:
    from financepy.models.equity_crr_tree import crr_tree_val
    from financepy.utils.global_types import OptionTypes

    _require_american(option)
    # It takes steps per year, so time is scaled as for QuantLib.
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


def _peer(name: str, bind: Callable[[str, Option, int], Call], order: str, idea: str) -> Pricer:
    return Pricer(
        name=name,
        origin="peer",
        family="peers",
        idea=idea,
        forms=("native",),
        contracts=AMERICAN,
        bind=bind,
        order=order,
    )


def _from_quantlib(name: str, engine: str, order: str, idea: str) -> Pricer:
    return _peer(f"quantlib.{name}", functools.partial(_quantlib, engine), order, idea)


PEERS = {
    "QuantLib": [
        _from_quantlib("crr", "crr", "M^2", "QuantLib's CRR tree, with another up probability."),
        _from_quantlib("lr", "lr", "M^2", "QuantLib's Leisen-Reimer tree, at an odd step count."),
        _from_quantlib("qdfp_fast", "fastScheme", "1", "QuantLib's integral equation, fast."),
        _from_quantlib("qdfp_accurate", "accurateScheme", "1", "The same engine, accurate."),
    ],
    "financepy": [_peer("financepy.crr", _financepy, "M^2", "FinancePy's CRR tree, in numba.")],
}
