"""Run a script on other terms, by replacing its top-level assignments.

A script is treated as a class is. `run_script(S0=90, ...)` takes the variables that the script sets
to a plain value, and the result gives the last number that it prints, or any of its names.
"""

import ast
import contextlib
import copy
import functools
import io
import re
from collections.abc import Callable, Iterator
from inspect import Parameter
from types import CodeType
from typing import Any

from binobench.errors import NoNumber
from binobench.text import listed
from binobench.users.calling import spellings
from binobench.users.loading.loaded import Loaded, definitions

PLOTTING = ("matplotlib", "pylab", "seaborn", "plotly")
_NUMBER = re.compile(r"(?<![\w.])-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?(?:[eE][-+]?\d+)?|\bnan\b")
_READS_A_VALUE = {"float", "int", "str", "input", "eval", "math", "np", "numpy"}
_GIVEN = "__given__"


class ScriptRun:
    def __init__(self, loaded: Loaded, /, **given: Any) -> None:
        self._loaded, self._given = loaded, given

    @property
    def last_printed(self) -> float:
        return last_printed(lambda: self._run(""))

    def value_of(self, expression: str) -> Any:
        """Run the whole script, and evaluate an expression in its names."""
        return eval(expression, self._run(None))

    def __getattr__(self, function: str) -> Any:
        """Run the script as far as its own first use of a function, and return that function."""
        if function.startswith("__"):
            raise AttributeError(function)
        return self._run(function)[function]

    def _run(self, until: str | None) -> dict[str, Any]:
        names = {"__name__": "__main__", "__file__": str(self._loaded.file), _GIVEN: self._given}
        with contextlib.suppress(SystemExit):
            exec(_compiled(self._loaded, until), names)
        return names


def last_printed(call: Callable[[], Any]) -> float:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        call()
    numbers = _NUMBER.findall(printed.getvalue())
    if not numbers:
        raise NoNumber("prints no number. Name the variable that holds the price with --call")
    return float(numbers[-1].replace(",", ""))


def parameters(tree: ast.Module) -> tuple[Parameter, ...]:
    """Return the variables that the top level sets to a plain value, or asks for."""
    found: dict[str, Parameter] = {}
    for name, value in _plain_assignments(_statements(tree)):
        default: Any = Parameter.empty
        if not any(getattr(node, "id", "") == "input" for node in ast.walk(value)):
            default = 0.0  # a formula, such as 7 / 12
            with contextlib.suppress(ValueError):
                default = ast.literal_eval(value)
        found.setdefault(name, Parameter(name, Parameter.KEYWORD_ONLY, default=default))
    return tuple(found.values())


def sets_terms(tree: ast.Module) -> bool:
    """Whether its top level sets most of an option's terms, or any that a function of it reads."""
    return len(_global_terms(tree)) >= 4 or bool(functions_with_global_terms(tree))


def functions_with_global_terms(tree: ast.Module) -> list[str]:
    """Name the functions that read a term from outside, and that no other such function calls."""
    nodes = definitions(tree)
    reading = [name for name in nodes if global_terms_read(tree, name)]
    called = {used for name in reading for used in _names_read(nodes[name]) - {name}}
    return [
        name for name in reading if name not in called and isinstance(nodes[name], ast.FunctionDef)
    ]


def globals_read(tree: ast.Module, name: str) -> set[str]:
    """Name the top-level variables that a function reads, itself or through the file's others."""
    nodes, reached, read = definitions(tree), [name], set[str]()
    for each in reached:
        if each in nodes:
            read |= _names_read(nodes[each])
            reached += [other for other in nodes if other in read and other not in reached]
    variables = {
        node.id
        for statement in _statements(tree)
        if isinstance(statement, ast.Assign | ast.AnnAssign)
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    return read & variables


def global_terms_read(tree: ast.Module, name: str) -> dict[str, str]:
    read = globals_read(tree, name)
    return {variable: term for variable, term in _global_terms(tree).items() if variable in read}


def why_not_timed(tree: ast.Module, function: str = "") -> str:
    function = function or next(iter(functions_with_global_terms(tree)), "")
    terms = global_terms_read(tree, function) if function else _global_terms(tree)
    described = listed(f"{term} ({name})" for name, term in terms.items())
    what = (
        f"reads its {described} from outside"
        if function
        else f"is a script that sets its {described}"
    )
    return (
        f"{what}. `binobench check` can check that. To time it, make each an argument, as in "
        "def price(spot, strike, expiry, rate, volatility, steps)"
    )


def _global_terms(tree: ast.Module) -> dict[str, str]:
    terms = spellings.terms_of(parameters(tree))
    return {name: term for name, term in terms.items() if term in (*spellings.NEEDED, "days", "up")}


def _names_read(node: ast.AST) -> set[str]:
    names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
    local = {each.arg for each in ast.walk(node) if isinstance(each, ast.arg)}
    local |= {each.id for each in names if isinstance(each.ctx, ast.Store)}
    return {each.id for each in names} - local


def _statements(tree: ast.Module) -> list[ast.stmt]:
    """List the top level, with the body of `if __name__ == "__main__"` in its place."""
    found: list[ast.stmt] = []
    for statement in tree.body:
        is_guard = isinstance(statement, ast.If) and "__name__" in _names_read(statement.test)
        found += statement.body if is_guard and isinstance(statement, ast.If) else [statement]
    return found


def _plain_assignments(statements: list[ast.stmt]) -> Iterator[tuple[str, ast.expr]]:
    for statement in statements:
        if isinstance(statement, ast.Assign) and len(statement.targets) == 1:
            target, value = statement.targets[0], statement.value
        elif isinstance(statement, ast.AnnAssign) and statement.value:
            target, value = statement.target, statement.value
        else:
            continue
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple | ast.List) and isinstance(value, ast.Tuple | ast.List):
            pairs = list(zip(target.elts, value.elts, strict=False))
        for name, each in pairs:
            if isinstance(name, ast.Name) and _is_plain(each):
                yield name.id, each


def _is_plain(value: ast.expr) -> bool:
    is_a_collection = isinstance(value, ast.List | ast.Tuple | ast.Dict | ast.Set | ast.Lambda)
    return not is_a_collection and _names_read(value) <= _READS_A_VALUE


@functools.cache
def _compiled(loaded: Loaded, until: str | None) -> CodeType:
    """Compile it up to its first use of the function `until`; for "", up to its last print."""
    statements = _without_plots(_statements(copy.deepcopy(loaded.tree)))
    is_code = [not isinstance(each, ast.FunctionDef | ast.ClassDef) for each in statements]
    if until:
        uses = [n for n, each in enumerate(statements) if is_code[n] and until in _names_read(each)]
        statements = statements[: min(uses, default=len(statements))]
    elif until == "":
        printing = {"print", "sys", "display", *definitions(loaded.tree)}
        prints = [
            n for n, each in enumerate(statements) if is_code[n] and printing & _names_read(each)
        ]
        statements = statements[: max(prints, default=len(statements)) + 1]
        last = statements[-1] if statements else None
        if isinstance(last, ast.Expr) and not isinstance(last.value, ast.Call):
            last.value = ast.Call(ast.Name("print", ast.Load()), [last.value], [])  # as a notebook

    replaced = {id(value): name for name, value in _plain_assignments(statements)}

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

    module = ast.fix_missing_locations(Replace().visit(ast.Module(statements, [])))
    assert isinstance(module, ast.Module)
    return compile(module, str(loaded.file), "exec", dont_inherit=True)


def _without_plots(statements: list[ast.stmt]) -> list[ast.stmt]:
    """Leave out the simple statements that draw, which would take most of each run's time."""
    drawing: set[str] = set()
    kept = []
    for statement in statements:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            for alias in statement.names:
                if (getattr(statement, "module", None) or alias.name).startswith(PLOTTING):
                    drawing.add(alias.asname or alias.name.partition(".")[0])
        elif isinstance(statement, ast.Expr) and drawing & _names_read(statement):
            continue
        kept.append(statement)
    return kept
