"""QuantLib's American engines, set up for speed: each is built once, and then its quotes move."""

import itertools
import math
from typing import Any

from binobench.option import Option, Task
from binobench.pricers.runnable import Call

EQUATIONS = {"a": "FP_A", "b": "FP_B"}
SPOT_BUMP, BUMP = 0.01, 1e-4
VOLATILITY_ACCURACY = 1e-7  # smaller than any scheme's error, so the solver adds no error


def safe_steps(steps: int, odd: bool) -> int:
    """Return the first count from `steps` up at which QuantLib's American trees are correct.

    Those trees skip the final payoff if the steps add up to less than the expiry in floating point,
    as 49 steps do. Leisen and Reimer's tree also needs an odd count.
    """
    return next(n for n in itertools.count(max(steps, 2)) if 1 / n * n >= 1 and (n % 2 or not odd))


class Contract:
    """One American option in QuantLib.

    QuantLib counts whole days, so the expiry is one year, and the rates are scaled to match.
    """

    def __init__(self, option: Option, engine: str, steps: int = 0) -> None:
        import QuantLib as ql

        T, today, days = option.expiry, ql.Date(1, 1, 2001), ql.Actual365Fixed()
        ql.Settings.instance().evaluationDate = today
        self.option, self.solver = option, ql.Brent()
        self.spot, self.rate = ql.SimpleQuote(option.spot), ql.SimpleQuote(option.rate * T)
        self.deviation = ql.SimpleQuote(option.volatility * math.sqrt(T))
        volatility = ql.BlackConstantVol(
            today, ql.NullCalendar(), ql.QuoteHandle(self.deviation), days
        )
        self.process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(self.spot),
            ql.YieldTermStructureHandle(ql.FlatForward(today, option.dividend_yield * T, days)),
            ql.YieldTermStructureHandle(ql.FlatForward(today, ql.QuoteHandle(self.rate), days)),
            ql.BlackVolTermStructureHandle(volatility),
        )
        kind = ql.Option.Call if option.kind == "call" else ql.Option.Put
        self.contract = ql.VanillaOption(
            ql.PlainVanillaPayoff(kind, option.strike), ql.AmericanExercise(today, today + 365)
        )
        self.contract.setPricingEngine(_engine(self.process, engine, steps))

    def price(self) -> float:
        self.contract.recalculate()
        return self.contract.NPV()

    def greeks(self) -> dict[str, float]:
        """Return the price and five Greeks, from seven prices. Theta follows from the others."""
        S, T, r = self.option.spot, self.option.expiry, self.option.rate
        price, (down, up) = self.price(), self._either_side(self.spot, SPOT_BUMP)
        delta, gamma = (up - down) / (2 * SPOT_BUMP), (up - 2 * price + down) / SPOT_BUMP**2
        less_risky, more_risky = self._either_side(self.deviation, BUMP * math.sqrt(T))
        low, high = self._either_side(self.rate, BUMP * T)
        diffusion = (self.option.volatility * S) ** 2 * gamma / 2
        theta = r * price - (r - self.option.dividend_yield) * S * delta - diffusion
        vega, rho = (more_risky - less_risky) / (2 * BUMP), (high - low) / (2 * BUMP)
        return dict(price=price, delta=delta, gamma=gamma, theta=theta, vega=vega, rho=rho)

    def implied_volatility(self, quoted: float) -> float:
        """Return the implied volatility, by QuantLib's Brent solver from a guess of 30%."""
        root = math.sqrt(self.option.expiry)

        def miss(volatility: float) -> float:
            self.deviation.setValue(volatility * root)
            return self.contract.NPV() - quoted

        return self.solver.solve(miss, VOLATILITY_ACCURACY, 0.3, 0.05, 1.0)

    def _either_side(self, quote: Any, bump: float) -> list[float]:
        middle, prices = quote.value(), []
        for value in (middle - bump, middle + bump):
            quote.setValue(value)
            prices.append(self.contract.NPV())
        quote.setValue(middle)
        return prices


def bind_book(scheme: str, task: Task, options: list[Option], prices: list[float]) -> Call:
    contracts = [Contract(option, scheme) for option in options]
    if task == "price":
        return lambda: [contract.price() for contract in contracts]
    if task == "volatility":
        return lambda: list(map(Contract.implied_volatility, contracts, prices))
    return lambda: [contract.greeks()[task] for contract in contracts]


def _engine(process: Any, name: str, steps: int) -> Any:
    """Return a tree ("crr" or "lr"), or the QdFp engine with the scheme of this name.

    A scheme is a preset, such as "fast", or the numbers of a QdFpLegendreScheme, such as
    "5_2_5_21". The suffix "_a" or "_b" chooses the fixed-point equation FP_A or FP_B. With no
    suffix QuantLib chooses, and nearly always takes FP_B, although FP_A can be far faster.
    """
    import QuantLib as ql

    if name in ("crr", "lr"):
        return ql.BinomialVanillaEngine(process, name, safe_steps(steps, odd=name == "lr"))
    engine, words = ql.QdFpAmericanEngine, name.split("_")
    equation = getattr(engine, EQUATIONS[words.pop()]) if words[-1] in EQUATIONS else engine.Auto
    if words[0].isdigit():
        return engine(process, ql.QdFpLegendreScheme(*map(int, words)), equation)
    return engine(process, getattr(engine, f"{words[0]}Scheme")(), equation)
