"""Find a file's demo, which is its call of its own pricer. It shows the author's units and types.

The file is read and not run, so the demo may be anywhere, such as under `if __name__ == ...`.
"""

import ast
from collections.abc import Iterator
from typing import Any, NamedTuple

from binobench.users.calling.targets import Link, Shape
from binobench.users.loading import statements
from binobench.users.loading.loaded import Loaded
from binobench.users.loading.statements import UNKNOWN


class DemoCall(NamedTuple):
    text: str
    values: dict[str, float]  # by our name for each parameter, in the author's units and types


def find(loaded: Loaded, shape: Shape) -> DemoCall:
    """Return the first call's numbers, with the pricer's defaults for any that it leaves out."""
    calls = list(_calls(ast.parse(loaded.demo or "").body or loaded.tree.body, {}))
    texts, values = [], dict[str, float]()
    for link in shape.calls():
        name, terms = link.text.rpartition(".")[2], link.terms()
        given = (_arguments(link, *rest) for called, *rest in calls if called == name)
        passed = next(
            (arguments for arguments in given if _numbers(arguments).keys() & terms.keys()), {}
        )
        defaults = {p.name: p.default for p in link.parameters or ()}
        numbers = {n: value for n, value in _numbers(defaults | passed).items() if n in terms}
        values |= {terms[parameter]: value for parameter, value in numbers.items()}
        if numbers:
            written = ", ".join(f"{parameter}={value:.10g}" for parameter, value in numbers.items())
            texts.append(written if name == "run_script" else f"{name}({written})")
    return DemoCall(".".join(texts), values)


def _numbers(values: dict[str, Any]) -> dict[str, float]:
    return {name: value for name, value in values.items() if type(value) in (int, float)}


def _arguments(link: Link, positional: Any, keywords: Any) -> dict[str, Any]:
    names = [parameter.name for parameter in link.parameters or ()]
    return dict(zip(names, positional, strict=False)) | keywords


def _calls(
    body: list[ast.stmt], variables: dict[str, Any]
) -> Iterator[tuple[str, list[Any], dict[str, Any]]]:
    """List each call outside the pricers, in order, with the arguments that are constants."""
    procedures = []
    for statement in body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            if isinstance(statement, ast.FunctionDef) and not statement.args.args:
                procedures.append(statement)
            continue
        if isinstance(statement, ast.For):
            items = statements.constant(statement.iter, variables)
            is_a_sequence = isinstance(items, list | tuple | range) and items
            _assign(statement.target, items[0] if is_a_sequence else UNKNOWN, variables)
        if hasattr(statement, "body"):
            yield from _calls(statement.body, variables)
            continue
        for call in ast.walk(statement):
            if isinstance(call, ast.Call):
                yield _call(call, variables)
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            value = statements.constant(statement.value, variables)
            for target in getattr(statement, "targets", None) or [statement.target]:  # type: ignore[union-attr]
                _assign(target, value, variables)
    for procedure in procedures:  # such as main()
        yield from _calls(procedure.body, dict(variables))


def _call(call: ast.Call, variables: dict[str, Any]) -> tuple[str, list[Any], dict[str, Any]]:
    positional: list[Any] = []
    keywords: dict[str, Any] = {}
    for argument in call.args:
        if not isinstance(argument, ast.Starred):
            positional.append(statements.constant(argument, variables))
        elif isinstance(items := statements.constant(argument.value, variables), list | tuple):
            positional += items
        else:
            break
    for keyword in call.keywords:
        value = statements.constant(keyword.value, variables)
        keywords |= {keyword.arg: value} if keyword.arg else value if type(value) is dict else {}
    return getattr(call.func, "id", None) or getattr(call.func, "attr", ""), positional, keywords


def _assign(target: ast.expr, value: Any, variables: dict[str, Any]) -> None:
    if isinstance(target, ast.Name) and value is UNKNOWN:
        variables.pop(target.id, None)
    elif isinstance(target, ast.Name):
        variables[target.id] = value
    elif isinstance(target, ast.Tuple | ast.List):
        fits = isinstance(value, list | tuple) and len(value) == len(target.elts)
        for number, part in enumerate(target.elts):
            _assign(part, value[number] if fits else UNKNOWN, variables)
