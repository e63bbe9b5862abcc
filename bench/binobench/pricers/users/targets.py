"""Find the pricers in a loaded file: functions, and classes with a method that prices."""

import ast
import functools
import inspect
from dataclasses import dataclass, field, replace
from inspect import Parameter
from typing import Any

from binobench.errors import Absent
from binobench.pricers.users import flags, sources, spellings
from binobench.pricers.users.loading import Loaded

PRICING = "price value npv premium calculate calc compute solve run put call option"
TREES = "binomial binom tree crr lattice american european price pricer"
NOT_PRICING = (
    "delta gamma theta vega rho implied plot draw show print display main demo test convergence "
    "converge compare benchmark error save write export payoff"
)


@dataclass(frozen=True)
class Step:
    """One call in a chain such as `Tree(...).price(...)`. An attribute has no parameters."""

    text: str
    parameters: tuple[Parameter, ...] | None
    records: dict[str, "Step"] = field(default_factory=dict)  # arguments that hold several terms

    def terms(self) -> dict[str, str]:
        return spellings.terms_of(p for p in self.parameters or () if p.name not in self.records)


@dataclass(frozen=True)
class Shape:
    """A way to get a price from a target."""

    steps: tuple[Step, ...]
    code: ast.AST
    takes_any_keyword: bool = False
    is_bare_constructor: bool = False  # so the price, if it has one, is among its attributes

    def calls(self) -> list[Step]:
        return [each for step in self.steps for each in (step, *step.records.values())]

    def missing(self) -> list[str]:
        lacking = spellings.missing(term for step in self.calls() for term in step.terms().values())
        return [] if self.takes_any_keyword else lacking

    def unknown(self, required: bool = True) -> list[str]:
        """List the parameters that are neither a term nor a flag."""
        return [
            parameter.name
            for step in self.calls()
            for parameter in step.parameters or ()
            if parameter.name not in (*step.terms(), *step.records)
            if not flags.is_flag(parameter, self.code)
            if parameter.default is Parameter.empty or not required
        ]

    def is_complete(self) -> bool:
        return not self.missing() and not self.unknown()


def find(loaded: Loaded) -> list[str]:
    """Name the file's pricers. One that we cannot call is included if it is no helper."""
    own = {
        name: [shape for shape in shapes(loaded, name) if not shape.is_bare_constructor]
        for name, value in loaded.names.items()
        if callable(value) and getattr(value, "__module__", None) == loaded.names.get("__name__")
        if not _says(name, NOT_PRICING) or _says(name, "price pricer")
    }
    own = {name: ways for name, ways in own.items() if ways and _may_price(ways[0])}
    public = {name: ways for name, ways in own.items() if not name.startswith("_")}
    for among in (public, own):
        complete = [name for name, ways in among.items() if ways[0].is_complete()]
        near = [name for name, ways in among.items() if _is_near(name, ways[0], complete)]
        used = {name for caller in near for name in _names_used(among[caller][0].code) - {caller}}
        if found := [name for name in among if name in complete or name in set(near) - used]:
            return found
    return []


def shapes(loaded: Loaded, target: str) -> list[Shape]:
    """List the ways in which the target might be called, the likeliest first."""
    head, _, method = target.partition(".")
    value = loaded.names.get(head)
    if value is None or not (callable(value) or method):
        public = [name for name, each in loaded.names.items() if callable(each) and name[0] != "_"]
        raise Absent(f"has no function {head!r}; it has {', '.join(public) or 'none'}")
    code = _code(loaded, head)
    if not inspect.isclass(value):
        function = functools.reduce(getattr, target.split(".")[1:], value)
        step, any_keyword = _step(target, function)
        return [_with_records(loaded, Shape((step,), code, any_keyword and not _has_terms(step)))]

    made, found = _step(head, value)[0], []
    for name in [method] if method else _pricing_members(value, code):
        member = inspect.getattr_static(value, name, None)
        if isinstance(member, staticmethod | classmethod):
            steps: tuple[Step, ...] = (_step(f"{head}.{name}", getattr(value, name))[0],)
        elif callable(member):
            steps = (made, _step(f".{name}", member, skip=1)[0])
        else:
            steps = (made, Step(f".{name}", None))
        found.append(_with_records(loaded, Shape(steps, code)))
    if not method:  # if the constructor prices, a method that priced again would double the time
        found.insert(0, _with_records(loaded, Shape((made,), code, is_bare_constructor=True)))
    return sorted(found, key=lambda shape: len(shape.missing()) + len(shape.unknown()))


def _with_records(loaded: Loaded, shape: Shape) -> Shape:
    """Fill an argument such as `option` with a class of the file's that holds several terms."""
    classes = {
        name: _step(name, kind)[0]
        for name, kind in loaded.names.items()
        if inspect.isclass(kind) and not kind.__module__.startswith(("numpy", "pandas", "builtins"))
        if not any(step.text == name for step in shape.steps)
    }
    read = {node.attr for node in ast.walk(shape.code) if isinstance(node, ast.Attribute)}
    steps, nodes = [], list[Any]([shape.code])
    for step in shape.steps if shape.missing() else ():
        records: dict[str, Step] = {}
        for parameter in step.parameters or ():
            annotated = getattr(parameter.annotation, "__name__", str(parameter.annotation))
            named = [annotated.strip("'")] if parameter.annotation is not Parameter.empty else []
            if (
                not named
                and parameter.default is Parameter.empty
                and parameter.name not in step.terms()
            ):
                fields = {name: {p.name for p in c.parameters or ()} for name, c in classes.items()}
                named = sorted(
                    (n for n in classes if fields[n] & read),
                    key=lambda n: parameter.name.lower() not in n.lower(),
                )
            fitting = [
                n
                for n in named
                if n in classes and classes[n].terms() and classes[n] not in records.values()
            ]
            if fitting and not flags.is_flag(parameter, shape.code):
                records[parameter.name] = classes[fitting[0]]
                nodes.append(_code(loaded, fitting[0]))
        steps.append(replace(step, records=records))
    return (
        replace(shape, steps=tuple(steps), code=ast.Module(nodes, [])) if len(nodes) > 1 else shape
    )


def _may_price(shape: Shape) -> bool:
    """Not a wrapper that takes anything, nor a class that only holds an option's terms."""
    if len(shape.steps) == 1:
        return not shape.takes_any_keyword
    return any(_says(step.text, f"{PRICING} {TREES}") for step in shape.steps[1:]) or (
        shape.steps[1].parameters is not None and _says(shape.steps[0].text, TREES)
    )


def _is_near(name: str, shape: Shape, complete: list[str]) -> bool:
    """Whether its unknown arguments could be the terms that it lacks."""
    lacking, unknown = len(shape.missing()), len(shape.unknown(required=False))
    most = 1 if complete else 6 if _says(name, TREES) else 3
    return lacking <= min(unknown, most)


def _step(text: str, function: Any, skip: int = 0) -> tuple[Step, bool]:
    """Describe a call, and say whether it takes keywords that its signature does not list."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[skip:]
    except (TypeError, ValueError):  # a compiled extension may not tell
        return Step(text, ()), True
    single = tuple(p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    return Step(text, single), any(p.kind == p.VAR_KEYWORD for p in parameters)


def _has_terms(step: Step) -> bool:
    """Whether it has its own spellings, and so cannot be meant for our keywords."""
    terms = step.terms()
    return not spellings.missing(terms.values()) or any(k != v for k, v in terms.items())


def _pricing_members(kind: type, code: ast.AST) -> list[str]:
    members = [
        name
        for base in kind.__mro__[:-1]
        for name, member in vars(base).items()
        if name == "__call__" or not name.startswith("_")
        if callable(member)
        or isinstance(member, property | classmethod | functools.cached_property)
    ]
    stored = [  # such as self.price = ..., in a constructor that does all the work
        node.attr
        for node in ast.walk(code)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if _says(node.attr, "price value npv premium") and not _says(node.attr, "stock strike spot")
    ]
    names = [name for name in dict.fromkeys(members) if not _says(name, NOT_PRICING)]
    names = [name for name in names if _says(name, f"{PRICING} {TREES}")] or names
    names.sort(key=lambda name: not _says(name, "price value npv"))
    return list(dict.fromkeys(names + stored))


def _code(loaded: Loaded, name: str) -> ast.AST:
    return sources.definitions(loaded.source).get(name) or ast.Module([], [])


def _names_used(code: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(code) if isinstance(node, ast.Name)}


def _says(name: str, words: str) -> bool:
    return bool(set(spellings.tokens(name)) & set(words.split()))
