"""Write the owner's file again, with the fast path after the function that it replaces."""

import ast
import inspect
import re
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple

import jinja2

from binobench.oracle import recipes
from binobench.results.model import UserCall
from binobench.users.loading import Loaded
from binobench.users.rewrite.function import Function, Setting
from binobench.users.rewrite.ranges import Ranges

Checked = dict[Setting, tuple[str, Ranges]]  # the contract that each setting prices, and where

TYPE_NAMES = {"float": "_py.float", "int": "_py.int", "float64": "_np.float64"}


class Names(NamedTuple):
    """What is added to the file. Each has the function's name in it, so a file can have several."""

    original: str
    fast: str
    tree: str
    factors: str
    roll_back: str
    checked: str
    types: str


def names_for(function: Function) -> Names:
    name = function.name
    return Names(
        original=f"_{name}_original",
        fast=f"_{name}_fast",
        tree=f"_{name}_tree",
        factors=f"_{name}_factors",
        roll_back=f"_{name}_roll_back",
        checked=f"_{name.upper()}_CHECKED",
        types=f"_{name.upper()}_TYPES",
    )


def sign_and_style(contract: str) -> tuple[int, bool]:
    style, kind = contract.split("-")
    return 1 if kind == "call" else -1, style == "american"


@dataclass(frozen=True)
class Draft:
    function: Function
    loaded: Loaded
    user: UserCall
    result_type: type
    types: tuple[type, ...]
    checked: Checked

    def text(self) -> str:
        node, names = self.function.node, names_for(self.function)
        lines = self.loaded.source.split("\n")
        before, after = lines[: node.end_lineno], lines[node.end_lineno :]
        before[node.lineno - 1] = re.sub(
            rf"\bdef\s+{node.name}\b", f"def {names.original}", before[node.lineno - 1], count=1
        )
        return "\n".join([*before, "", "", self._fast_path().rstrip(), *after]).rstrip() + "\n"

    def described(self) -> list[str]:
        """Say which calls take the fast path. Settings with the same ranges share a line."""
        by_ranges: dict[str, list[str]] = {}
        for setting, (contract, limits) in self.checked.items():
            flags = ", ".join(map("=".join, zip(self.function.flags, setting, strict=True)))
            spans = (
                f"{name} {low:g} to {high:g}" for name, (low, high) in self._own(limits).items()
            )
            by_ranges.setdefault(", ".join(spans), []).append(flags or contract)
        return [f"{'; or '.join(settings)}: {spans}" for spans, settings in by_ranges.items()]

    def _own(self, limits: Ranges) -> Ranges:
        """Put the ranges in the function's own names and units."""
        function, found = self.function, {}
        for term, (low, high) in limits.items():
            if term == "moneyness":
                spot, strike = map(function.parameter_for, ("spot", "strike"))
                found[f"{spot} / {strike}"] = low, high
            elif name := function.parameter_for(term):
                factor = 1 if term == "steps" else function.factors[name]
                found[name] = low * factor, high * factor
            elif term == "volatility":  # it takes the up factor in its place
                found["volatility"] = low, high
        return found

    def _fast_path(self) -> str:
        function, names = self.function, names_for(self.function)
        recipe = recipes.RECIPES[self.user.recipe]
        parameters = {name: name for name in function.signature.parameters}
        rows = [
            (
                _tuple([*setting, *function.globals.values()]),
                contract,
                *sign_and_style(contract),
                self._own(limits),
            )
            for setting, (contract, limits) in self.checked.items()
        ]
        template = resources.files(__package__).joinpath("fast_path.py.jinja").read_text("utf-8")
        return jinja2.Template(template, trim_blocks=True, lstrip_blocks=True).render(
            names=names,
            header=self._header(),
            original_call=function.call(names.original, parameters),
            parameters=", ".join([*function.terms, *function.flags]),
            term_parameters=", ".join(function.terms),
            numbers=_tuple([name for name, term in function.terms.items() if term != "steps"]),
            flags=_tuple([*function.flags, *function.globals]),
            own={term: self._in_our_units(name) for name, term in function.terms.items()},
            name_of={term: name for name, term in function.terms.items()},
            rows=rows,
            compared=list(rows[0][-1]) if rows else [],
            types=_tuple([TYPE_NAMES[each.__name__] for each in self.types]),
            result_type=TYPE_NAMES[self.result_type.__name__].replace("int", "float"),
            factors=_factors_source(recipe, names.factors),
            recipe=recipe,
            needs_odd=self.user.needs_odd,
        )

    def _in_our_units(self, name: str) -> str:
        factor = self.function.factors[name]
        return name if factor == 1 else f"{name} / {factor:g}"

    def _header(self) -> str:
        """Return the function's own `def` line and docstring, exactly as its owner wrote them."""
        node, source = self.function.node, self.loaded.source
        first = node.body[0]
        lines = source.split("\n")[node.lineno - 1 : first.lineno]
        lines[-1] = lines[-1].encode()[: first.col_offset].decode()
        while not lines[-1].strip() or lines[-1].lstrip().startswith("#"):
            lines.pop()
        if ast.get_docstring(node) is not None:
            lines.append(f"    {ast.get_source_segment(source, first)}")
        return "\n".join(lines)


def _tuple(expressions: list[str]) -> str:
    return f"({expressions[0]},)" if len(expressions) == 1 else f"({', '.join(expressions)})"


def _factors_source(recipe: recipes.Recipe, name: str) -> str:
    tree = ast.parse(inspect.getsource(recipe.factors))
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
            node.name = name if node.name == recipe.factors.__name__ else node.name
        elif isinstance(node, ast.Name) and node.id == "math":
            node.id = "_math"
    return ast.unparse(tree)
