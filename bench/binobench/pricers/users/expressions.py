"""A call written as an expression, such as `Tree(steps).price(spot, strike, ...)`."""

import ast
import functools
import math
from collections.abc import Callable
from typing import Any

from binobench.errors import UsageError
from binobench.option import MARKET_TERMS, Option
from binobench.pricers.pricer import Call
from binobench.pricers.users.loading import Loaded

NAMES = (*MARKET_TERMS, "steps", "up", "down", "kind", "style")


def names_in(call: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(call.strip())) if isinstance(node, ast.Name)}


def takes_yield(call: str) -> bool:
    return "dividend_yield" in names_in(call)


def check(call: str) -> None:
    """Refuse a --call that is no expression, or that leaves out a term."""
    try:
        tree = ast.parse(call.strip(), mode="eval")
    except (SyntaxError, ValueError) as error:
        raise UsageError(f"--call {call!r} is not a Python expression: {error}") from None
    if any(isinstance(node, ast.keyword) and _is_blank(node.value) for node in ast.walk(tree)):
        raise UsageError(f"--call {call!r} still has a `...`. Put a value in its place.")
    used = names_in(call) | ({"volatility"} if "up" in names_in(call) else set())
    if unused := [name for name in (*MARKET_TERMS[:-1], "steps") if name not in used]:
        raise UsageError(
            f"--call {call!r} does not use {', '.join(unused)}, so it cannot price the options "
            f"that it will be given. It may use {', '.join(NAMES)}."
        )


def bind(call: str, loaded: Loaded, option: Option, steps: int) -> Call:
    move = option.volatility * math.sqrt(option.expiry / steps)
    market = [float(getattr(option, name)) for name in MARKET_TERMS]
    values = (*market, steps, math.exp(move), math.exp(-move), option.kind, option.style)
    return functools.partial(_function(call, loaded), *values)


@functools.cache
def _function(call: str, loaded: Loaded) -> Callable[..., Any]:
    source = f"lambda {', '.join(NAMES)}: ({ast.unparse(ast.parse(call.strip()))})"
    return eval(compile(source, "<call>", "eval"), {"math": math} | loaded.names)


def _is_blank(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is ...
