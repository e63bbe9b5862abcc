"""Write a faster replacement for a user's function, and check it. This runs in its own process.

The replacement is a template with the function's signature and its tree filled in.
"""

import ast
import contextlib
import enum
import inspect
import itertools
import random
import re
import time
from importlib import resources
from inspect import Parameter
from typing import Any, NamedTuple

import jinja2

from binobench.discovery import diagnosis
from binobench.errors import Skipped
from binobench.option import CONTRACTS, MARKET_TERMS, Option
from binobench.oracle import recipes
from binobench.pricers import users
from binobench.pricers.users import expressions, flags, loading, sources
from binobench.pricers.users.calls import ANY_FAILURE
from binobench.results.model import UserCall

OPTIONS = 60
MOST_SETTINGS = 36  # of the flags, for one contract

Setting = tuple[str, ...]  # an expression for each flag
Trial = tuple[Option, int]


class Function(NamedTuple):
    """A user's function, and how its call fills each parameter."""

    name: str
    signature: inspect.Signature
    terms: dict[str, str]  # by parameter, an expression in our terms, such as `100 * rate`
    flags: dict[str, str]  # and for each other parameter, its value

    def call(self, setting: Setting) -> str:
        given = self.terms | dict(zip(self.flags, setting, strict=True))
        arguments = (
            given[name] if each.kind == each.POSITIONAL_ONLY else f"{name}={given[name]}"
            for name, each in self.signature.parameters.items()
        )
        return f"{self.name}({', '.join(arguments)})"


def rewrite(user: UserCall) -> tuple[str, float]:
    """Return the replacement's source and its compile time. Raise `Skipped` if we cannot."""
    loaded = loading.load(user.where)
    function = _read(user, loaded)
    if not user.recipe:
        raise Skipped("its prices are not those of any tree that we know, to 1e-9")
    trials = _trials(user)
    option, steps = trials[-1][0].as_contract(user.contract), trials[-1][1]
    if not isinstance(expressions.bind(user.call, loaded, option, steps, as_is=True)(), float):
        raise Skipped("it returns more than a price")

    def prices(module: loading.Loaded, setting: Setting, trials: list[Trial]) -> list[float]:
        return [expressions.bind(function.call(setting), module, *each)() for each in trials]

    def is_on_tree(setting: Setting, contract: str, trials: list[Trial]) -> bool:
        right = [recipes.price(user.recipe, o.as_contract(contract), n) for o, n in trials]
        with contextlib.suppress(*ANY_FAILURE):
            return _agree(prices(loaded, setting, trials), right, trials)
        return False

    own = tuple(function.flags.values())
    negative = [(option.changed(rate=-0.02), steps) for option, steps in trials[:6]]
    trials += negative if is_on_tree(own, user.contract, negative) else []
    if not is_on_tree(own, user.contract, trials):
        raise Skipped(f"on some of {OPTIONS} varied options it raises, or leaves its own tree")
    contracts = {own: user.contract}
    for contract in CONTRACTS:
        for setting in _settings(function, loaded, contract):
            if setting not in contracts and all(
                is_on_tree(setting, contract, each) for each in (trials[-3:], trials)
            ):
                contracts[setting] = contract
    has_words = any(each[0] in "'\"" for setting in contracts for each in setting)
    any_case = has_words and all(
        is_on_tree(_in_case(setting, case), contract, trials[:6])
        for setting, contract in contracts.items()
        for case in ("upper", "lower", "title")
    )

    text = _fill(user, function, loaded, contracts, any_case, len(trials) > OPTIONS)
    ours, start = loading.from_text(text), time.perf_counter()
    prices(ours, own, trials[:1])
    compile_s = time.perf_counter() - start
    for setting in contracts:
        if not _agree(prices(ours, setting, trials), prices(loaded, setting, trials), trials):
            raise Skipped(f"our replacement differs from it, called as {function.call(setting)}")
    return text, compile_s


def _read(user: UserCall, loaded: loading.Loaded) -> Function:
    call = ast.parse(user.call, mode="eval").body
    if any(inspect.isclass(loaded.names.get(name)) for name in _called_names(call)):
        raise Skipped("it is a class, or takes one, and we can replace only a plain function")
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise Skipped("it returns more than a price, or its call is not that of a plain function")
    try:
        signature = inspect.signature(loaded.names[call.func.id])
        bound = signature.bind(*call.args, **{str(each.arg): each.value for each in call.keywords})
    except (KeyError, TypeError, ValueError):
        raise Skipped("its signature cannot be read") from None
    function = Function(call.func.id, signature, {}, {})
    for name, parameter in signature.parameters.items():
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            raise Skipped(f"it takes {parameter}, so we cannot know all of its arguments")
        node = bound.arguments.get(name)
        value = ast.unparse(node) if node else _literal(parameter.default)
        if not expressions.names_in(value) & set(expressions.NAMES):
            function.flags[name] = value
        elif re.fullmatch(rf"([\d.]+ \* )?({'|'.join(MARKET_TERMS)})|steps|up|down", value):
            function.terms[name] = value
        else:
            raise Skipped(f"its {name} is {value}, which is not one of the option's terms")
    if len({value.split()[-1] for value in function.terms.values()}) < len(function.terms):
        raise Skipped("it takes one of the option's terms twice")
    if {"up", "volatility"} <= {value.split()[-1] for value in function.terms.values()}:
        raise Skipped("it takes both the volatility and the up factor")
    return function


def _called_names(call: ast.expr) -> list[str]:
    return [getattr(node.func, "id", "") for node in ast.walk(call) if isinstance(node, ast.Call)]


def _literal(value: Any) -> str:
    if isinstance(value, enum.Enum) and value.name:
        return " | ".join(f"{type(value).__name__}.{name}" for name in value.name.split("|"))
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        hash(value)
        if ast.literal_eval(repr(value)) == value:
            return repr(value)
    raise Skipped(f"its default {value!r:.40} cannot be written in another file")


def _trials(user: UserCall) -> list[Trial]:
    """Draw seeded options, short and long, in and out of the money, at odd and even steps."""
    draw, pricer = random.Random(1979), users.pricer(user)
    most = diagnosis.sizes_that_fit(pricer)[-1]
    trials = []
    for number in range(OPTIONS):
        strike = 10 ** draw.uniform(0.5, 3)
        option = Option(
            spot=strike * draw.uniform(0.6, 1.5),
            strike=strike,
            expiry=draw.choice([0.1, 1, 3]) * draw.uniform(0.3, 1),
            rate=draw.uniform(0, 0.1),
            volatility=draw.uniform(0.12, 0.7),
            dividend_yield=draw.uniform(0, 0.08) if pricer.takes_yield else 0.0,
            kind="put",
            style="american",
        )
        steps = draw.randint(9, min(most, 200 if number == 10 else 40 if most > 25 else 12))
        trials.append((option, steps | 1 if user.needs_odd else steps))
    return trials


def _agree(ours: list[float], theirs: list[float], trials: list[Trial]) -> bool:
    triples = zip(ours, theirs, trials, strict=True)
    return all(abs(a - b) <= diagnosis.SAME_TREE * option.strike for a, b, (option, _) in triples)


def _settings(function: Function, loaded: loading.Loaded, contract: str) -> list[Setting]:
    """List the values of the flags that might ask for a contract."""
    code = sources.definitions(loaded.source).get(function.name) or ast.Module([], [])
    choices = []
    for name, given in function.flags.items():
        parameter = function.signature.parameters[name]
        if flags.is_flag(parameter, code):
            values = flags.values(parameter, contract, loaded, code)
            words = [each for each in values if each[0] in "'\""]
            values = [each for each in values if each not in words[3:]]
        else:
            values = [given, *(["True", "False"] if given in ("True", "False") else [])]
        choices.append(dict.fromkeys(values))
    return list(itertools.islice(itertools.product(*choices), MOST_SETTINGS))


def _in_case(setting: Setting, case: str) -> Setting:
    return tuple(getattr(each, case)() if each[0] in "'\"" else each for each in setting)


def _fill(
    user: UserCall,
    function: Function,
    loaded: loading.Loaded,
    contracts: dict[Setting, str],
    any_case: bool,
    negative_rates: bool,
) -> str:
    def key(value: Any) -> Any:
        value = f"{type(value).__name__}.{value.name}" if isinstance(value, enum.Enum) else value
        return value.lower() if any_case and isinstance(value, str) else value

    terms = {"dividend_yield": "0.0"}
    for name, value in function.terms.items():
        factor, _, term = value.rpartition(" * ")
        terms[term] = f"{name} / {factor}" if factor else name
    if "up" in terms:
        down = terms.get("down", f"1 / {terms['up']}")
        terms["volatility"] = (
            f"_volatility({terms['up']}, {down}, {terms['expiry']} / {terms['steps']})"
        )
    order = ("spot", "strike", "expiry", "rate", "dividend_yield", "volatility", "steps")

    defaults = {
        name: _literal(each.default)
        for name, each in function.signature.parameters.items()
        if each.default is not Parameter.empty
    }
    bare = [
        Parameter(
            name, each.kind, default=_Source(defaults[name]) if name in defaults else each.empty
        )
        for name, each in function.signature.parameters.items()
    ]
    written = [*defaults.values(), *itertools.chain(*contracts)]
    used = {
        name: loaded.names[name]
        for name in sorted(set().union(*map(expressions.names_in, written)))
    }
    recipe = recipes.RECIPES[user.recipe]
    factors = inspect.getsource(recipe.factors).replace(recipe.factors.__name__, "_factors", 1)
    template = resources.files(__package__).joinpath("replacement.py.jinja").read_text("utf-8")
    return jinja2.Template(template, trim_blocks=True, keep_trailing_newline=True).render(
        name=function.name,
        signature=str(inspect.Signature(bare))[1:-1],
        terms=[terms[term] for term in order],
        flags=list(function.flags),
        contracts={
            tuple(key(expressions.function(each, loaded, ())()) for each in setting): contract
            for setting, contract in contracts.items()
        },
        constants=[f"{name} = {_definition(value)}" for name, value in used.items()],
        enums=any(isinstance(value, enum.EnumMeta) for value in used.values()),
        factors=ast.unparse(_without_annotations(factors)),
        recipe=recipe,
        tree=recipe.tree,
        count=OPTIONS,
        takes_factors="up" in terms,
        needs_odd=user.needs_odd,
        negative_rates=negative_rates,
        any_case=any_case,
    )


class _Source(str):
    """Text that a signature prints as it is."""

    __repr__ = str.__str__


def _definition(value: Any) -> str:
    if not isinstance(value, enum.EnumMeta):
        return _literal(value)
    base = next(each for each in value.__mro__ if each.__module__ == "enum").__name__
    members = ", ".join(f"{name!r}: {_literal(m.value)}" for name, m in value.__members__.items())  # type: ignore[var-annotated]
    return f"enum.{base}({value.__name__!r}, {{{members}}})"


def _without_annotations(source: str) -> ast.Module:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
    return tree
