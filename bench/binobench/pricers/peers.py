"""Other libraries' American pricers. Each is set up outside the timed call."""

import functools
import importlib.util
import math

from binobench.pricers.pricer import Call, Option, Pricer

AMERICAN = ("american-put", "american-call")
HOW_TO_INSTALL = {
    "QuantLib": "pip install QuantLib",
    "financepy": "pip install --no-deps financepy scipy",  # or it would downgrade numba and NumPy
}


def missing() -> dict[str, str]:
    """Each peer library that is not installed, with the command that installs it."""
    return {name: how for name, how in HOW_TO_INSTALL.items() if not importlib.util.find_spec(name)}


def installed() -> list[Pricer]:
    absent = {name.lower() for name in missing()}
    return [peer for peer in PEERS if peer.name.split(".")[0] not in absent]


def _quantlib(engine: str, form: str, option: Option, steps: int) -> Call:
    import QuantLib as ql

    # QuantLib counts whole days, so price a one-year option with time scaled into the rates.
    T, today, days = option["expiry"], ql.Date(1, 1, 2001), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    volatility = ql.BlackConstantVol(
        today, ql.NullCalendar(), option["volatility"] * math.sqrt(T), days
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(option["spot"])),
        ql.YieldTermStructureHandle(
            ql.FlatForward(today, option.get("dividend_yield", 0) * T, days)
        ),
        ql.YieldTermStructureHandle(ql.FlatForward(today, option["rate"] * T, days)),
        ql.BlackVolTermStructureHandle(volatility),
    )
    kind = ql.Option.Call if option["kind"] == "call" else ql.Option.Put
    contract = ql.VanillaOption(
        ql.PlainVanillaPayoff(kind, option["strike"]), ql.AmericanExercise(today, today + 365)
    )
    if engine.endswith("Scheme"):
        scheme = getattr(ql.QdFpAmericanEngine, engine)()
        contract.setPricingEngine(ql.QdFpAmericanEngine(process, scheme))
    else:
        count = steps | 1 if engine == "lr" else steps  # Leisen-Reimer needs an odd count
        contract.setPricingEngine(ql.BinomialVanillaEngine(process, engine, max(count, 2)))

    def call() -> float:
        contract.recalculate()
        return contract.NPV()

    return call


def _financepy(form: str, option: Option, steps: int) -> Call:
    from financepy.models.equity_crr_tree import crr_tree_val
    from financepy.utils.global_types import OptionTypes

    # It takes steps per year, so time is scaled as for QuantLib.
    T = option["expiry"]
    kind = OptionTypes.AMERICAN_CALL if option["kind"] == "call" else OptionTypes.AMERICAN_PUT
    if not 30 <= steps <= 8192:
        raise ValueError("FinancePy takes at least 30 steps, and keeps its whole tree in memory")
    arguments = (
        float(option["spot"]),
        option["rate"] * T,
        float(option.get("dividend_yield", 0) * T),
        option["volatility"] * math.sqrt(T),
        steps,
        1.0,
        kind.value,
        float(option["strike"]),
        1 - steps % 2,
    )
    return lambda: crr_tree_val(*arguments)[0]


def _from_quantlib(name: str, engine: str, order: str, idea: str) -> Pricer:
    bind = functools.partial(_quantlib, engine)
    return Pricer(f"quantlib.{name}", "peers", idea, ("native",), AMERICAN, bind, order=order)


PEERS = [
    _from_quantlib("crr", "crr", "M^2", "QuantLib's CRR tree, which has another up probability."),
    _from_quantlib("lr", "lr", "M^2", "QuantLib's Leisen-Reimer tree, at the next odd step count."),
    _from_quantlib("qdfp_fast", "fastScheme", "1", "QuantLib's integral-equation engine, fast."),
    _from_quantlib("qdfp_accurate", "accurateScheme", "1", "The same engine, accurate."),
    Pricer(
        "financepy.crr",
        "peers",
        "FinancePy's CRR tree, in numba.",
        ("native",),
        AMERICAN,
        _financepy,
        order="M^2",
    ),
]
