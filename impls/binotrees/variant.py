"""A variant: one kernel, in two forms, behind a checked entry."""

import functools
import hashlib
import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from binotrees import checks, forms, limits, symbols
from binotrees.checks import Unsupported
from binotrees.options import KINDS, STYLES, Options

EUROPEAN_PUT = ("european-put",)
EUROPEAN_CALL = ("european-call",)
AMERICAN_PUT = ("american-put",)
AMERICAN_CALL = ("american-call",)
AMERICAN = AMERICAN_PUT + AMERICAN_CALL
EUROPEAN = EUROPEAN_PUT + EUROPEAN_CALL

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
Dividends = Sequence[tuple[float, float]]

REGISTRY: dict[str, "Variant"] = {}


@dataclass(frozen=True)
class Variant:
    """One way of writing the method. See `variant` for the fields."""

    name: str
    tree: str
    contracts: tuple[str, ...]
    order: str
    improves: str | None
    aim: str
    _kernel: Callable[..., Any]
    _limits: tuple[limits.Limit, ...]
    _most_steps: tuple[int, int]

    def price(
        self,
        *,
        spot: float,
        strike: float,
        expiry: float,
        rate: float,
        volatility: float,
        steps: int,
        form: str = "jit",
        kind: str | None = None,
        style: str | None = None,
        dividend_yield: float = 0.0,
        cash_dividends: Dividends = (),
        proportional_dividends: Dividends = (),
        power: float = 1.0,
    ) -> float:
        """Price one option, or raise `ValueError` where the kernel would be wrong or too slow."""
        options, terms = self._read(locals())
        if options.riskless()[0] and terms["power"] == 1:
            from binotrees.engine import node_value  # which imports the tuned variants

            checks.one_choice("form", form, forms.FORMS)
            dividends = options.cash, options.proportional
            return float(node_value(options.rows[0], options.tree, *dividends, 0, 0))
        with np.errstate(all="ignore"):
            result = self._call(options, terms, form)()
        value = float(result[0] if isinstance(result, tuple) else result)
        if not math.isfinite(value) or value < -1e-13 * max(terms["spot"], terms["strike"]):
            raise Unsupported(
                f"{self.name} gives {value!r} here: this option is beyond the limit of its "
                "arithmetic. Use binotrees.price."
            )
        return max(value, 0.0)

    def bind(
        self, *, form: str = "jit", checked: bool = True, **option: Any
    ) -> "functools.partial[Any]":
        """The bare kernel with its arguments packed, ready to call or to time.

        It takes the arguments of `price`. With `checked=False` the listing's numerical limits
        are not enforced, so the call may return a wrong number.
        """
        given = symbols.signature(Variant.price).bind(self, **option)
        given.apply_defaults()
        return self._call(*self._read(given.arguments), form, checked)

    @property
    def source(self) -> str:
        """The text of the variant's file."""
        return inspect.getsource(inspect.getmodule(self._kernel))  # type: ignore[arg-type]

    @property
    def fingerprint(self) -> str:
        """A hash that changes with the kernel, its helpers, or how they are compiled and called."""
        machinery = [
            inspect.getsource(forms),
            inspect.getsource(symbols),
            inspect.getsource(Variant),
        ]
        parts = [forms.fingerprint(self._kernel), forms.fingerprint(symbols.arguments), *machinery]
        return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]

    def _read(self, given: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
        default = dict(zip(("style", "kind"), self.contracts[0].split("-"), strict=True))
        chosen = {name: word for name, word in default.items() if given[name] is None}
        options = Options.read(given | chosen | {"tree": self.tree})
        power = checks.number("power", given["power"])
        checks.require("power", power, power > 0, "more than zero")
        if options.shape or power.shape:
            raise ValueError(f"{self.name} takes single numbers; for arrays use binotrees.price")
        contract = f"{STYLES[int(options['american'][0])]}-{KINDS[int(options['call'][0])]}"
        if contract not in self.contracts:
            raise Unsupported(
                f"{self.name} prices {' or '.join(self.contracts)}; got style and kind {contract}. "
                "binotrees.price takes them all."
            )
        terms = symbols.terms(options, float(power))
        symbols.refuse_unused(self.name, self._kernel, terms)
        return options, terms

    def _call(
        self, options: Options, terms: dict[str, Any], form: str, checked: bool = True
    ) -> "functools.partial[Any]":
        jit = checks.one_choice("form", form, forms.FORMS)
        if options.riskless()[0] or terms["strike"] == 0:
            raise Unsupported(
                f"{self.name} needs a spot, strike, expiry and volatility above zero. "
                "Use binotrees.price."
            )
        if self.aim != "formula" and not options.has_tree(0, terms["steps"]):
            raise options.no_tree(0)
        tuned = self.name.startswith("tuned.")
        rules = [limits.affordable(self._most_steps[jit], forms.FORMS[jit])]
        if checked:
            rules += self._limits
        if checked and not tuned and self.aim != "formula":
            rules.append(limits.stock_prices_fit)
        for rule in rules:
            if problem := rule(terms):
                raise Unsupported(f"{self.name} {problem}")
        kernel = forms.compiled(self._kernel, tuned=tuned) if jit else self._kernel
        return functools.partial(kernel, *symbols.arguments(self._kernel, terms))


def variant(
    *,
    tree: str,
    contracts: tuple[str, ...],
    order: str = "M^2",
    improves: str | None = None,
    aim: str = "tree",
    limited_by: tuple[limits.Limit, ...] = (),
    most_steps: tuple[int, int] | None = None,
) -> Callable[[Kernel], Kernel]:
    """Register a kernel under its file's name. Its parameters are named as in `symbols`.

    contracts: what it prices, the default first.
    order: how its time grows, a key of `limits.MOST_STEPS`.
    improves: the variant that differs from it by one idea.
    aim: the number it should give: the "tree" value, the Black-Scholes "formula", Breen's
        "three-dates" estimate, or the "extrapolated" limit.
    limited_by: where its arithmetic fails.
    most_steps: for (plain, jit), where the default for its order does not fit.
    """

    def register(kernel: Kernel) -> Kernel:
        name = kernel.__module__.removeprefix("binotrees.")
        most = most_steps or limits.MOST_STEPS[order]
        REGISTRY[name] = Variant(
            name, tree, contracts, order, improves, aim, kernel, limited_by, most
        )
        return kernel

    return register
