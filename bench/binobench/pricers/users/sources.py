"""Read a user's file as Python source, without running it. A notebook's cells are joined."""

import ast
import functools
import importlib.util
import re
from pathlib import Path

from binobench.errors import Failed, Uncallable
from binobench.results.evidence import CELL

NOTEBOOK = ".ipynb"
SUFFIXES = (".py", NOTEBOOK)
OTHER_LANGUAGES = {
    **{".c": "C", ".cpp": "C++", ".cc": "C++", ".cxx": "C++", ".m": "MATLAB", ".r": "R"},
    **{".java": "Java", ".jl": "Julia", ".rs": "Rust", ".go": "Go", ".cs": "C#", ".f90": "Fortran"},
    **{".bas": "VBA", ".vba": "VBA"},
}
TIMING_MAGICS = ("%%time", "%%capture", "%%prun")  # their cells hold ordinary Python


def read(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in OTHER_LANGUAGES:
        raise in_another_language(OTHER_LANGUAGES[suffix])
    if suffix == NOTEBOOK:
        return _notebook(path)
    return importlib.util.decode_source(path.read_bytes())


def in_another_language(language: str) -> Uncallable:
    return Uncallable(
        f"is written in {language}, and only Python can be called. Wrap it in a Python function: "
        "examples/ctypes in binobench's repository does that for C"
    )


@functools.lru_cache(8)
def definitions(source: str) -> dict[str, ast.FunctionDef | ast.ClassDef]:
    """Return the top-level functions and classes. Of two with one name, the later stands."""
    kinds = ast.FunctionDef, ast.ClassDef
    return {node.name: node for node in ast.parse(source).body if isinstance(node, kinds)}


def in_notebook(source: str, line: int) -> tuple[int, int] | None:
    """Return the cell that a line of the joined source is in, and its line in that cell."""
    for back, text in enumerate(reversed(source.split("\n")[:line])):
        if found := CELL.fullmatch(text):
            return int(found[1]), back
    return None


def place(source: str, line: int) -> str:
    found = in_notebook(source, line)
    return f"cell {found[0]}, line {found[1]}" if found else f"line {line}"


def _notebook(path: Path) -> str:
    import nbformat

    try:
        notebook = nbformat.reads(path.read_bytes(), as_version=4)  # type: ignore[no-untyped-call]
        language = notebook.metadata.get("kernelspec", {}).get("language") or "python"
        cells = [(n, c.source) for n, c in enumerate(notebook.cells, 1) if c.cell_type == "code"]
    except Exception as error:  # nbformat has no one class for a damaged file
        raise Failed(f"is not a notebook that nbformat can read: {error!s:.100}") from None
    if not language.lower().startswith("python"):
        raise in_another_language(language)
    return "".join(f"# In cell {number}:\n{_as_python(text)}\n" for number, text in cells)


def _as_python(cell: str) -> str:
    """Turn IPython's own lines into `pass`. A cell that is still not Python becomes a comment."""
    cell = "\n".join(cell.splitlines())
    if not cell.lstrip().startswith("%%") or cell.lstrip().startswith(TIMING_MAGICS):
        magic = r"(?m)^([ \t]*)((?:[\w, ]+= *)?[%!][%\w./].*|\?.*|[\w.]+\?+)$"
        for text in (cell, re.sub(magic, r"\1pass  # \2", cell)):
            try:
                ast.parse(text)
            except (SyntaxError, ValueError):
                continue
            return text
    return "\n".join(f"# {line}" for line in cell.split("\n"))
