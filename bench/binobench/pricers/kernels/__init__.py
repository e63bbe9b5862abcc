"""The microbenchmarks from which the cost table is measured.

Each row of `table` becomes a pricer such as `operation.read`, so that it is timed like any other
case. The step count of its case is the length of its arrays.
"""

import functools
import hashlib
import math
from pathlib import Path
from typing import Any

import numpy as np

from binobench import scratch
from binobench.option import CONTRACTS, Option
from binobench.pricers import languages, recompiling
from binobench.pricers.kernels import sources
from binobench.pricers.kernels.table import LONG, ROWS, SHORT, Measurement, Row, SameAs, Statement
from binobench.pricers.runnable import Call, Runnable
from binobench.results.descriptions import Microbenchmark, Operation
from binobench.results.pricer import Pricer

__all__ = ["LONG", "SHORT", "operations", "pricers"]

# Loop iterations in one call, for a scalar row and for an array row. There are enough to hide the
# cost of setting up, and few enough for a short sample.
REPEATS = {
    "plain": (256, 24),
    "jit": (512, 512),
    "octave": (32, 32),
    "r-no-jit": (128, 32),
    "r": (1024, 32),
}
_SLOW_IN_NUMBA = ("scalar_power", "math", "power", "exp", "log")
A, B, J = 0.99, 0.5, 2


def operations() -> tuple[Operation, ...]:
    """Return the table's rows, as a run stores them."""
    return tuple(
        Operation(
            row.name,
            row.title,
            row.category,
            f"operation.{row.name}",
            {
                form: _record(row, form, measurement)
                for form in REPEATS
                if (measurement := _measurement(row, form))
            },
        )
        for row in ROWS
    )


def pricers() -> list[Runnable]:
    installed = ("plain", "jit", *languages.installed_forms())
    runnables = []
    for row, operation in zip(ROWS, operations(), strict=True):
        forms = [form for form in installed if operation.is_timed_in(form)]
        pricer = Pricer(
            name=operation.pricer,
            origin="control",
            family="kernel",
            idea=f"A microbenchmark. {row.title}.",
            forms=[form for form in forms if form not in languages.FORMS],
            more_forms=[form for form in forms if form in languages.FORMS],
            contracts=list(CONTRACTS),
            aim="nothing",
            order="1",
            is_one_thread=True,
            source=sources.in_python(row),
        )
        runnables.append(
            Runnable(
                pricer, functools.partial(_bind, row), fingerprint=functools.partial(_hash, row)
            )
        )
    return runnables


def _measurement(row: Row, form: str) -> Measurement:
    return {"plain": row.python, "jit": row.numba, "octave": row.octave}.get(form, row.r)


def _repeats(row: Row, form: str) -> int:
    if row.name == "start":
        return 0
    repeats = REPEATS[form][row.category == "arrays"]
    if row.name == ("loop" if form == "jit" else "iteration"):
        return repeats * 8
    is_slow = row.name == "switch" or (form == "jit" and row.name in _SLOW_IN_NUMBA)
    return repeats // 8 if is_slow else repeats


def _record(row: Row, form: str, measurement: Statement | SameAs) -> Microbenchmark:
    if isinstance(measurement, SameAs):
        return Microbenchmark(same_as=measurement.row)
    if not measurement.contains:
        return Microbenchmark()
    repeats = _repeats(row, form)
    runs = repeats if form == "jit" else repeats * sources.COPIES
    performs = {name: count * runs for name, count in measurement.contains.items()} | {"start": 1}
    if repeats and form != "jit":
        in_statement = 0 if row.name == "iteration" else performs.get("iteration", 0)
        performs["iteration"] = in_statement + repeats
    return Microbenchmark(measurement.text, performs)


def _bind(row: Row, form: str, option: Option, n: int) -> Call:
    repeats = _repeats(row, form)
    n = max(n, J + 1) if row.category == "arrays" else LONG  # which a scalar statement assumes
    if form in languages.FORMS:
        return languages.bind(form, _folder(), sources.function_name(row), (repeats, n, A, B, J))
    x, y, k = np.linspace(1, 2, n), np.linspace(0.5, 1.5, n), np.arange(n)
    if form == "jit":
        name, source = "start" if row.name == "start" else "measure", sources.numba_module()
        given: tuple[Any, ...] = repeats, n, A, B, J  # like a pricer, `start` takes only numbers
        if name == "measure":
            given = ROWS.index(row), repeats, n, A, B, x, y, y.copy(), k
        compiled = recompiling.jit_form(_defined(source)[name], source, given, None)
        return functools.partial(compiled, *given)
    containers = np.ones((4, 4)), x.tolist(), {(J, J): A}, x > 1.5, np.empty(0)
    function = _defined(sources.python_module())[sources.function_name(row)]
    return functools.partial(function, repeats, n, A, B, J, x[1], x, y, k, *containers)


@functools.cache
def _defined(source: str) -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": __name__, "math": math, "np": np}
    exec(compile(source, scratch.named_by_content(source, ".py"), "exec"), names)
    return names


@functools.cache
def _folder() -> Path:
    """Write the microbenchmarks in Octave and R, unless another worker has."""
    folder = scratch.folder() / "microbenchmarks"
    folder.mkdir(exist_ok=True)
    for name, text in (sources.octave_files() | {"all.R": sources.r_file()}).items():
        if not (folder / name).exists():
            scratch.write(folder / name, text.encode())
    return folder


def _hash(row: Row) -> str:
    return hashlib.sha256(repr((row, REPEATS, sources.COPIES)).encode()).hexdigest()[:16]
