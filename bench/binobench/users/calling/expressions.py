"""A call written as an expression, such as `Tree(steps).price(spot, strike, ...)`."""

import ast
import builtins
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from binobench.checking import references
from binobench.checking.options import Probe
from binobench.errors import UsageError
from binobench.option import MARKET_TERMS
from binobench.pricers.runnable import Call, as_price
from binobench.users.calling import scripts
from binobench.users.loading import printouts, statements
from binobench.users.loading.loaded import Loaded

NAMES = (*MARKET_TERMS, "steps", "up", "down", "kind", "style", "quote")


@functools.cache
def names_in(call: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(call.strip())) if isinstance(node, ast.Name)}


def unknown_names(call: str, loaded: Loaded, is_also: bool) -> list[str]:
    """List the names that a call reads, and that neither we nor the user's file define."""
    known = {*dir(builtins), *_scope(loaded, False), *(() if is_also else NAMES)}
    for node in ast.walk(ast.parse(call.strip())):
        if isinstance(node, ast.arg) or isinstance(getattr(node, "ctx", None), ast.Store):
            known.add(getattr(node, "arg", None) or getattr(node, "id", ""))
    return sorted(names_in(call) - known)


def takes_yield(call: str) -> bool:
    return "dividend_yield" in names_in(call)


def uses_every_term(call: str) -> bool:
    return not _unused_terms(call)


def why_incomplete(call: str) -> str:
    return (
        f"is not a script, and --call {call!r} does not use {', '.join(_unused_terms(call))}. "
        f"A call may use {', '.join(NAMES[:-1])}"
    )


def check(call: str, flag: str) -> None:
    """Refuse text that is not an expression, or that still has a blank to fill in."""
    try:
        tree = ast.parse(statements.without_dots(call.strip()), mode="eval")
    except (SyntaxError, ValueError) as error:
        raise UsageError(f"{flag} {call!r} is not a Python expression: {error}") from None
    if any(isinstance(node, ast.keyword) and _is_blank(node.value) for node in ast.walk(tree)):
        raise UsageError(f"{flag} {call!r} still has a `...`. Put a value in its place.")


def evaluate(call: str, loaded: Loaded, probe: Probe) -> Any:
    """Make the call, and return its result as it is."""
    if probe.ints:
        call = ast.unparse(_AsInts(probe.ints).visit(ast.parse(call.strip())))
    return _function(call, loaded, False)(*_values(call, probe))


def bind_for_timing(call: str, loaded: Loaded, probe: Probe, as_is: bool = False) -> Call:
    """Return a call that also reads the price, so that a lazy result's work is timed."""
    function = _function(call if as_is else f"_finished({_tidy(call)})", loaded, True)
    return functools.partial(function, *_values(call, probe))


def renamed(call: str, names: dict[str, str]) -> str:
    """Replace these names in a call."""
    tree = ast.parse(call.strip())
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return ast.unparse(tree) if names_in(call) & names.keys() else call


def bind_also(call: str, loaded: Loaded) -> Call:
    """Return a call of an expression that takes no option."""
    return eval(compile(f"lambda: ({_tidy(call)})", "<call>", "eval"), _scope(loaded, True))


def _values(call: str, probe: Probe) -> tuple[Any, ...]:
    option, steps, _ = probe
    move = option.volatility * math.sqrt(max(option.expiry, 0) / max(steps, 1))
    market = [float(getattr(option, name)) for name in MARKET_TERMS]
    quote = math.nan  # a market price, for a function that finds an implied volatility
    if "quote" in names_in(call):
        quote = references.recipe_price("crr", option, min(steps, 100))
    return *market, steps, math.exp(move), math.exp(-move), option.kind, option.style, quote


@functools.cache
def _function(call: str, loaded: Loaded, is_timed: bool) -> Callable[..., Any]:
    code = compile(f"lambda {', '.join(NAMES)}: ({_tidy(call)})", "<call>", "eval")
    return eval(code, _scope(loaded, is_timed))


def _scope(loaded: Loaded, is_timed: bool) -> dict[str, Any]:
    ours = {
        "run_script": functools.partial(scripts.ScriptRun, loaded, is_timed),
        "printed": printouts.printed,
        "_finished": _finished,
        "_whole": _whole,
        "_array": np.array,
    }
    return {"math": math} | loaded.names | ours


def _finished(result: Any) -> Any:
    """Return the price. A printed number is left unread, so that formatting it is not timed."""
    return result if isinstance(result, printouts.PrintedNumber) else as_price(result)


class _AsInts(ast.NodeTransformer):
    """Pass these parameters as ints where they are whole, also in other units such as days."""

    def __init__(self, terms: tuple[str, ...]) -> None:
        self.terms = terms

    def visit(self, node: ast.AST) -> ast.AST:
        is_scaled = isinstance(node, ast.BinOp) and isinstance(node.left, ast.Constant)
        term = node.right if is_scaled and isinstance(node, ast.BinOp) else node
        if isinstance(term, ast.Name) and term.id in self.terms and isinstance(node, ast.expr):
            return ast.Call(ast.Name("_whole", ast.Load()), [node], [])
        return self.generic_visit(node)


def _whole(number: float) -> float:
    return round(number) if math.isclose(number, round(number), rel_tol=1e-12) else number


def _unused_terms(call: str) -> list[str]:
    used = names_in(call) | ({"volatility"} if "up" in names_in(call) else set())
    return [name for name in (*MARKET_TERMS[:-1], "steps") if name not in used]


@functools.cache
def _tidy(call: str) -> str:
    return ast.unparse(ast.parse(call.strip()))  # without any comment


def _is_blank(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is ...
