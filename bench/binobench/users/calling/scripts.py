"""Call a script as if it were a class: `run_script(S0=90, ...).printed[-1]`."""

import ast
from typing import Any

from binobench.users.calling import spellings
from binobench.users.loading import python_scripts
from binobench.users.loading.loaded import Loaded
from binobench.users.loading.printouts import Printout


class ScriptRun:
    """The keywords are the script's own variables. A Python script's functions are attributes."""

    def __init__(self, loaded: Loaded, is_timed: bool, /, **given: Any) -> None:
        assert loaded.script
        self._script, self._is_timed, self._given = loaded.script, is_timed, given

    @property
    def printed(self) -> Printout:
        return self._script.printed(self._given, self._is_timed)

    def value_of(self, expression: str) -> Any:
        return self._script.value_of(self._given, expression, self._is_timed)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not isinstance(self._script, python_scripts.PythonScript):
            raise AttributeError(name)
        return self._script.function(self._given, name)


def is_a_script(loaded: Loaded) -> bool:
    """Whether the file sets most of an option's parameters as variables."""
    return len(_global_terms(loaded)) >= 4


def functions_with_global_terms(loaded: Loaded) -> list[str]:
    """Name the functions that read a parameter from a global, and that no other such one calls."""
    reading = [
        name
        for name, node in loaded.definitions.items()
        if isinstance(node, ast.FunctionDef) and name != "main"
        if python_scripts.globals_read(loaded.tree, name) & _global_terms(loaded)
    ]
    return [name for name in reading if not any(loaded.uses(other, name) for other in reading)]


def _global_terms(loaded: Loaded) -> set[str]:
    terms = spellings.terms_of(loaded.script.parameters if loaded.script else ())
    return {name for name, term in terms.items() if term in (*spellings.NEEDED, "days", "up")}
