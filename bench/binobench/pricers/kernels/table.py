"""The rows of the cost table, with the statement that measures each row in each runtime.

In a statement, `a` and `b` are floats, `j` is an integer and `g` is a NumPy scalar. `x` and `y` are
arrays of `n` floats, and `k` is an array of `n` integers. `m` is a matrix, `t` a list, `h` a dict.

A row's cost is its statement's time, less that of the other operations in the statement. So a row
may contain only rows that come before it. No statement is a line of a tree.
"""

from collections import defaultdict
from typing import NamedTuple

from binobench.results.descriptions import Category


class Statement(NamedTuple):
    text: str
    contains: dict[str, float]  # the operations in it, by row


class SameAs(NamedTuple):
    """The runtime does not tell this operation from another."""

    row: str


FREE = Statement("", {})  # the compiler removes the operation
Measurement = Statement | SameAs | None  # None where the runtime has no such operation


class Row(NamedTuple):
    name: str
    title: str
    category: Category
    python: Statement | None
    octave: Measurement
    r: Measurement
    numba: Measurement


def _row(
    name: str,
    title: str,
    category: Category,
    spellings: str,
    numba: Measurement = None,
    elsewhere: SameAs | None = None,
    **contains: float,
) -> Row:
    """`spellings` holds the statement in Python, and perhaps in Octave and R, between bars."""
    texts = [text.strip() for text in spellings.split("|")]
    contains = ({"assign": 1} if texts[0].startswith("v = ") else {}) | {name: 1} | contains
    python, *others = (Statement(text, contains) for text in texts)
    octave, r = others or (elsewhere, elsewhere)
    return Row(name, title, category, python, octave, r, numba)


def _in_a_loop(body: str, **contains: float) -> Statement:
    """numba would delete a lone scalar operation, so it is applied to each element of an array."""
    each = {row: count * LONG for row, count in contains.items()}
    return Statement(f"for i in range(n): {body}", each)


def _whole(text: str, **contains: float) -> Statement:
    return Statement(text, contains)


SHORT, LONG = 8, 400  # the two lengths of array. Past 500, NumPy starts to release the GIL
FLOAT, READ, WRITE = SameAs("float"), SameAs("read"), SameAs("write")

# fmt: off
_SEPARATE_ROWS = (
    _row("start", "Starting the program", "loops", " | | ", _whole("", start=1)),
    _row("iteration", "A loop iteration", "loops", "pass | | ", FREE),
    _row("assign", "Assigning a variable", "scalars", "v = a | v = a | v <- a", FREE),
    _row("call", "Calling a function", "loops",
         "v = first(a, b, j) | v = first(a, b, j) | v <- first(a, b, j)", FREE),
    _row("write", "Writing an element", "indexing", "y[j] = g | y(j) = a | y[j] <- a",
         _in_a_loop("y[i] = a", write=1)),
    _row("float", "Arithmetic on floats", "scalars",
         "v = (a - b) * a + b | v = a * b * a + b | v <- a * b * a + b",
         _in_a_loop("y[i] = (y[i] * a + b) * b - a", write=1, float=4), float=3),
    _row("read", "Reading an element", "indexing", "v = x[j] | v = x(j) | v <- x[j]",
         _in_a_loop("y[i] = x[i] - z[i]", write=1, float=1, read=2)),
    _row("loop", "Starting a loop", "loops",
         "for i in range(j): pass | for i = 1:j, end | for (i in 1:j) {}",
         # Lengths from 0 to 31 take in the elements that are left over after the SIMD loop.
         _whole("for i in range(repeat % 32): y[i] = x[i] - z[i]",
                loop=1, write=15.5, float=15.5, read=31),
         iteration=2),
    _row("int", "Arithmetic on integers", "scalars", "v = j + j - 1", FREE, FLOAT, int=2),
    _row("mixed", "A division, or an integer with a float", "scalars", "v = (j - a) / b",
         FLOAT, FLOAT, mixed=2),
    _row("numpy_scalar", "Arithmetic on NumPy scalars", "scalars", "v = a * g + g",
         FLOAT, FLOAT, numpy_scalar=2),
    _row("scalar_power", "A power", "scalars", "v = a ** n | v = a ^ n | v <- a^n",
         _in_a_loop("y[i] = a ** i", write=1, scalar_power=1)),
    _row("math", "A function such as exp", "scalars", "v = math.exp(a) | v = exp(a) | v <- exp(a)",
         _in_a_loop("y[i] = math.exp(x[i])", write=1, read=1, math=1)),
    _row("numpy_function", "NumPy's exp, on one number", "scalars", "v = np.exp(a)",
         SameAs("math"), SameAs("math")),
    _row("max", "The larger of two numbers", "scalars",
         "v = max(g, a) | v = max(b, a) | v <- max(b, a)", FLOAT),
    _row("read_2d", "Reading an element of a matrix", "indexing",
         "v = m[j, j] | v = m(j, j) | v <- m[j, j]", READ),
    _row("write_2d", "Writing an element of a matrix", "indexing",
         "m[j, j] = g | m(j, j) = a | m[j, j] <- a", WRITE),
    _row("list", "Indexing a list", "indexing", "v = t[j]", READ, READ),
    _row("dict", "Indexing a dict", "indexing", "v = h[j, j]"),

    _row("slice", "A slice", "arrays", "v = x[0:n] | v = w(1:n) | v <- w[1:n]", FREE),
    _row("scale", "A number times an array", "arrays", "v = a * x | v = a * x | v <- a * x",
         _whole("v = a * x", scale=1)),
    _row("add", "The sum of two arrays", "arrays", "v = x + y | v = x + y | v <- x + y",
         _whole("v = x + z", add=1)),
    _row("convert", "Converting integers to floats", "arrays",
         "v = a * k | v = a * k | v <- a * k", FREE, scale=1),
    _row("divide", "The quotient of two arrays", "arrays", "v = x / y",
         _whole("v = a / x", scale=1, divide=1), SameAs("add")),
    _row("power", "An array of powers", "arrays", "v = a ** k | v = a .^ k | v <- a^k",
         _whole("v = a ** k", scale=1, power=1), convert=1),
    _row("exp", "exp of an array", "arrays", "v = np.exp(x) | v = exp(x) | v <- exp(x)",
         _whole("v = np.exp(x)", scale=1, exp=1)),
    _row("log", "log of an array", "arrays", "v = np.log(x) | v = log(x) | v <- log(x)",
         _whole("v = np.log(x)", scale=1, log=1)),
    _row("maximum", "The maximum at each element", "arrays",
         "v = np.maximum(x, a) | v = max(x, a) | v <- pmax(x, a)", FREE),
    _row("cumsum", "A running sum", "arrays", "v = np.cumsum(x) | v = cumsum(x) | v <- cumsum(x)",
         _whole("v = np.cumsum(x)", cumsum=1)),
    _row("sum", "The sum of an array", "arrays", "v = np.sum(x) | v = sum(x) | v <- sum(x)",
         _whole("x[0] = a + 0 * np.sum(x)", sum=1)),
    _row("zeros", "An array of zeros", "arrays",
         "v = np.zeros(n) | v = zeros(1, n) | v <- numeric(n)", _whole("v = np.zeros(n)", zeros=1)),
    _row("full", "An array of one value", "arrays", "v = np.full(n, a)",
         SameAs("zeros"), SameAs("zeros")),
    _row("arange", "A range of integers", "arrays", "v = np.arange(n) | v = 1:n | v <- 1:n",
         _whole("k = np.arange(n)", arange=1)),
    _row("copy", "Copying into a slice", "arrays", "y[0:n] = x | w(1:n) = x | w[1:n] <- x",
         SameAs("scale")),
    _row("join", "Joining arrays", "arrays", "v = np.concatenate((empty, x))",
         SameAs("scale"), SameAs("scale")),
    _row("where", "Choosing between two arrays", "arrays", "v = np.where(mask, x, y)"),
    Row("fused", "An expression of several arrays, as one pass", "arrays", None, None, None,
        _whole("v = x + y + z", fused=1)),
)
# fmt: on


def _switching(rows: tuple[Row, ...]) -> Row:
    """Return the row for what an array call costs extra when it follows calls of other kinds.

    An operation that is repeated alone keeps its code in the processor's caches. This row runs all
    the array statements in turn, so its cost is their total less the sum of their separate costs.
    """

    def mixture(measurements: list[Measurement], separator: str) -> Statement:
        statements = [statement for statement in measurements if isinstance(statement, Statement)]
        contains: dict[str, float] = defaultdict(float, switch=len(statements))
        for statement in statements:
            for name, count in statement.contains.items():
                contains[name] += count
        return Statement(separator.join(statement.text for statement in statements), dict(contains))

    arrays = [row for row in rows if row.category == "arrays"]
    return Row(
        "switch",
        "Extra, the first time that an array call runs",
        "arrays",
        mixture([row.python for row in arrays], "; "),
        mixture([row.octave for row in arrays], "; "),
        mixture([row.r for row in arrays], "; "),
        FREE,
    )


ROWS = (*_SEPARATE_ROWS, _switching(_SEPARATE_ROWS))
