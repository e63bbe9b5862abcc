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
from typing import Any

Definition = ast.FunctionDef | ast.ClassDef


@dataclass(eq=False)
class Loaded:
    names: dict[str, Any]
    source: str = ""
    file: Path | None = None
    language: str = "Python"
    faults: list[str] = field(default_factory=list)  # what its top-level statements raised
    lacks_a_file: bool = False  # one of those could not open a file or import a module
    labels: dict[str, str] = field(default_factory=dict)  # for a running notebook's cells
    modules: dict[str, ModuleType] = field(default_factory=dict)  # those that it imported first
    search_path: list[str] = field(default_factory=list)  # what it added to sys.path

    @functools.cached_property
    def tree(self) -> ast.Module:
        """Its syntax. That of another language is empty."""
        return ast.parse(self.source if self.language == "Python" else "")

    @functools.cached_property
    def definitions(self) -> dict[str, Definition]:
        return definitions(self.tree)

    @functools.cached_property
    def strings(self) -> list[str]:
        """The short strings in its source, among which are the values of its flags."""
        return [word for _, word in re.findall(r"""(["'])([A-Za-z][\w -]{0,19})\1""", self.source)]


def definitions(tree: ast.Module) -> dict[str, Definition]:
    """Return the top-level functions and classes. Of two with one name, the later stands."""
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


def foreign(functions: list[Any], source: str, file: Path, language: str) -> Loaded:
    names = {"__name__": "foreign"} | {function.__name__: function for function in functions}
    return Loaded(names, source, file, language)
