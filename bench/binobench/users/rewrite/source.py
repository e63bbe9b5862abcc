"""Write the owner's file again, with the fast path after the function that it replaces."""

import ast
import builtins
import inspect
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

import jinja2
import numpy as np

from binobench.oracle import recipes
from binobench.results.pricer import UserCall
from binobench.users.loading import Loaded
from binobench.users.rewrite.function import Function, Setting
from binobench.users.rewrite.levels import Reading

# The fast path is compared with the original over these ranges, and is taken only within them.
RANGES = {
    "strike": (0.01, 1e5),
    "moneyness": (0.2, 5),
    "expiry": (1 / 365, 10),
    "rate": (-0.02, 0.25),
    "dividend_yield": (0, 0.2),
    "volatility": (0.02, 1.5),
}
_GUARD = '''def {name}({parameters}):
    """Run the original's own tests of its numbers, and return which way each one went."""
    _taken = []

    def _note(_outcome):
        _taken.append(_py.bool(_outcome))
        return _outcome

    def _pick(_function, *_values):
        _taken.append(_values.index(_function(*_values)))
        return _function(*_values)

{body}
'''


class Row(NamedTuple):
    """One setting of the flags that takes the fast path."""

    setting: Setting
    contract: str
    paths: list[list[int]]  # what the guard may return


def fast_name(function: Function) -> str:
    return f"_{function.name}_fast"


@dataclass(frozen=True)
class Draft:
    function: Function
    loaded: Loaded
    user: UserCall
    reading: Reading
    result_type: type
    most_steps: int
    rows: Sequence[Row] = ()

    def text(self) -> str:
        """Return the new file. Added names include the function's, so that they cannot clash."""
        node = self.function.node
        lines = self.loaded.source.split("\n")
        before, after = lines[: node.end_lineno], lines[node.end_lineno :]
        before[node.lineno - 1] = re.sub(
            rf"\bdef\s+{node.name}\b",
            f"def _{node.name}_original",
            before[node.lineno - 1],
            count=1,
        )
        return "\n".join([*before, "", "", self._fast_path().rstrip(), *after]).rstrip() + "\n"

    def described(self) -> list[str]:
        """Say which calls take the fast path."""
        spans = (f"{name} {low:g} to {high:g}" for name, (low, high) in self._ranges().items())
        sentences = [f"The fast path takes {', '.join(spans)}."]
        if self.function.flags:
            settings = (zip(self.function.flags, row.setting, strict=True) for row in self.rows)
            written = (", ".join(map("=".join, setting)) for setting in settings)
            sentences.append(f"Its flags must be {'; or '.join(written)}.")
        if any(path for row in self.rows for path in row.paths):
            sentences.append(
                "If your function's tests of its numbers go differently than for a typical option, "
                "your own code handles the call."
            )
        return sentences

    def guard(self) -> Any:
        """Return the function that says which way the original's branches go."""
        names = self.loaded.names | {"_py": builtins}
        exec(self._guard_source(), names)
        return names[f"_{self.function.name}_branches"]

    def _guard_source(self) -> str:
        body = "\n".join(ast.unparse(ast.fix_missing_locations(s)) for s in self.reading.guard)
        name, parameters = f"_{self.function.name}_branches", self._parameters()
        return _GUARD.format(name=name, parameters=parameters, body=textwrap.indent(body, "    "))

    def _parameters(self) -> str:
        return ", ".join([*self.function.terms, *self.function.flags])

    def _ranges(self) -> dict[str, tuple[float, float]]:
        """Put the ranges in the function's own names and units."""
        function, ranges = self.function, {}
        for term, (low, high) in (RANGES | {"steps": (1, self.most_steps)}).items():
            if term == "moneyness":
                spot, strike = map(function.parameter_for, ("spot", "strike"))
                ranges[f"{spot} / {strike}"] = low, high
            elif name := function.parameter_for(term):
                factor = 1 if term == "steps" else function.factors[name]
                ranges[name] = low * factor, high * factor
            elif term == "volatility":  # it takes the up factor in its place
                ranges["volatility"] = low, high
        return ranges

    def _fast_path(self) -> str:
        function, prefix, constants = (
            self.function,
            f"_{self.function.name}",
            self.reading.constants,
        )
        recipe = recipes.RECIPES[self.user.recipe]
        template = resources.files(__package__).joinpath("fast_path.py.jinja").read_text("utf-8")
        return jinja2.Template(template, trim_blocks=True, lstrip_blocks=True).render(
            prefix=prefix,
            header=self._header(),
            original_call=function.call(f"{prefix}_original"),
            parameters=self._parameters(),
            term_parameters=", ".join(function.terms),
            numbers=_tuple([name for name, term in function.terms.items() if term != "steps"]),
            flags=_tuple([*function.flags, *constants]),
            own={term: self._in_our_units(name) for name, term in function.terms.items()},
            name_of={term: name for name, term in function.terms.items()},
            rows=[(_tuple([*r.setting, *map(repr, constants.values())]), r) for r in self.rows],
            ranges=self._ranges(),
            guard=self._guard_source().rstrip(),
            result_type="_np.float64" if self.result_type is np.float64 else "_py.float",
            factors=_factors_source(recipe, f"{prefix}_factors"),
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
