"""A call written as an expression, such as `Tree(steps).price(spot, strike, ...)`."""

import ast
import builtins
import functools
import math
from collections.abc import Callable
from typing import Any

from binobench.errors import UsageError
from binobench.option import MARKET_TERMS, Option
from binobench.pricers.pricer import Call, as_price
from binobench.users.calling import scripts
from binobench.users.loading.loaded import Loaded

NAMES = (*MARKET_TERMS, "steps", "up", "down", "kind", "style")


def names_in(call: str) -> set[str]:
    return set(names_in_order(call))


def names_in_order(call: str) -> list[str]:
    return [node.id for node in ast.walk(ast.parse(call.strip())) if isinstance(node, ast.Name)]


def unknown_names(call: str, loaded: Loaded, is_also: bool) -> list[str]:
    """List the names that a call reads, and that neither we nor the user's file define."""
    known = {*dir(builtins), *_scope(loaded), *(() if is_also else NAMES)}
    for node in ast.walk(ast.parse(call.strip())):
        if isinstance(node, ast.arg) or isinstance(getattr(node, "ctx", None), ast.Store):
            known.add(getattr(node, "arg", None) or getattr(node, "id", ""))
    return sorted(names_in(call) - known)


def takes_yield(call: str) -> bool:
    return "dividend_yield" in names_in(call)


def takes_dt(call: str) -> bool:
    divisions = (node for node in ast.walk(ast.parse(call.strip())) if isinstance(node, ast.BinOp))
    return any(ast.unparse(node) == "expiry / steps" for node in divisions)


def reads_printing(call: str) -> bool:
    nodes = ast.walk(ast.parse(call.strip()))
    return any("last_printed" in (getattr(n, "id", ""), getattr(n, "attr", "")) for n in nodes)


def uses_every_term(call: str) -> bool:
    return not _unused_terms(call)


def keyword_of(term: str, call: str) -> str:
    """Name the keyword that a term is passed as, if it is passed as one."""
    keywords = [node for node in ast.walk(ast.parse(call.strip())) if isinstance(node, ast.keyword)]
    holding = [each.arg for each in keywords if term in names_in(ast.unparse(each.value))]
    return holding[-1] or "" if holding else ""


def check(call: str, flag: str, needs_every_term: bool) -> None:
    """Refuse what is no expression, and a pricer's call that leaves out a term."""
    try:
        tree = ast.parse(call.strip(), mode="eval")
    except (SyntaxError, ValueError) as error:
        raise UsageError(f"{flag} {call!r} is not a Python expression: {error}") from None
    if any(isinstance(node, ast.keyword) and _is_blank(node.value) for node in ast.walk(tree)):
        raise UsageError(f"{flag} {call!r} still has a `...`. Put a value in its place.")
    if needs_every_term and (unused := _unused_terms(call)):
        raise UsageError(
            f"{flag} {call!r} does not use {', '.join(unused)}, so it cannot price the options "
            f"that it will be given. It may use {', '.join(NAMES)}."
        )


def bind(call: str, loaded: Loaded, option: Option, steps: int, as_is: bool = False) -> Call:
    """Return a call that gives the price as a float, so that a lazy result is paid for in it."""
    move = option.volatility * math.sqrt(option.expiry / max(steps, 1))
    market = [float(getattr(option, name)) for name in MARKET_TERMS]
    values = (*market, steps, math.exp(move), math.exp(-move), option.kind, option.style)
    return functools.partial(
        function(call if as_is else f"_as_price({_tidy(call)})", loaded), *values
    )


@functools.cache
def function(call: str, loaded: Loaded, names: tuple[str, ...] = NAMES) -> Callable[..., Any]:
    code = compile(f"lambda {', '.join(names)}: ({_tidy(call)})", "<call>", "eval")
    return eval(code, _scope(loaded))


def renamed(call: str, names: dict[str, str]) -> str:
    """Replace these names in a call."""
    tree = ast.parse(call.strip())
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return ast.unparse(tree) if names_in(call) & names.keys() else call


def _scope(loaded: Loaded) -> dict[str, Any]:
    ours = {
        "math": math,
        "run_script": functools.partial(scripts.ScriptRun, loaded),
        "last_printed": scripts.last_printed,
        "_as_price": as_price,
    }
    return ours | loaded.names


def _unused_terms(call: str) -> list[str]:
    used = names_in(call) | ({"volatility"} if "up" in names_in(call) else set())
    return [name for name in (*MARKET_TERMS[:-1], "steps") if name not in used]


@functools.cache
def _tidy(call: str) -> str:
    return ast.unparse(ast.parse(call.strip()))  # without any comment


def _is_blank(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is ...
