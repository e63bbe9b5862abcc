"""A user's file, once it has been loaded."""

import ast
import functools
import inspect
import keyword
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from inspect import Parameter
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from binobench.users.loading.printouts import Printout

Definition = ast.FunctionDef | ast.ClassDef


class Script(Protocol):
    """A file that sets the option's parameters as variables, and prints a price."""

    parameters: tuple[Parameter, ...]  # the variables that it sets to a plain value

    def printed(self, given: dict[str, Any], is_timed: bool) -> Printout:
        """Run the script with these values in place of its own."""

    def value_of(self, given: dict[str, Any], expression: str, is_timed: bool) -> Any:
        """Run the script with these values, and then evaluate an expression of its own language."""


@dataclass(eq=False)
class Loaded:
    names: dict[str, Any]
    source: str = ""
    file: Path | None = None
    language: str = "Python"
    faults: list[str] = field(default_factory=list)  # what its top-level statements raised
    lacks: str = ""  # the first file or library that one of those could not find
    cwd: Path = field(default_factory=Path.cwd)  # where it runs, which may be a temporary copy
    copied: tuple[Path, Path] | None = None  # the user's folder, and that copy of it
    script: Script | None = None
    # For another language: each function's code, and its simple statements as Python.
    bodies: dict[str, str] = field(default_factory=dict)
    demo: str = ""
    labels: dict[str, str] = field(default_factory=dict)  # for a running notebook's cells
    modules: dict[str, ModuleType] = field(default_factory=dict)  # those that loading it imported
    search_path: list[str] = field(default_factory=list)  # sys.path, after the file was imported

    @functools.cached_property
    def tree(self) -> ast.Module:
        """Return the syntax tree of a Python file, or an empty one for another language."""
        return ast.parse(self.source if self.language == "Python" else "")

    @functools.cached_property
    def definitions(self) -> dict[str, Definition]:
        return definitions(self.tree)

    def original(self, path: Path) -> Path:
        """Return the user's own path for a file that may be in the temporary copy."""
        if self.copied and path.is_relative_to(self.copied[1]):
            return self.copied[0] / path.relative_to(self.copied[1])
        return path

    def uses(self, function: str, other: str) -> bool:
        """Whether one function's code mentions another."""
        node = self.definitions.get(function)
        code = ast.unparse(node) if node else self.bodies.get(function, "")
        return other != function and other in map(identifier, re.findall(r"[\w.]+", code))

    @functools.cached_property
    def strings(self) -> list[str]:
        """The short strings in its source, among which are the values of its flags."""
        return [word for _, word in re.findall(r"""(["'])([A-Za-z][\w -]{0,19})\1""", self.source)]


def definitions(tree: ast.Module) -> dict[str, Definition]:
    """Return the top-level functions and classes. Of two with one name, the later is kept."""
    return {node.name: node for node in tree.body if isinstance(node, Definition)}


def identifier(name: str) -> str:
    """Spell another language's name as Python allows, such as `n_steps` for R's `n.steps`."""
    name = re.sub(r"\W", "_", name)
    return f"{name}_" if keyword.iskeyword(name) else name


def as_function(name: str, call: Callable[..., Any], parameters: Sequence[Parameter]) -> Any:
    """Give a call in another language a signature, so that it is found and called as Python is."""
    # R lets a required parameter follow an optional one.
    signature = inspect.Signature(parameters, __validate_parameters__=False)

    def function(*arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != len(parameters):
            bound = signature.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = tuple(bound.arguments.values())
        return call(*arguments)

    function.__name__, function.__module__ = name, "foreign"
    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


def foreign(functions: list[Any], source: str, file: Path, language: str, **rest: Any) -> Loaded:
    names = {"__name__": "foreign"} | {function.__name__: function for function in functions}
    return Loaded(names, source, file, language, **rest)
