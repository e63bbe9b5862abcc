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
TESTS = ("test_*.py", "*_test.py")
BUILD_SCRIPTS = ("conftest.py", "setup.py", "noxfile.py")
# Formats that may hold a pricer, which we cannot run. A zip gets here if it was not unpacked.
_CANNOT_RUN = re.compile(
    r"(?i)\.(rmd|qmd|mlx|sce|xls[xmb]?|ods|zip|rar|7z|tar|t?gz|(py|ipynb|m|r|c|cpp)\.txt)$"
)


def language_of(path: Path) -> str:
    """Return the file's language, or raise if we cannot call it. The default is Python."""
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
    source = path.read_text("utf-8-sig", errors="replace")
    if "\0" in source:
        raise Uncallable(
            f"cannot be read, because {path.name} is in UTF-16 or is not text",
            advice="Save it as UTF-8.",
        )
    return source


def require_source(path: Path, skipped_names: tuple[str, ...] = TESTS + BUILD_SCRIPTS) -> None:
    if ending := _CANNOT_RUN.search(path.name):
        raise Uncallable(
            f"may hold a pricer, but we cannot run or unpack this {ending[0]} file",
            advice="Save its code as a plain source file, and check that.",
        )
    if path.suffix.lower() not in LANGUAGES:
        raise NoPricer("is not source code that we can run")
    if any(map(path.match, skipped_names)):
        raise NoPricer("has the name of a test or a build script, so it was not run")


def require_a_likely_pricer(path: Path) -> None:
    """Raise if a file found in a folder cannot be a pricer, so that it is never run."""
    # A student may well call their pricer test_put.py, so the name alone does not decide.
    has_tests = any(map(path.match, TESTS)) and re.search(r"def test|unittest", read_other(path))
    require_source(path, BUILD_SCRIPTS + (TESTS if has_tests else ()))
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
        if match := CELL.fullmatch(text):
            return int(match[1]), back
    return None


def place(source: str, line: int) -> str:
    cell_and_line = in_notebook(source, line)
    return f"cell {cell_and_line[0]}, line {cell_and_line[1]}" if cell_and_line else f"line {line}"
