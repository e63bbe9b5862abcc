"""Try a call on a few small trees, to see which contract it prices. This gives no verdict."""

import contextlib
import math
import numbers
from collections.abc import Iterator
from typing import Any, NamedTuple

from binobench.checking import options, references
from binobench.checking.options import Probe
from binobench.errors import ANY_FAILURE, CaseError
from binobench.option import CONTRACTS
from binobench.pricers.runnable import as_price
from binobench.users import blame
from binobench.users.calling import expressions
from binobench.users.loading.loaded import Loaded
from binobench.users.loading.printouts import Printout

# Leisen and Reimer's tree needs odd counts. The second is for a pricer that refuses small trees.
STEPS = (13, 51)
CLOSE = 0.8  # in money: any tree is this near to CRR's, and early exercise is worth much more
MOST_PRINTED = 60  # how many numbers to consider from each end of a script's output


class Trial(NamedTuple):
    whole: str  # the call
    part: str  # what picks the price from its result, such as "[0]"
    contract: str
    steps: int
    prices: tuple[float, ...] = ()  # of two options, and of the first on a smaller tree
    misses: dict[str, float] = {}  # noqa: RUF012 (by contract; never changed)
    error: CaseError | None = None
    printed: str = ""  # which printed number the price is, if it is one

    @property
    def call(self) -> str:
        return self.whole + self.part

    @property
    def uses_steps(self) -> bool:
        return bool(self.prices) and self.prices[0] != self.prices[-1]

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.uses_steps, round(self.miss(self.contract), 3)

    @property
    def is_right(self) -> bool:
        """Whether the prices are near the wanted contract's, and no other fits far better."""
        best = min(self.misses.values(), default=0)
        return self.uses_steps and self.miss(self.contract) < min(CLOSE, 2 * best + 0.01)

    def miss(self, contract: str) -> float:
        return self.misses.get(contract, math.inf)


class Trials:
    def __init__(self, loaded: Loaded, contract: str) -> None:
        self.loaded, self.contract = loaded, contract
        self._results: dict[tuple[str, Probe], Any] = {}

    def of(self, call: str, only_parts: bool = False) -> list[Trial]:
        """Try a call, and any part of its result that might be the price."""
        for steps in STEPS:
            result = self._result(call, self._probes(call, steps)[0])
            if not (isinstance(result, CaseError) and result.is_deliberate):
                break
        if result is None and self.loaded.language == "Python":
            printing = f"printed(lambda: {call})"
            if getattr(self._result(printing, self._probes(call, steps)[0]), "numbers", None):
                return self.of(printing)
        if isinstance(result, Printout):
            return [self._nearest_printed(call, steps, result)]
        whole = [] if only_parts else [self._trial(call, "", steps)]
        right = references.recipe_price("crr", *self._probes(call, steps)[0][:2])
        parts = (self._trial(call, part, steps) for part in _parts_near(right, result, 3) if part)
        return whole + [trial for trial in parts if trial.is_right]

    def behaves_as_a_price(self, trial: Trial) -> bool:
        """Whether the result depends on both the spot and the strike, and scales with them."""
        if trial.is_right or not trial.prices:
            return trial.is_right
        first = self._probes(trial.whole, trial.steps)[0]
        S, K, price = first.option.spot, first.option.strike, trial.prices[0]
        with contextlib.suppress(CaseError):
            other_spot, other_strike, scaled = (
                self._price(trial, first._replace(option=first.option.changed(spot=s, strike=k)))
                for s, k in ((1.07 * S, K), (S, 1.07 * K), (10 * S, 10 * K))
            )
            return price not in (other_spot, other_strike) and abs(scaled) > 3 * abs(price)
        return False

    def is_right_with_a_yield(self, trial: Trial) -> bool:
        probe = Probe(options.EARLY_CALL.as_contract(self.contract), trial.steps)
        with contextlib.suppress(CaseError):
            expected = references.recipe_price("crr", probe.option, probe.steps)
            return abs(self._price(trial, probe) - expected) < CLOSE
        return False

    def _nearest_printed(self, call: str, steps: int, printout: Printout) -> Trial:
        count = len(printout.numbers)
        if printout.error and not count:
            return self._trial(call, "[0]", steps)
        # The output may vary in length, so a number is best counted from its nearer end.
        places = [place for n in range(min(count, MOST_PRINTED)) for place in (-1 - n, n)]
        trials = {place: self._trial(call, f"[{place}]", steps) for place in places}
        by_nearness = sorted(places, key=lambda place: trials[place].rank)
        for place in (place for place in by_nearness if self.behaves_as_a_price(trials[place])):
            return trials[place]._replace(printed=printout.describe(place))
        if printout.error:  # it did not get as far as its price
            return self._trial(call, "[-1]", steps)
        return Trial(call, "[-1]", self.contract, steps, printed="nothing")

    def _trial(self, call: str, part: str, steps: int) -> Trial:
        trial, probes = Trial(call, part, self.contract, steps), self._probes(call, steps)
        try:
            prices = tuple(self._price(trial, probe) for probe in probes)
        except CaseError as error:
            return trial._replace(error=error)
        misses = {
            other: max(
                abs(price - references.recipe_price("crr", option.as_contract(other), size))
                / (1 if size == steps else 2)
                for price, (option, size, _) in zip(prices, probes, strict=True)
            )
            for other in CONTRACTS
        }
        return trial._replace(prices=prices, misses=misses)

    def _probes(self, call: str, steps: int) -> list[Probe]:
        first, second = (
            o.as_contract(self.contract) for o in (options.EARLY_PUT, options.EARLY_CALL)
        )
        if not expressions.takes_yield(call) or first.kind == "put":
            second = second.changed(dividend_yield=0.0)
        return [Probe(first, steps), Probe(second, steps), Probe(first, steps - 4)]

    def _price(self, trial: Trial, probe: Probe) -> float:
        result = self._result(trial.whole, probe)
        if isinstance(result, CaseError):
            raise result
        try:
            return as_price(eval(f"result{trial.part}", {"result": result}))
        except ANY_FAILURE as error:
            raise blame.explained(error, self.loaded) from None

    def _result(self, call: str, probe: Probe) -> Any:
        if (call, probe) not in self._results:
            try:
                self._results[call, probe] = expressions.evaluate(call, self.loaded, probe)
            except ANY_FAILURE as error:
                self._results[call, probe] = blame.explained(error, self.loaded)
        return self._results[call, probe]


def _parts_near(price: float, value: Any, depth: int) -> Iterator[str]:
    """List the keys, items and attributes of a result that hold about this price."""
    with contextlib.suppress(*ANY_FAILURE):
        if isinstance(value, numbers.Real):
            if abs(float(value) - price) < CLOSE:
                yield ""
        elif depth and not isinstance(value, str | CaseError):
            for part, inner in _inside(value).items():
                yield from (part + rest for rest in _parts_near(price, inner, depth - 1))


def _inside(value: Any) -> dict[str, Any]:
    if hasattr(value, "keys"):
        return {f"[{key!r}]": value[key] for key in list(value.keys())[:40]}
    if hasattr(value, "__getitem__"):  # a tuple, or a tree with its root at one end
        places = range(len(value)) if len(value) <= 8 else (0, -1)
        return {f"[{n}]": value[n] for n in places}
    names = sorted(getattr(value, "__dict__", ()), key=lambda name: name.startswith("_"))
    return {f".{name}": getattr(value, name) for name in names}
