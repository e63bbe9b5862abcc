"""Join a notebook's cells into one source. IPython itself reads its shell lines and magics."""

import ast
import re
from pathlib import Path

from binobench.errors import Failed, Uncallable

RUNS_ITS_CODE = ("time", "timeit", "capture", "prun")  # these magics hold ordinary Python


def as_source(path: Path) -> tuple[str, list[str]]:
    """Return the source, and a remark on each cell that had to be left out."""
    import nbformat

    try:
        notebook = nbformat.reads(path.read_bytes(), as_version=4)  # type: ignore[no-untyped-call]
        language = notebook.metadata.get("kernelspec", {}).get("language") or "python"
        cells = [(n, c.source) for n, c in enumerate(notebook.cells, 1) if c.cell_type == "code"]
    except Exception as error:  # nbformat has no one class for a damaged file
        raise Failed(f"is not a notebook that nbformat can read: {error!s:.100}") from None
    if not language.lower().startswith("python"):
        raise Uncallable(f"is a notebook in {language}. Save its function in a file of its own")

    parts, left_out = [], []
    for number, cell in cells:
        try:
            text = _as_python(cell)
        except (SyntaxError, ValueError) as error:
            left_out.append(f"cell {number} was left out, since it is not Python ({error.args[0]})")
            text = "\n".join(f"# {line}" for line in cell.splitlines())
        parts.append(f"# In cell {number}:\n{text.rstrip()}\n")
    return "".join(parts), left_out


def _as_python(cell: str) -> str:
    """Remove a cell's shell commands and magics, but keep the code inside those like `%time`."""
    from IPython.core.inputtransformer2 import TransformerManager

    cell = "\n".join(cell.splitlines())
    dropped_lines = cell[: len(cell) - len(cell.lstrip())].count("\n")  # IPython strips them
    lines = TransformerManager().transform_cell(cell).split("\n")  # type: ignore[no-untyped-call]
    text = "\n" * dropped_lines + "\n".join(map(_without_ipython, lines))
    ast.parse(text)
    return text


def _without_ipython(line: str) -> str:
    match = re.fullmatch(r"(\s*)(.*= )?get_ipython\(\)\.(\w+)(\(.*\))", line)
    if not match:
        return line
    indent, assignment, method, written = match.groups()
    if method not in ("run_cell_magic", "run_line_magic"):
        return f"{indent}{assignment or ''}None" if assignment else f"{indent}pass"
    magic, *_, code = ast.literal_eval(written)
    if method == "run_cell_magic":
        if magic not in RUNS_ITS_CODE:
            raise ValueError(f"it starts with %%{magic}")
        return f"# %%{magic}\n{_as_python(code)}"
    if magic == "time":
        return f"{indent}{assignment or ''}{code}"
    return f"{indent}{assignment}None" if assignment else f"{indent}pass"
