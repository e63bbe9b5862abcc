"""Run a Python script on another option, by replacing the values that it assigns."""

import ast
import builtins
import contextlib
import copy
import functools
from collections.abc import Iterator
from inspect import Parameter
from types import CodeType
from typing import Any

from binobench.errors import ANY_FAILURE
from binobench.users.loading import statements
from binobench.users.loading.loaded import Definition, Loaded, definitions
from binobench.users.loading.printouts import Printout

PLOTTING = ("matplotlib", "pylab", "seaborn", "plotly")
_READS_A_VALUE = {"float", "int", "str", "input", "eval", "math", "np", "numpy"}
_GIVEN, _SHOW = "__given__", "__show__"


class PythonScript:
    def __init__(self, loaded: Loaded) -> None:
        self.loaded = loaded
        self.parameters = _parameters(loaded.tree)

    def printed(self, given: dict[str, Any], is_timed: bool) -> Printout:
        with Printout().recording() as printout:
            try:
                self._run(given, "", printout)
            except ANY_FAILURE as error:
                printout.error = error
        return printout

    def value_of(self, given: dict[str, Any], expression: str, is_timed: bool) -> Any:
        return eval(expression, self._run(given, None, Printout()))

    def function(self, given: dict[str, Any], name: str) -> Any:
        """Run the script as far as its own first use of a function, and return that function."""
        names = self._run(given, name, Printout())
        names["print"] = builtins.print
        return names[name]

    def _run(self, given: dict[str, Any], until: str | None, printout: Printout) -> dict[str, Any]:
        names: dict[str, Any] = {
            "__name__": "__main__",
            "__file__": str(self.loaded.file),
            _GIVEN: given,
        }
        names |= {"print": printout.print, "display": printout.print, _SHOW: printout.print}
        with contextlib.suppress(SystemExit):
            exec(_compiled(self.loaded, until), names)
        return names


def _parameters(tree: ast.Module) -> tuple[Parameter, ...]:
    """Return the variables that the script sets to a plain value, or asks for."""
    parameters: dict[str, Parameter] = {}
    for name, value in _plain_assignments(_statements(tree)):
        default = statements.constant(value, {})
        parameters.setdefault(name, Parameter(name, Parameter.KEYWORD_ONLY, default=default))
    return tuple(parameters.values())


def globals_read(tree: ast.Module, name: str) -> set[str]:
    """Name the top-level variables that a function reads, itself or through the file's others."""
    nodes, reached, read = definitions(tree), [name], set[str]()
    for function in reached:
        if function in nodes:
            read |= names_read(nodes[function])
            reached += [other for other in nodes if other in read and other not in reached]
    variables = {
        node.id
        for statement in _statements(tree)
        if isinstance(statement, ast.Assign | ast.AnnAssign)
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    return read & variables


def names_read(node: ast.AST) -> set[str]:
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    local = {part.arg for part in ast.walk(node) if isinstance(part, ast.arg)}
    local |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return {name.id for name in names} - local


def _statements(tree: ast.Module) -> list[ast.stmt]:
    """List the top level, with the body of `if __name__ == "__main__"` in its place."""
    top_level: list[ast.stmt] = []
    for statement in tree.body:
        is_guard = isinstance(statement, ast.If) and "__name__" in names_read(statement.test)
        top_level += statement.body if is_guard and isinstance(statement, ast.If) else [statement]
    return top_level


def _plain_assignments(code: list[ast.stmt]) -> Iterator[tuple[str, ast.expr]]:
    """List the assignments of a plain value, here and in functions such as `main()`."""
    for statement in code:
        if isinstance(statement, ast.FunctionDef) and not statement.args.args:
            yield from _plain_assignments(statement.body)
        if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, value = statement.targets[0], statement.value
        elif isinstance(statement, ast.AnnAssign) and statement.value:
            target, value = statement.target, statement.value
        else:
            continue
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple | ast.List) and isinstance(value, ast.Tuple | ast.List):
            pairs = list(zip(target.elts, value.elts, strict=False))
        for name, assigned in pairs:
            if isinstance(name, ast.Name) and _is_plain(assigned):
                yield name.id, assigned


def _is_plain(value: ast.expr) -> bool:
    is_a_collection = isinstance(value, ast.List | ast.Tuple | ast.Dict | ast.Set | ast.Lambda)
    return not is_a_collection and names_read(value) <= _READS_A_VALUE


@functools.cache
def _compiled(loaded: Loaded, until: str | None) -> CodeType:
    """Compile the script, with its plain assignments made replaceable.

    It is cut at its first use of the function `until`, or after its last print if `until` is "".
    If `until` is None, all of it is compiled.
    """
    code = _without_plots(_statements(copy.deepcopy(loaded.tree)), set())
    runs = [(n, node) for n, node in enumerate(code) if not isinstance(node, Definition)]
    if until:
        code = code[: min((n for n, node in runs if until in names_read(node)), default=len(code))]
    elif until == "":
        for _, statement in runs:  # a notebook shows the value of an expression
            if isinstance(statement, ast.Expr) and not isinstance(statement.value, ast.Constant):
                statement.value = ast.Call(ast.Name(_SHOW, ast.Load()), [statement.value], [])
        printing = {_SHOW, "print", "sys", "display", *definitions(loaded.tree)}
        prints = [n for n, node in runs if printing & names_read(node)]
        code = code[: max(prints, default=len(code)) + 1]

    replaced = {id(value): name for name, value in _plain_assignments(code)}

    class Replace(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            if name := replaced.get(id(node)):
                choice = ast.parse(
                    f"{_GIVEN}[{name!r}] if {name!r} in {_GIVEN} else 0", mode="eval"
                ).body
                assert isinstance(choice, ast.IfExp) and isinstance(node, ast.expr)
                choice.orelse = node
                return choice
            return self.generic_visit(node)

    module = ast.fix_missing_locations(Replace().visit(ast.Module(code, [])))
    assert isinstance(module, ast.Module)
    return compile(module, str(loaded.file), "exec", dont_inherit=True)


def _without_plots(code: list[ast.stmt], drawing: set[str]) -> list[ast.stmt]:
    """Leave out the simple statements that draw, which would take most of each run's time."""
    kept = []
    for statement in code:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            for alias in statement.names:
                if (getattr(statement, "module", None) or alias.name).startswith(PLOTTING):
                    drawing.add(alias.asname or alias.name.partition(".")[0])
        elif isinstance(statement, ast.FunctionDef):
            statement.body = _without_plots(statement.body, drawing) or [ast.Pass()]
        elif isinstance(statement, ast.Expr) and drawing & names_read(statement):
            continue
        kept.append(statement)
    return kept
