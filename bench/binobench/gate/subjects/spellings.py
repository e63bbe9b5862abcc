"""Other ways in which a caller might write one call."""

import ast
import contextlib
from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter

from binobench.users.calling import expressions
from binobench.users.calling.spellings import meanings
from binobench.users.calling.targets import Link

Arguments = dict[str, ast.expr]

UNKNOWN_FLAG = "unknown"
ARRAY = "_given"  # the name of an array that is passed in place of a number


def of_flags(call: str) -> Iterator[str]:
    """Change one flag at a time, as from "call" to "Call" or "C", or from True to 1."""
    return _with_each_constant_replaced(call, _other_spellings)


def with_invalid_input(call: str) -> Iterator[str]:
    """Write the call with zero steps, with a spot of NaN, and with each text flag misspelt."""
    for name, invalid in (("steps", "0"), ("spot", "float('nan')")):
        if name in expressions.names_in(call):
            yield expressions.renamed(call, {name: invalid})
    yield from _with_each_constant_replaced(
        call, lambda value: [UNKNOWN_FLAG] if isinstance(value, str) and meanings(value) else []
    )


def of_arguments(call: str, links: Sequence[Link], by_keyword: bool) -> Iterator[str]:
    """Write the call by keyword, with its defaults spelt out or left out, and with other types."""
    if not by_keyword:
        return
    for way in (
        "keyword",
        "defaults by keyword",
        "defaults by position",
        "steps",
        "dividend_yield",
    ):
        tree = ast.parse(call, mode="eval")
        for node in ast.walk(tree):
            for link in links if isinstance(node, ast.Call) else ():
                if link.parameters and ast.unparse(node.func).endswith(link.text):  # type: ignore[attr-defined]
                    _rearrange(node, link, way)  # type: ignore[arg-type]
                    break
        if ast.unparse(tree) != call:
            yield ast.unparse(tree)
    if "steps" in expressions.names_in(call):
        for steps in ("_array([steps])[0]", "float(steps)"):  # as from a NumPy range, or a table
            yield expressions.renamed(call, {"steps": steps})
    for term in ("spot", "strike"):
        if term in expressions.names_in(call):
            # The array is returned too, so that a function that overwrites it is caught.
            with_array = expressions.renamed(
                call, {term: f"({ARRAY} := _array([{term}, 1.1 * {term}]))"}
            )
            yield f"{{'result': {with_array}, 'input afterwards': {ARRAY}}}"


def _with_each_constant_replaced(
    call: str, replacements: Callable[[object], Sequence[str | int]]
) -> Iterator[str]:
    tree = ast.parse(call, mode="eval")
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant):
            original = node.value
            for node.value in replacements(original):
                yield ast.unparse(tree)
            node.value = original


def _other_spellings(value: object) -> list[str | int]:
    if isinstance(value, bool):
        return [int(value)]
    if not (isinstance(value, str) and meanings(value)):
        return []
    words = [value, *(word for meant in meanings(value) for word in (meant, meant[0]))]
    cased = (change(word) for word in words for change in (str.lower, str.upper, str.title))
    return [word for word in dict.fromkeys([*cased, f" {value} "]) if word != value]


def _rearrange(call: ast.Call, link: Link, way: str) -> None:
    """Rewrite the call's arguments in place. If `way` names an optional one, leave that out."""
    parameters = {parameter.name: parameter for parameter in link.parameters or ()}
    given: Arguments = dict(zip(parameters, call.args, strict=False))
    given |= {str(keyword.arg): keyword.value for keyword in call.keywords}
    optional = {name: p.default for name, p in parameters.items() if p.default is not p.empty}
    if way.startswith("defaults"):
        for name in optional.keys() - given.keys():
            with contextlib.suppress(ValueError, SyntaxError):  # a default that is not a literal
                ast.literal_eval(written := repr(optional[name]))
                given[name] = ast.parse(written, mode="eval").body
    given = {
        name: value
        for name, value in given.items()
        if name not in optional or link.terms().get(name) != way
    }

    call.args, call.keywords, is_in_order = [], [], way == "defaults by position"
    for name, parameter in parameters.items():
        is_in_order &= name in given and parameter.kind != Parameter.KEYWORD_ONLY
        if name in given and (is_in_order or parameter.kind == Parameter.POSITIONAL_ONLY):
            call.args.append(given[name])
        elif name in given:
            call.keywords.append(ast.keyword(name, given[name]))
