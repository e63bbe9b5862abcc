"""What is priced: one option, or a seeded book of them."""

from typing import Any, Literal, Self

from msgspec import Struct, structs

CONTRACTS = ("american-put", "american-call", "european-put", "european-call")
MARKET_TERMS = ("spot", "strike", "expiry", "rate", "volatility", "dividend_yield")

Dividends = tuple[tuple[float, float], ...]
# What to compute for a book. "vega" and "delta" both compute the price and all five Greeks.
Task = Literal["price", "vega", "delta", "volatility"]


class Contract(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="type"):
    kind: Literal["put", "call"]
    style: Literal["american", "european"]

    def __post_init__(self) -> None:
        if self.contract not in CONTRACTS:
            raise ValueError(f"{self.contract!r} is not one of {', '.join(CONTRACTS)}")

    @property
    def contract(self) -> str:
        return f"{self.style}-{self.kind}"

    @property
    def sign(self) -> int:
        """Exercise pays sign * (spot - strike)."""
        return {"call": 1, "put": -1}[self.kind]

    @property
    def is_american(self) -> bool:
        return {"american": True, "european": False}[self.style]

    def changed(self, **terms: Any) -> Self:
        return type(self)(**structs.asdict(self) | terms)

    def as_contract(self, contract: str) -> Self:
        style, kind = contract.split("-")
        return self.changed(style=style, kind=kind)


class Option(Contract, frozen=True, kw_only=True, tag="option"):
    """An option. Its fields have the names and units that `binotrees.price` gives them."""

    spot: float
    strike: float
    expiry: float
    rate: float
    volatility: float
    dividend_yield: float = 0.0
    cash_dividends: Dividends = ()
    proportional_dividends: Dividends = ()
    power: float = 1.0

    def keywords(self) -> dict[str, Any]:
        """Return the fields as arguments for `binotrees`, leaving out those at their defaults."""
        return {
            field.name: getattr(self, field.name)
            for field in structs.fields(self)
            if getattr(self, field.name) != field.default
        }

    def differences(self, other: "Option") -> str:
        """Describe how another option differs, as in "the rate goes from 0.05 to 0.06"."""
        return " and ".join(
            f"the {name.replace('_', ' ')} goes from {before:.10g} to {after:.10g}"
            for name in MARKET_TERMS
            if (before := getattr(self, name)) != (after := getattr(other, name))
        )

    def __str__(self) -> str:
        words = [
            f"spot {self.spot:g}",
            f"strike {self.strike:g}",
            f"expiry {_years(self.expiry)}",
            f"rate {_percent(self.rate)}",
            f"volatility {_percent(self.volatility)}",
        ]
        if self.dividend_yield:
            words.append(f"dividend yield {_percent(self.dividend_yield)}")
        words += [f"dividend of {amount:g} at {time:g}" for time, amount in self.cash_dividends]
        words += [
            f"{share:.0%} dividend at {time:g}" for time, share in self.proportional_dividends
        ]
        return f"{contract_words(self.contract)}, {', '.join(words)}"


class Book(Contract, frozen=True, kw_only=True, tag="book"):
    """A number of options drawn by `oracle.books`, with or without dividend yields."""

    options: int
    yields: bool
    task: Task = "price"
    seed: int = 1996

    def __str__(self) -> str:
        yields = "with" if self.yields else "without"
        return f"{self.options} seeded {contract_words(self.contract)}s, {yields} dividend yields"


def contract_words(contract: str) -> str:
    return contract.replace("-", " ").capitalize()


def _years(value: float) -> str:
    """Write a whole number of days as a fraction, so that a reader can repeat the price exactly."""
    is_in_days = float(f"{value:g}") != value and round(365 * value) / 365 == value
    return f"{365 * value:.0f}/365" if is_in_days else f"{value:g}"


def _percent(value: float) -> str:
    return f"{100 * value:.4g}%"


AT_THE_MONEY = Option(
    spot=100.0, strike=100.0, expiry=1.0, rate=0.05, volatility=0.3, kind="put", style="american"
)
