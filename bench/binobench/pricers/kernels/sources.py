"""Write the microbenchmarks' source in each language, from the statements in the table."""

import re

from binobench.pricers.kernels.table import ROWS, Row, Statement

COPIES = 4  # of the statement in one iteration, so that an interpreter's loop is a small part

# The arrays that a statement may name. In Python they are passed in, and are made before timing.
_OCTAVE_ARRAYS = dict(x="a + (1:n) / n", y="b + (1:n) / n", w="ones(1, n + 1)", k="0:n - 1")
_OCTAVE_ARRAYS["m"] = "ones(4)"
_R_ARRAYS = dict(x="a + (1:n) / n", y="b + (1:n) / n", w="rep(a, n + 1)", k="0:(n - 1)")
_R_ARRAYS["m"] = "matrix(a, 4, 4)"
PYTHON_PARAMETERS = "repeats, n, a, b, j, g, x, y, k, m, t, h, mask, empty"


def function_name(row: Row) -> str:
    return f"measure_{row.name}"


def in_python(row: Row) -> str:
    if not row.python:
        return ""
    copies = 1 if row.name == "iteration" else COPIES
    lines = [f"def {function_name(row)}({PYTHON_PARAMETERS}):", "    for _ in range(repeats):"]
    lines += [f"        {row.python.text or 'pass'}"] * copies
    return "\n".join([*lines, "    return a\n"])


def python_module() -> str:
    head = "import math\nimport numpy as np\n\ndef first(a, b, c):\n    return a\n"
    return "\n".join([head, *map(in_python, ROWS)])


def numba_module() -> str:
    """One function with a branch for each row compiles sooner than a function for each."""
    lines = ["def start(repeats, n, a, b, j):", "    return a", ""]
    lines += ["def measure(row, repeats, n, a, b, x, y, z, k):", "    v = x"]
    for number, row in enumerate(ROWS):
        if isinstance(row.numba, Statement) and row.numba.text:
            lines += [f"    if row == {number}:", "        for repeat in range(repeats):"]
            lines.append(f"            {row.numba.text}")
    return "\n".join([*lines, "    return v[0] + k[0]\n"])


def octave_files() -> dict[str, str]:
    files = {"first.m": "function a = first(a, b, c)\nend\n"}
    for row in ROWS:
        if isinstance(row.octave, Statement):
            lines = [
                f"function a = {function_name(row)}(repeats, n, a, b, j)",
                *(f"{name} = {value};" for name, value in _used(_OCTAVE_ARRAYS, row.octave)),
                "for repeat = 1:repeats",
                *[f"{row.octave.text};"] * (COPIES if row.octave.text else 0),
                "end\nend\n",
            ]
            files[f"{function_name(row)}.m"] = "\n".join(lines)
    return files


def r_file() -> str:
    """R reads an argument more slowly than a local variable, so the arguments are copied first."""
    lines = ["first <- function(a, b, c) a"]
    for row in ROWS:
        if isinstance(row.r, Statement):
            lines += [
                f"{function_name(row)} <- function(repeats, n, a, b, j) {{",
                "n <- as.integer(n); a <- a + 0; b <- b + 0; j <- as.integer(j)",
                *(f"{name} <- {value}" for name, value in _used(_R_ARRAYS, row.r)),
                "for (each in seq_len(repeats)) {",
                *[row.r.text] * COPIES,
                "}\na\n}\n",
            ]
    return "\n".join(lines)


def _used(arrays: dict[str, str], statement: Statement) -> list[tuple[str, str]]:
    names = re.findall(r"\w+", statement.text)
    return [(name, value) for name, value in arrays.items() if name in names]
