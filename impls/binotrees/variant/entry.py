"""A variant: one function, in plain and compiled forms, with checks on its arguments."""

import functools
import hashlib
import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from binotrees import checks, rules
from binotrees.checks import Unsupported
from binotrees.interrupts import interruptibly
from binotrees.options import Options
from binotrees.riskless import is_riskless, riskless_value
from binotrees.rules import KINDS, STYLES
from binotrees.trees import TREES
from binotrees.variant import forms, limits, symbols
from binotrees.variant.symbols import Task

Dividends = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Variant:
    """One way of writing the method. See `variant` for the fields."""

    name: str
    tree: str
    contracts: tuple[str, ...]
    order: str
    improves: str | None
    aim: str
    tuned: bool
    _kernel: Callable[..., Any]
    _limits: tuple[limits.Limit, ...]
    _most_steps: tuple[int, int]
    plain_only: bool = False

    def price(
        self,
        *,
        spot: float,
        strike: float,
        expiry: float,
        rate: float,
        volatility: float,
        steps: int,
        form: str | None = None,
        kind: str | None = None,
        style: str | None = None,
        dividend_yield: float = 0.0,
        cash_dividends: Dividends = (),
        proportional_dividends: Dividends = (),
        power: float = 1.0,
        allow_extreme: bool = False,
    ) -> float:
        """Price one option, or raise `ValueError` where the kernel would be wrong or too slow.

        The form is "plain" or "jit". The default is "jit", unless the variant has no such form.
        """
        options, task = self._read(locals())
        form = self._default_form if form is None else form
        terms = task.terms
        if is_riskless(terms) and task.power == 1:
            checks.one_choice("form", form, forms.FORMS)
            return float(riskless_value(terms, task.tree, task.cash, task.proportional))
        call = self._call(options, task, form)
        with np.errstate(all="ignore"):
            is_long = call.func is not self._kernel and 8 * terms.steps > min(self._most_steps)
            try:
                result = interruptibly(call)[0] if is_long else call()
            except (ArithmeticError, ValueError):  # where compiled code would give NaN
                result = math.nan
        value = float(result[0] if isinstance(result, tuple) else result)
        if not math.isfinite(value) or value < -1e-13 * max(terms.spot, terms.strike):
            raise Unsupported(
                f"{self.name} gives {value!r} here: this option is beyond the limit of its "
                "arithmetic. Use binotrees.price."
            )
        return max(value, 0.0)

    def bind(
        self, *, form: str | None = None, checked: bool = True, **option: Any
    ) -> "functools.partial[Any]":
        """Return the bare kernel with its arguments bound, ready to call or to time.

        It takes the arguments of `price`. With `checked=False` the listing's numerical limits
        are not enforced, so the call may return a wrong number.
        """
        given = symbols.signature(Variant.price).bind(self, **option)
        given.apply_defaults()
        form = self._default_form if form is None else form
        return self._call(*self._read(given.arguments), form, checked)

    @property
    def _default_form(self) -> str:
        return "plain" if self.plain_only else "jit"

    @property
    def source(self) -> str:
        """The text of the variant's file."""
        return inspect.getsource(inspect.getmodule(self._kernel))  # type: ignore[arg-type]

    @property
    def fingerprint(self) -> str:
        """A hash that changes with the kernel, its helpers, or how they are compiled and called."""
        machinery = [path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))]
        parts = [forms.fingerprint(self._kernel), forms.fingerprint(symbols.arguments)]
        text = "".join([*parts, *machinery, repr(self.tuned)])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def _read(self, given: dict[str, Any]) -> tuple[Options, Task]:
        first_style, first_kind = self.contracts[0].split("-")
        kind = first_kind if given["kind"] is None else given["kind"]
        style = first_style if given["style"] is None else given["style"]
        # A classic tree has the growth and discount of CRR's, and works out its own moves.
        tree = self.tree if self.tree in TREES else "crr"
        options = Options(
            tuple(given.get(rule.name, 0.0) for rule in rules.MARKET),
            given["steps"],
            None,
            (kind, style, "escrowed", tree, "raise", given["allow_extreme"]),
            (given["cash_dividends"], given["proportional_dividends"], None),
        )
        power = checks.Reader().numbers(rules.positive("power"), given["power"])
        if options.shape or power.shape:
            raise ValueError(f"{self.name} takes single numbers; for arrays use binotrees.price")
        task = Task.first_of(options, float(power))
        contract = f"{STYLES[task.terms.american]}-{KINDS[task.terms.call]}"
        if contract not in self.contracts:
            raise Unsupported(
                f"{self.name} prices {' or '.join(self.contracts)}; got style and kind {contract}. "
                "binotrees.price takes them all."
            )
        symbols.refuse_unused(self.name, self._kernel, task)
        return options, task

    def _call(
        self, options: Options, task: Task, form: str, checked: bool = True
    ) -> "functools.partial[Any]":
        jit = checks.one_choice("form", form, forms.FORMS)
        if jit and self.plain_only:
            raise Unsupported(f"{self.name} has only a plain form")
        if is_riskless(task.terms) or task.terms.strike == 0:
            raise Unsupported(
                f"{self.name} needs a spot, strike, expiry and volatility above zero. "
                "Use binotrees.price."
            )
        can_lack_a_tree = self.tree in TREES and self.aim != "formula"
        if can_lack_a_tree and not options.has_tree(0, task.terms.steps):
            raise ValueError(options.why_no_tree(0))
        checked_limits = [limits.affordable(self._most_steps[jit], forms.FORMS[jit])]
        if checked:
            checked_limits += self._limits
        if checked and not self.tuned and self.aim != "formula":
            checked_limits.append(limits.stock_prices_fit)
        for limit in checked_limits:
            if problem := limit(task):
                raise Unsupported(f"{self.name} {problem}")
        arguments = symbols.arguments(self._kernel, task)
        return functools.partial(self._compiled(arguments) if jit else self._kernel, *arguments)

    def _compiled(self, arguments: list[Any]) -> Callable[..., Any]:
        try:
            return forms.compiled(self._kernel, self.tuned, *arguments)
        except Exception as error:
            if not type(error).__module__.startswith("numba."):
                raise
            lines = [line.strip() for line in str(error).splitlines() if line.strip()]
            cause = next((line for line in lines if not line.startswith("Failed in")), "")
            raise RuntimeError(
                f"numba cannot compile {self.name}. To run it only in plain Python, give its "
                f"@variant plain_only=True. numba said: {cause}"
            ) from error
