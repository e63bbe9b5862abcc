"""Find the pricers in a loaded file: functions, and classes with a method that prices."""

import ast
import functools
import inspect
import sys
from dataclasses import dataclass, field, replace
from inspect import Parameter
from typing import Any

from binobench.errors import Absent
from binobench.users.calling import flags, spellings
from binobench.users.loading import python_scripts
from binobench.users.loading.loaded import Loaded

PRICING = "price value npv premium calculate calc compute solve run put call option"
TREES = "binomial binom tree crr lattice american european price pricer"
NOT_PRICING = (
    "delta gamma theta vega rho implied plot draw show print display main demo test convergence "
    "converge compare benchmark error save write export payoff"
)
MOST_BUILDERS = 4


@dataclass(frozen=True)
class Link:
    """One call in a chain such as `Tree(...).price(...)`. An attribute has no parameters."""

    text: str
    parameters: tuple[Parameter, ...] | None
    records: dict[str, "Link"] = field(default_factory=dict)  # arguments that hold several terms
    fills: dict[str, str] = field(default_factory=dict)  # expressions for any other arguments
    guessed: dict[str, str] = field(default_factory=dict)  # terms for arguments of unknown names

    def terms(self) -> dict[str, str]:
        """Map each argument that takes one of the option's parameters to our name for it."""
        plain = (p for p in self.parameters or () if p.name not in self.records)
        return spellings.terms_of(plain) | self.guessed


@dataclass(frozen=True)
class Shape:
    """One way to get a price from a function or a class: a chain of calls."""

    links: tuple[Link, ...]  # any links between the first and the last build the tree
    code: ast.AST
    takes_any_keyword: bool = False
    is_bare_constructor: bool = False  # then any price is among the object's attributes

    def calls(self) -> list[Link]:
        return [call for link in self.links for call in (link, *link.records.values())]

    def missing(self) -> list[str]:
        lacking = spellings.missing(term for link in self.calls() for term in link.terms().values())
        return [] if self.takes_any_keyword else lacking

    def unknown(self, required: bool = True) -> list[str]:
        """List the parameters that are neither a term nor a flag."""
        return [
            parameter.name
            for link in self.calls()
            for parameter in link.parameters or ()
            if parameter.name not in (*link.terms(), *link.records, *link.fills)
            if not flags.is_flag(parameter, self.code)
            if parameter.default is Parameter.empty or not required
        ]

    def is_complete(self) -> bool:
        return not self.missing() and not self.unknown()

    def has_our_keywords(self) -> bool:
        """Whether it has the signature that we document, so that nothing need be guessed."""
        is_a_function = len(self.links) == 1 and not self.is_bare_constructor
        has_our_names = set(self.links[0].terms()) >= set(spellings.NEEDED)
        return self.takes_any_keyword or (is_a_function and has_our_names)


def find(loaded: Loaded, whatever_the_name: bool = False) -> list[str]:
    """List the file's pricers, including any that we cannot call, but not its helpers.

    A function with a name such as `delta` or `main` is left out, unless `whatever_the_name`.
    """
    likeliest: dict[str, Shape] = {}
    for name, value in list(loaded.names.items()):
        is_own = getattr(value, "__module__", None) == loaded.names.get("__name__")
        is_named_otherwise = says(name, NOT_PRICING) and not says(name, "price pricer")
        if callable(value) and is_own and (whatever_the_name or not is_named_otherwise):
            ways = [shape for shape in shapes(loaded, name) if not shape.is_bare_constructor]
            if ways and _may_price(ways[0]):
                likeliest[name] = ways[0]
    public = {name: shape for name, shape in likeliest.items() if not name.startswith("_")}
    return _pricers_among(public) or _pricers_among(likeliest)


def shapes(loaded: Loaded, target: str) -> list[Shape]:
    """List the ways in which the target might be called, the likeliest first."""
    head, _, method = target.partition(".")
    value = loaded.names.get(head)
    if value is None or not (callable(value) or method):
        public = [
            name for name, member in loaded.names.items() if callable(member) and name[0] != "_"
        ]
        raise Absent(f"has no function {head!r}; it has {', '.join(public) or 'none'}")
    if inspect.isclass(value):
        return _class_shapes(loaded, head, method)

    function = functools.reduce(getattr, target.split(".")[1:], value)
    link, any_keyword = _link(target, function)
    plain = Shape((link,), _code(loaded, head), any_keyword and not _has_terms(link))
    ways = [_with_records(loaded, plain)]
    if ways[0].missing() and python_scripts.globals_read(loaded.tree, head):
        in_script = (_script_link(loaded), replace(link, text=f".{target}"))
        ways.append(Shape(in_script, loaded.tree))
    return ways


def script_shapes(loaded: Loaded, result: str) -> list[Shape]:
    """Return the way to run a script: for what it prints, or for an expression in its names."""
    last = f".value_of({result.strip()!r})" if result else ".printed"
    return [Shape((_script_link(loaded), Link(last, None)), loaded.tree)]


def signature(function: Any) -> inspect.Signature:
    if sys.version_info >= (3, 14):  # it would evaluate annotations, whose names may not exist
        import annotationlib

        return inspect.signature(function, annotation_format=annotationlib.Format.FORWARDREF)
    return inspect.signature(function)


def _pricers_among(likeliest: dict[str, Shape]) -> list[str]:
    complete = [name for name, shape in likeliest.items() if shape.is_complete()]
    near = [name for name, shape in likeliest.items() if _is_near(name, shape, complete)]
    helpers = {name for caller in near for name in _names_used(likeliest[caller].code) - {caller}}
    return [name for name in likeliest if name in complete or name in set(near) - helpers]


def _script_link(loaded: Loaded) -> Link:
    return Link("run_script", loaded.script.parameters if loaded.script else ())


def _class_shapes(loaded: Loaded, name: str, method: str) -> list[Shape]:
    kind, code = loaded.names[name], _code(loaded, name)
    made = _link(name, kind)[0]
    direct, after_building = [], []
    for member in [method] if method else _pricing_members(kind, code):
        attribute = inspect.getattr_static(kind, member, None)
        if isinstance(attribute, staticmethod | classmethod):
            direct.append(Shape((_link(f"{name}.{member}", getattr(kind, member))[0],), code))
            continue
        last = (
            _link(f".{member}", attribute, skip=1)[0]
            if callable(attribute)
            else Link(f".{member}", None)
        )
        direct.append(Shape((made, last), code))
        builders = _builders(kind, member)
        chains = [(builder,) for builder in builders] + (
            [tuple(builders)] if len(builders) > 1 else []
        )
        after_building += [Shape((made, *chain, last), code) for chain in chains]
    # If the constructor prices, a method that priced again would double the time.
    bare = [] if method else [Shape((made,), code, is_bare_constructor=True)]
    ways = [_with_records(loaded, shape) for shape in (*bare, *direct, *after_building)]
    return sorted(ways, key=lambda shape: len(shape.missing()) + len(shape.unknown()))


def _builders(kind: type, pricing: str) -> list[Link]:
    """List the other methods, one or all of which may have to be called first."""
    methods = {
        name: member
        for name, member in vars(kind).items()
        if inspect.isfunction(member) and name != pricing
        if not name.startswith("_") and not says(name, "plot draw show print display save get")
    }
    return [_link(f".{name}", methods[name], skip=1)[0] for name in list(methods)[:MOST_BUILDERS]]


def _with_records(loaded: Loaded, shape: Shape) -> Shape:
    """Fill an argument such as `option` with a class of the file's that holds several terms."""
    if not shape.missing():
        return shape
    links, codes = [], list[Any]([shape.code])
    for link in shape.links:
        records: dict[str, Link] = {}
        for parameter in link.parameters or ():
            for record in _records_for(loaded, parameter, link, shape):
                if record not in records.values() and record not in shape.links:
                    records[parameter.name] = record
                    codes.append(_code(loaded, record.text))
                    break
        links.append(replace(link, records=records))
    return replace(shape, links=tuple(links), code=ast.Module(codes, [])) if codes[1:] else shape


def _records_for(loaded: Loaded, parameter: Parameter, link: Link, shape: Shape) -> list[Link]:
    """List the classes that a parameter might be: its annotation, or any whose fields are read."""
    classes = [
        _link(name, kind)[0]
        for name, kind in loaded.names.items()
        if inspect.isclass(kind) and not kind.__module__.startswith(("numpy", "pandas", "builtins"))
    ]
    classes = [record for record in classes if record.terms()]
    if parameter.annotation is not Parameter.empty:
        annotated = getattr(parameter.annotation, "__name__", str(parameter.annotation)).strip("'")
        return [record for record in classes if record.text == annotated]

    attributes = [node for node in ast.walk(shape.code) if isinstance(node, ast.Attribute)]
    of_it = {node.attr for node in attributes if getattr(node.value, "id", "") == parameter.name}
    is_known = parameter.name in link.terms() or flags.is_flag(parameter, shape.code)
    if parameter.default is not Parameter.empty or (is_known and len(of_it) < 3):
        return []
    read = {node.attr for node in attributes}
    fitting = [record for record in classes if read & {p.name for p in record.parameters or ()}]
    return sorted(fitting, key=lambda record: parameter.name.lower() not in record.text.lower())


def _may_price(shape: Shape) -> bool:
    """Return False for a wrapper that takes any keyword, or a class that only holds data."""
    if len(shape.links) == 1:
        return not shape.takes_any_keyword
    first, *_, last = shape.links
    is_a_method_of_a_tree = last.parameters is not None and says(first.text, TREES)
    return says(last.text, f"{PRICING} {TREES}") or is_a_method_of_a_tree


def _is_near(name: str, shape: Shape, complete: list[str]) -> bool:
    """Whether a shape's unknown arguments could be the terms that it lacks."""
    most_lacking = 3
    if complete:  # beside a sure pricer, it is more likely a helper
        most_lacking = 1
    elif says(name, TREES):
        most_lacking = 6
    return len(shape.missing()) <= min(len(shape.unknown(required=False)), most_lacking)


def _link(text: str, function: Any, skip: int = 0) -> tuple[Link, bool]:
    """Describe a call, and say whether it takes keywords that its signature does not list."""
    try:
        parameters = list(signature(function).parameters.values())[skip:]
    except (TypeError, ValueError):  # a compiled extension may not tell
        return Link(text, ()), True
    single = tuple(p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    return Link(text, single), any(p.kind == p.VAR_KEYWORD for p in parameters)


def _has_terms(link: Link) -> bool:
    """Whether the call names its parameters itself, so its **kwargs are not for our keywords."""
    terms = link.terms()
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
        if says(node.attr, "price value npv premium") and not says(node.attr, "stock strike spot")
    ]
    names = [name for name in dict.fromkeys(members) if not says(name, NOT_PRICING)]
    names = [name for name in names if says(name, f"{PRICING} {TREES}")] or names
    names.sort(key=lambda name: (not says(name, "price value npv"), says(name, "build stock tree")))
    return list(dict.fromkeys(names + stored))


def _code(loaded: Loaded, name: str) -> ast.AST:
    return loaded.definitions.get(name) or ast.Module([], [])


def _names_used(code: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(code) if isinstance(node, ast.Name)}


def says(name: str, words: str) -> bool:
    return bool(set(spellings.tokens(name)) & set(words.split()))
