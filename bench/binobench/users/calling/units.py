"""The units in which a pricer may take its parameters, and what its demo says about them."""

import re
from collections.abc import Mapping

from binobench.checking.assessment import Demo
from binobench.checking.options import Probe
from binobench.option import AT_THE_MONEY, MARKET_TERMS
from binobench.text import listed
from binobench.users.calling.demos import DemoCall

Units = dict[str, str]  # by parameter, the factor that ours is multiplied by

_RATES = ("rate", "dividend_yield")
_PERIODS = {"365": "days", "252": "trading days", "360": "days", "12": "months"}
EVERY: list[Units] = [
    dict.fromkeys(percents, "100") | ({"expiry": periods} if periods else {})
    for periods in ("", *_PERIODS)
    for percents in ((), (*_RATES, "volatility"), _RATES, ("volatility",))
]
# For each factor, the numbers that a person would type in that unit.
_USUAL: dict[str, dict[str, tuple[float, float]]] = {
    "expiry": {"1": (0, 50), "12": (3, 600), **dict.fromkeys(("365", "252", "360"), (5.5, 20_000))},
    "rate": {"1": (0, 0.999), "100": (0.25, 100)},
    "volatility": {"1": (0, 4.999), "100": (1.5, 500)},
}
_NAMES_A_UNIT = re.compile("(?i)pct|perc|day|dte|month")


def fits(units: Units, demo: Mapping[str, float]) -> bool:
    """Whether the demo's numbers make sense in these units."""

    def is_usual(term: str) -> bool:
        least, most = _USUAL[term][units.get(term, "1")]
        return least <= abs(demo[term]) <= most

    return all(is_usual(term) for term in _USUAL if demo.get(term))


def described(units: Units) -> str:
    """Describe the units that are not ours, as in "the expiry in days"."""
    return listed(
        f"the {term} {'as a percentage' if factor == '100' else 'in ' + _PERIODS[factor]}"
        for term, factor in units.items()
        if term in _USUAL
    )


def remark(units: Units, demo: DemoCall, names: Mapping[str, str]) -> str:
    """Say which unusual units a call uses, and whether anything in the file shows them."""
    assumed = {
        term: factor
        for term, factor in units.items()
        if not (demo.values.get(term) or _NAMES_A_UNIT.search(names.get(term, "")))
    }
    if described(assumed):
        return (
            f"We assumed that it takes {described(assumed)}, since no name or demo shows the unit."
        )
    return f"It was given {described(units)}, as its own file suggests." if units else ""


def as_test(demo: DemoCall, call: str, contract: str) -> Demo | None:
    """Turn a demo's numbers into a test, by undoing the factors that the call applies."""
    values = {"expiry" if term == "days" else term: value for term, value in demo.values.items()}
    if not all(values.get(term, 0) > 0 for term in ("spot", "strike", "expiry", "volatility")):
        return None
    factors = {term: float(by) for by, term in re.findall(r"([\d.]+) \* (\w+)", call)}
    terms = {t: values[t] / factors.get(t, 1.0) for t in MARKET_TERMS if t in values}
    if "dividend_yield" not in call:
        terms.pop("dividend_yield", None)
    if max(abs(terms.get(rate, 0)) for rate in _RATES) >= 1 or terms["volatility"] >= 5:
        return None
    ints = tuple(term for term in terms if type(values[term]) is int)
    option = AT_THE_MONEY.changed(**terms).as_contract(contract)
    return Demo(demo.text, Probe(option, int(values.get("steps", 0)), ints))
