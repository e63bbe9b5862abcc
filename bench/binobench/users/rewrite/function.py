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
from binobench.results.pricer import UserCall
from binobench.users.calling import expressions, flags, targets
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

    @property
    def name(self) -> str:
        return self.node.name

    @property
    def setting(self) -> Setting:
        return tuple(self.flags.values())

    def parameter_for(self, term: str) -> str | None:
        return next((name for name, its_term in self.terms.items() if its_term == term), None)

    def call(self, name: str) -> str:
        """Write a call that passes on each of its parameters."""
        written = [
            f"{argument}={argument}" if parameter.kind == Parameter.KEYWORD_ONLY else argument
            for argument, parameter in self.signature.parameters.items()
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
    if "run_script" in called:
        raise Skipped("it is a script, and we can replace only a function")
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise Skipped("it returns more than a price, or its call is not that of a plain function")
    name = call.func.id
    node = loaded.definitions.get(name)
    if not isinstance(node, ast.FunctionDef):
        raise Skipped(f"its file does not define {name} itself. Name the file that does")
    if any(loaded.uses(other, name) for other in _decorated(loaded)):
        raise Skipped("a decorated function of its file calls it, and may be compiled")

    if node.decorator_list and not hasattr(loaded.names[name], "py_func"):  # other than numba's
        decorator = ast.unparse(node.decorator_list[0])
        raise Skipped(f"it has a decorator that we cannot reproduce: @{decorator}")
    try:
        signature = targets.signature(loaded.names[name])
        keywords = {str(keyword.arg): keyword.value for keyword in call.keywords}
        given = signature.bind(*call.args, **keywords).arguments
    except (TypeError, ValueError):
        raise Skipped("its signature cannot be read") from None
    function = Function(node, signature, {}, {}, {})
    for parameter in signature.parameters.values():
        _classify(function, parameter, given.get(parameter.name))
    terms = list(function.terms.values())
    if len(set(terms)) < len(terms) or {"up", "volatility"} <= set(terms):
        raise Skipped("it takes one of the option's parameters twice")
    return function


def settings(function: Function, loaded: Loaded, contract: str) -> list[Setting]:
    """List the values of the flags that might ask for a contract."""
    choices = []
    for name, given in function.flags.items():
        parameter = function.signature.parameters[name]
        values = [given]
        if flags.is_flag(parameter, function.node):
            values = flags.values(parameter, contract, loaded, function.node)
            words = [value for value in values if value[0] in "'\""]
            values = [value for value in values if value not in words[2:]]
        elif given in ("True", "False"):
            values = ["True", "False"]
        choices.append(values)
    return list(itertools.islice(itertools.product(*choices), MOST_SETTINGS))


def _classify(function: Function, parameter: Parameter, argument: ast.expr | None) -> None:
    """Record a parameter in the function's `terms` or in its `flags`."""
    if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
        raise Skipped(f"it takes {parameter}, so we cannot know all of its arguments")
    value = ast.unparse(argument) if argument else _literal(parameter.default)
    if not expressions.names_in(value) & set(expressions.NAMES):
        function.flags[parameter.name] = value
    elif match := re.fullmatch(
        rf"(?:([\d.]+) \* )?({'|'.join(MARKET_TERMS)}|steps|up|down)", value
    ):
        function.terms[parameter.name] = match[2]
        function.factors[parameter.name] = float(match[1] or 1)
    else:
        raise Skipped(
            f"its {parameter.name} is {value}, which is not one of the option's parameters"
        )


def _literal(value: Any) -> str:
    if isinstance(value, enum.Enum) and value.name:
        return " | ".join(f"{type(value).__name__}.{name}" for name in value.name.split("|"))
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        if ast.literal_eval(repr(value)) == value:
            return repr(value)
    raise Skipped(f"it depends on {value!r:.40}, which could change without our knowing")


def _decorated(loaded: Loaded) -> list[str]:
    functions = (node for node in loaded.definitions.values() if isinstance(node, ast.FunctionDef))
    return [function.name for function in functions if function.decorator_list]
