"""Recognise code that takes the option's terms from global variables, which we cannot set."""

import ast
from inspect import Parameter

from binobench.pricers.users import sources, spellings
from binobench.text import listed

CURE = "def price(spot, strike, expiry, rate, volatility, steps)"


def why_no_pricer(source: str) -> str:
    """Say what to wrap in a file that builds a tree from global terms, if it is such a file."""
    for name, node in sources.definitions(source).items():
        if _has_a_loop(node) and (why := globals_read(source, name)):
            return f"{name} {why}"
    tree, terms = ast.parse(source), _global_terms(source)
    loops = [n for n in tree.body if isinstance(n, ast.For | ast.While) and _has_a_loop(n)]
    if len(terms) < 4 or not loops:
        return ""
    first, last = (sources.place(source, n or 1) for n in (loops[0].lineno, loops[-1].end_lineno))
    return (
        f"is a script with no function, so its {_described(terms)} cannot be set. Wrap the code "
        f"around {first} to {last} in {CURE}, and return the price"
    )


def globals_read(source: str, name: str) -> str:
    """Say which terms a function or class reads from global variables, if any."""
    node = sources.definitions(source).get(name)
    if not node:
        return ""
    names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    local = {each.arg for each in ast.walk(node) if isinstance(each, ast.arg)}
    local |= {each.id for each in names if isinstance(each.ctx, ast.Store)}
    read = {each.id for each in names} - local
    terms = {variable: term for variable, term in _global_terms(source).items() if variable in read}
    if not terms:
        return ""
    return (
        f"reads its {_described(terms)} from outside, where we cannot set it. Make each an "
        f"argument, as in {CURE}"
    )


def _global_terms(source: str) -> dict[str, str]:
    assignments = (n for n in ast.parse(source).body if isinstance(n, ast.Assign | ast.AnnAssign))
    names = {
        node.id: Parameter(node.id, Parameter.KEYWORD_ONLY)
        for statement in assignments
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    terms = spellings.terms_of(names.values())
    return {name: term for name, term in terms.items() if term in spellings.NEEDED}


def _described(terms: dict[str, str]) -> str:
    return listed(f"{term} ({name})" for name, term in terms.items())


def _has_a_loop(node: ast.AST) -> bool:
    """Backward induction indexes an array inside a loop."""
    loops = (each for each in ast.walk(node) if isinstance(each, ast.For | ast.While))
    return any(isinstance(inner, ast.Subscript) for loop in loops for inner in ast.walk(loop))
