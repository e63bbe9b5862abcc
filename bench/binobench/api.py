"""The Python functions, for a script or a notebook."""

import contextlib
import inspect
import io
import linecache
import marshal
import os
import pickle
import sys
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
import pandas as pd

from binobench import environment, report
from binobench.analysis import exports
from binobench.errors import UsageError
from binobench.option import AT_THE_MONEY
from binobench.report.explanation import Explanation
from binobench.results import pytest_json, store
from binobench.results.model import Run
from binobench.runner import start
from binobench.runner.manager import Manager
from binobench.runner.question import RANGES, Question
from binobench.users import locations
from binobench.users.loading import sources
from binobench.users.locations import Location
from binobench.workers.pool import WorkerPool

Named = str | os.PathLike[str] | Callable[..., Any]

_NUMBERS = ("best_s", "median_s", "low_s", "high_s", "price", "rms_error", "estimate_s")


def sweep(
    pricers: Named | Iterable[Named],
    *,
    steps: int | Iterable[int] = (),
    spot: float = AT_THE_MONEY.spot,
    strike: float = AT_THE_MONEY.strike,
    expiry: float = AT_THE_MONEY.expiry,
    rate: float = AT_THE_MONEY.rate,
    volatility: float = AT_THE_MONEY.volatility,
    dividend_yield: float = 0.0,
    contract: str | None = None,
    form: str | None = None,
    baseline: str | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Check and time pricers over step counts. The result has the columns of timings.csv.

    A pricer is a variant's name, a glob such as "higham.*", a function or class of your own, or
    anything that `--with` takes. By default both forms are timed, a variant prices its first
    contract, and yours an American put. With a `name`, the run and its page are also written
    under results/ and reports/. Bad input raises `ValueError`.
    """
    environment.require_jit()
    store.check_new_name(name, overwrite=False)
    named: list[Any] = [pricers]
    if isinstance(pricers, Iterable) and not isinstance(pricers, str):
        named = list(pricers)
    terms = dict(spot=spot, strike=strike, expiry=expiry, rate=rate, volatility=volatility)
    question = Question(
        patterns=_patterns(named),
        steps=list(steps) if isinstance(steps, Iterable) else [steps],
        form=form,
        baseline=baseline,
        contract=contract,
        terms=terms | {"dividend_yield": dividend_yield},
    )
    with WorkerPool.open() as pool:
        places = _places(named, contract, pool.folder)
        run = start.sweep(question, places, pool, needs_one=not question.patterns, advises=False)
        if name is None:
            Manager(run, pool, None).finish()
        else:
            with store.created(run, name, overwrite=False) as folder:
                Manager(run, pool, folder).finish()
                exports.write(run, folder)
                # In a worker, so that the caller's own Matplotlib is left as it is.
                pool.fresh().call(report.write, run, store.REPORTS / name)
    return _frame(run)


def explain(
    pricer: Named,
    other: Named | None = None,
    *,
    steps: int = 256,
    spot: float = AT_THE_MONEY.spot,
    strike: float = AT_THE_MONEY.strike,
    expiry: float = AT_THE_MONEY.expiry,
    rate: float = AT_THE_MONEY.rate,
    volatility: float = AT_THE_MONEY.volatility,
    dividend_yield: float = 0.0,
    contract: str | None = None,
    form: str | None = None,
) -> Explanation:
    """Time one pricer or two, and say where the work is and what to change.

    Pricers are given as to `sweep`. The result prints as text, and shows as HTML in a notebook.
    """
    environment.require_jit()
    named = [pricer] if other is None else [pricer, other]
    terms = dict(spot=spot, strike=strike, expiry=expiry, rate=rate, volatility=volatility)
    terms["dividend_yield"] = dividend_yield
    question = Question(_patterns(named), [steps], form, None, contract, terms)
    with WorkerPool.open() as pool:
        run = start.explain(question, _places(named, contract, pool.folder), pool)
        Manager(run, pool, None).finish()
    return Explanation(run)


def load(run: str | os.PathLike[str]) -> pd.DataFrame:
    """Return the timings of a stored run, by its name or folder, or of the suite's JSON file."""
    return _frame(pytest_json.open_run(os.fspath(run))[0])


def _frame(run: Run) -> pd.DataFrame:
    frame = pd.DataFrame(exports.timings(run), columns=list(exports.TIMINGS))
    return frame.astype(dict.fromkeys((*_NUMBERS, *RANGES), float))


def _is_file(pricer: object) -> bool:
    return locations.is_a_file(pricer) if isinstance(pricer, str) else not callable(pricer)


def _patterns(named: list[Any]) -> list[str]:
    if not named or not all(isinstance(p, str | os.PathLike) or callable(p) for p in named):
        raise UsageError(f"pricers must be names, globs, files or functions; got {named!r}")
    return [item for item in named if isinstance(item, str) and not _is_file(item)]


def _places(named: list[Any], contract: str | None, folder: Path) -> list[Location]:
    files = [Location.parse(os.fspath(item)) for item in named if _is_file(item)]
    places = locations.files(files) + _pickled(filter(callable, named), folder)
    return [replace(place, contract=contract or place.contract) for place in places]


def _cells() -> dict[str, tuple[str, str]]:
    """Return the cells of a running notebook: by file name, each one's label and its text."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    names = {file: shell.compile.format_code_name(file) for file in linecache.cache if shell}
    return {
        file: (" ".join(name), "".join(linecache.getlines(file)))
        for file, name in names.items()
        if name
    }


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keep the name of each function's file, which cloudpickle drops and the advice needs."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _pickled(functions: Iterable[Callable[..., Any]], folder: Path) -> list[Location]:
    """Put each function in a file from which its own process can load it."""
    places: list[Location] = []
    for number, function in enumerate(dict.fromkeys(functions), 1):
        name = getattr(function, "__name__", type(function).__name__)
        label = f"{name} ({number})" if any(place.name == name for place in places) else name
        target, source = name if name.isidentifier() else "pricer", ""
        with contextlib.suppress(OSError, TypeError):
            source = textwrap.dedent(inspect.getsource(function))
        try:
            _Pickler(carried := io.BytesIO()).dump({target: function})
        except Exception as error:
            raise UsageError(
                f"{name} cannot be sent to another process: {error}. Put it in a file, and give "
                "that as 'FILE.py:NAME'."
            ) from None
        path = folder / f"function-{number}{sources.PICKLED}"
        path.write_bytes(pickle.dumps((sys.path, source, _cells(), carried.getvalue())))
        places.append(Location(str(path), target, label=label))
    return places
