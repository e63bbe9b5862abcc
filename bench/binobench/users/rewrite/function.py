"""Read a user's function: which parameters are terms, which are flags, and how it is called."""

import ast
import contextlib
import enum
import inspect
import itertools
import re
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

from binobench.errors import Skipped
from binobench.option import MARKET_TERMS
from binobench.results.model import UserCall
from binobench.users.calling import expressions, flags, scripts, targets
from binobench.users.loading.loaded import Loaded

MOST_SETTINGS = 36  # of the flags, for one contract

Setting = tuple[str, ...]  # an expression for each flag


@dataclass(frozen=True)
class Function:
    node: ast.FunctionDef
    signature: inspect.Signature
    terms: dict[str, str]  # by parameter, the term that it takes
    factors: dict[str, float]  # by parameter, what the term is multiplied by, as 100 for percent
    flags: dict[str, str]  # by each other parameter, its value in the call that was checked
    globals: dict[str, str]  # the file's variables that it reads, and their values

    @property
    def name(self) -> str:
        return self.node.name

    def parameter_for(self, term: str) -> str | None:
        return next((name for name, its_term in self.terms.items() if its_term == term), None)

    def call(self, name: str, arguments: dict[str, str]) -> str:
        """Write a call that gives each parameter its expression."""
        written = [
            f"{each}={arguments[each]}"
            if parameter.kind == Parameter.KEYWORD_ONLY
            else arguments[each]
            for each, parameter in self.signature.parameters.items()
        ]
        return f"{name}({', '.join(written)})"


def read(user: UserCall, loaded: Loaded) -> Function:
    """Raise `Skipped`, with the reason, if it is not a function that we can replace."""
    if loaded.language != "Python":
        raise Skipped(f"it is written in {loaded.language}, and we rewrite only Python")
    call = ast.parse(user.call, mode="eval").body
    called = [getattr(node.func, "id", "") for node in ast.walk(call) if isinstance(node, ast.Call)]
    if any(inspect.isclass(loaded.names.get(name)) for name in called):
        raise Skipped("it is a class, or takes one, and we can replace only a plain function")
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise Skipped("it returns more than a price, or its call is not that of a plain function")
    name = call.func.id
    node = loaded.definitions.get(name)
    if not isinstance(node, ast.FunctionDef):
        raise Skipped(f"its file does not define {name} itself. Name the file that does")
    if any(_uses(other, name) for other in _decorated(loaded) if other is not node):
        raise Skipped("a decorated function of its file calls it, and may be compiled")

    try:
        signature = targets.signature(loaded.names[name])
        keywords = {str(each.arg): each.value for each in call.keywords}
        given = signature.bind(*call.args, **keywords).arguments
    except (TypeError, ValueError):
        raise Skipped("its signature cannot be read") from None
    function = Function(node, signature, {}, {}, {}, _globals(loaded, name))
    for parameter in signature.parameters.values():
        _sort(function, parameter, given.get(parameter.name))
    terms = list(function.terms.values())
    if len(set(terms)) < len(terms) or {"up", "volatility"} <= set(terms):
        raise Skipped("it takes one of the option's terms twice")
    return function


def settings(function: Function, loaded: Loaded, contract: str) -> list[Setting]:
    """List the values of the flags that might ask for a contract."""
    choices = []
    for name, given in function.flags.items():
        parameter = function.signature.parameters[name]
        values = [given]
        if flags.is_flag(parameter, function.node):
            values = flags.values(parameter, contract, loaded, function.node)
            words = [each for each in values if each[0] in "'\""]
            values = [each for each in values if each not in words[2:]]
        elif given in ("True", "False"):
            values = ["True", "False"]
        choices.append(values)
    return list(itertools.islice(itertools.product(*choices), MOST_SETTINGS))


def numbers_in(function: Function, loaded: Loaded) -> list[float]:
    """List the numbers in it and its helpers. A branch on a term is likely to be at one of them."""
    reached = [function.name]
    for name in reached:
        node = loaded.definitions[name]
        reached += [
            each for each in loaded.definitions if each not in reached and _uses(node, each)
        ]
    nodes = (node for name in reached for node in ast.walk(loaded.definitions[name]))
    values: list[Any] = [node.value for node in nodes if isinstance(node, ast.Constant)]
    values += [loaded.names[name] for name in function.globals]
    return sorted({float(value) for value in values if type(value) in (int, float)})


def _sort(function: Function, parameter: Parameter, argument: ast.expr | None) -> None:
    """Enter a parameter as a term or as a flag."""
    if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
        raise Skipped(f"it takes {parameter}, so we cannot know all of its arguments")
    value = ast.unparse(argument) if argument else _literal(parameter.default)
    if not expressions.names_in(value) & set(expressions.NAMES):
        function.flags[parameter.name] = value
    elif found := re.fullmatch(
        rf"(?:([\d.]+) \* )?({'|'.join(MARKET_TERMS)}|steps|up|down)", value
    ):
        function.terms[parameter.name] = found[2]
        function.factors[parameter.name] = float(found[1] or 1)
    else:
        raise Skipped(f"its {parameter.name} is {value}, which is not one of the option's terms")


def _globals(loaded: Loaded, name: str) -> dict[str, str]:
    """A caller may change these, so the fast path treats them as it does flags."""
    read = sorted(scripts.globals_read(loaded.tree, name) & loaded.names.keys())
    values = {each: loaded.names[each] for each in read}
    return {each: _literal(value) for each, value in values.items() if not _is_fixed(value)}


def _is_fixed(value: Any) -> bool:
    return callable(value) or type(value).__module__ == "logging"


def _literal(value: Any) -> str:
    if isinstance(value, enum.Enum) and value.name:
        return " | ".join(f"{type(value).__name__}.{name}" for name in value.name.split("|"))
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        if ast.literal_eval(repr(value)) == value:
            return repr(value)
    raise Skipped(f"it depends on {value!r:.40}, which the fast path could not tell had changed")


def _decorated(loaded: Loaded) -> list[ast.AST]:
    nodes = loaded.definitions.values()
    return [each for each in nodes if isinstance(each, ast.FunctionDef) and each.decorator_list]


def _uses(node: ast.AST, name: str) -> bool:
    return any(isinstance(each, ast.Name) and each.id == name for each in ast.walk(node))
