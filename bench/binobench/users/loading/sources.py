"""Read a user's file without running it."""

import ast
import importlib.util
import re
from pathlib import Path

from binobench.errors import CaseError, NoPricer, Uncallable
from binobench.results.evidence import CELL
from binobench.users.loading import notebooks

NOTEBOOK, PICKLED = ".ipynb", ".pickle"
LANGUAGES = {
    **{".py": "Python", NOTEBOOK: "Python", ".m": "Octave", ".r": "R"},
    **{".c": "C", ".cpp": "C++", ".cc": "C++", ".cxx": "C++", ".h": "C++", ".hpp": "C++"},
    **{".java": "Java", ".jl": "Julia", ".rs": "Rust", ".go": "Go", ".cs": "C#", ".f90": "Fortran"},
    **{".bas": "VBA", ".vba": "VBA"},
}
CALLABLE = (".py", NOTEBOOK, ".m", ".r", ".c", ".cpp", ".cc", ".cxx", ".h", ".hpp")
SCAFFOLDING = ("test_*.py", "*_test.py", "conftest.py", "setup.py", "noxfile.py")


def language_of(path: Path) -> str:
    """Name a language that we can call. A file of an unknown kind is taken for Python."""
    suffix = path.suffix.lower()
    if suffix in LANGUAGES and suffix not in CALLABLE:
        raise Uncallable(
            f"is written in {LANGUAGES[suffix]}, which we cannot call",
            advice="Wrap it in a Python function, as examples/ctypes in binobench's repository "
            "does for a C library.",
        )
    return LANGUAGES.get(suffix, "Python")


def read_python(path: Path) -> tuple[str, list[str]]:
    """Return the source, and what was left out of it. A notebook's cells are joined."""
    if path.suffix.lower() == NOTEBOOK:
        return notebooks.as_source(path)
    return importlib.util.decode_source(path.read_bytes()), []


def read_other(path: Path) -> str:
    """Read source in another language. Only comments and strings hold more than ASCII."""
    return path.read_text("utf-8-sig", errors="replace")


def require_source(path: Path) -> None:
    if path.suffix.lower() not in LANGUAGES:
        raise NoPricer("is not source code that we can run")
    if any(path.match(pattern) for pattern in SCAFFOLDING):
        raise NoPricer("is named as a test or a build script is, so it was not run")


def require_a_likely_pricer(path: Path) -> None:
    """Judge a file from a folder without running it, since it may be any kind of script."""
    require_source(path)
    if LANGUAGES[path.suffix.lower()] != "Python":
        return
    try:
        source, left_out = read_python(path)
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError, OSError, CaseError):
        return  # loading it will say what is wrong
    has_class = any(isinstance(node, ast.ClassDef) for node in nodes)
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    variables = {
        node.id
        for node in nodes
        if isinstance(getattr(node, "ctx", None), ast.Store)
        if isinstance(node, ast.Name)
    }
    read = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    if not (
        left_out or has_class or len(arguments | variables) >= 5 or (arguments and len(read) > 4)
    ):
        raise NoPricer("has too few variables to price an option, so it was not run")


def require_functions(path: Path) -> None:
    """Refuse to run a file from a folder if it has no function to compare."""
    require_source(path)
    is_python = language_of(path) == "Python"
    if is_python and not re.search(r"\b(def|class|from) ", read_other(path)):
        raise NoPricer("defines no function, so it was not run")


def in_notebook(source: str, line: int) -> tuple[int, int] | None:
    """Return the cell that a line of the joined source is in, and its line in that cell."""
    for back, text in enumerate(reversed(source.split("\n")[:line])):
        if found := CELL.fullmatch(text):
            return int(found[1]), back
    return None


def place(source: str, line: int) -> str:
    found = in_notebook(source, line)
    return f"cell {found[0]}, line {found[1]}" if found else f"line {line}"
