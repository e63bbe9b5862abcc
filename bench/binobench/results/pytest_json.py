"""Write a run in pytest-benchmark's JSON schema, and read the suite's JSON file as a run.

Either kind of file carries the run under the key "binobench", so that it describes itself.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from binobench.errors import UsageError
from binobench.option import AT_THE_MONEY, MARKET_TERMS, Option
from binobench.results import store
from binobench.results.model import Case, Run
from binobench.results.pricer import Positive

KEY = "binobench"


def param(case: Case) -> str:
    return f"{case.variant}-{case.form}-{case.steps}"


def name(case: Case) -> str:
    return f"test_price[{param(case)}]"


def fullname(case: Case) -> str:
    """Return the name that saved runs are matched by. It differs whenever the option does."""
    option = case.option
    terms = [
        f"{term}={getattr(option, term)!r}"
        for term in (MARKET_TERMS if isinstance(option, Option) else ())
        if getattr(option, term) != getattr(AT_THE_MONEY, term)
    ]
    return " ".join([f"{case.study}::{name(case)}", option.contract, *terms])


def group(case: Case) -> str:
    return f"{case.option.contract}, M = {case.steps}"


def extra_info(case: Case) -> dict[str, Any]:
    option = case.option.keywords() if isinstance(case.option, Option) else {}
    return {"price": case.price, "study": case.study, "contract": case.option.contract, **option}


def from_run(run: Run, cases: Sequence[Case]) -> dict[str, Any]:
    """Put a run in pytest-benchmark's schema, with each pass as one round."""
    environment = run.environment
    implementation, _, version = environment.get("python", "").partition(" ")
    system, _, machine = environment.get("system", "").partition(" ")
    return {
        "machine_info": {
            "node": "",
            "processor": environment.get("cpu", ""),
            "machine": machine,
            "system": system,
            "release": "",
            "python_compiler": "",
            "python_implementation": implementation,
            "python_implementation_version": version,
            "python_version": version,
            "python_build": [],
            "cpu": {
                "brand_raw": environment.get("cpu", ""),
                "count": int(environment.get("cores", 1)),
            },
        },
        "commit_info": commit_info(run),
        "benchmarks": [_benchmark(case) for case in cases if case.is_timed],
        "datetime": run.created,
        "version": environment.get("pytest-benchmark", ""),
        KEY: msgspec.to_builtins(run, str_keys=True),
    }


def commit_info(run: Run) -> dict[str, Any]:
    """Describe the commit of the user's pricer if there is one, or else that of our pricers."""
    source = next((profile for profile in run.pricers.values() if profile.commit), run)
    return {
        "id": source.commit or "unversioned",
        "time": run.created,
        "author_time": run.created,
        "dirty": bool(source.dirty),
        "project": "binobench",
        "branch": "(unknown)",
    }


def load(path: Path) -> Run:
    data = store.read_json(path)
    if not (isinstance(data, dict) and KEY in data and isinstance(data.get("benchmarks"), list)):
        raise UsageError(
            f"{path} was not saved by our suite. Make one with `pytest bench --benchmark-json FILE`"
            " or `binobench suite --benchmark-json FILE`."
        )
    run = store.as_run(data[KEY], path)
    if run.passes:  # it is a run's own benchmark.json, and the run inside has its times
        return run
    cases = {case.id[1:]: case for case in run.cases if case.is_live}
    for number, each in enumerate(data["benchmarks"], 1):
        try:  # by its parameters, since people edit names to tidy their plots
            case = cases.pop(tuple(each["params"][key] for key in ("variant", "form", "steps")))
            best_s, median_s = (
                msgspec.convert(each["stats"][key], Positive) for key in ("min", "median")
            )
        except (KeyError, TypeError, ValueError) as error:
            raise UsageError(
                f"{path} is damaged: benchmark {number} lacks valid params or stats, or is not one "
                f"of the run's cases ({error}). Restore it from a copy, or run again."
            ) from None
        case.status, case.best_s, case.seconds = "ok", best_s, {0: median_s}
    run.cases = [case for case in run.cases if case.status != "pending"]  # left out by -k
    used = {case.variant for case in run.cases}
    run.pricers = {name: profile for name, profile in run.pricers.items() if name in used}
    run.name, run.passes, run.complete = path.stem, 1, True
    return run


def _benchmark(case: Case) -> dict[str, Any]:
    return {
        "group": f"{case.study}: {group(case)}",
        "name": name(case),
        "fullname": fullname(case),
        "params": {"variant": case.variant, "form": case.form, "steps": case.steps},
        "param": param(case),
        "extra_info": extra_info(case) | {"best_s": case.best_s},
        "options": {},
        "stats": _statistics(list(case.seconds.values())),
    }


def _statistics(times: list[float]) -> dict[str, Any]:
    from pytest_benchmark.stats import Stats  # which imports pytest

    stats: Any = Stats()  # type: ignore[no-untyped-call]
    for time in times:
        stats.update(time)
    return stats.as_dict() | {"iterations": 1}


def open_run(given: str) -> tuple[Run, str]:
    """Open a run by its name, its folder or the suite's JSON. Return it and its report's name."""
    path = Path(given)
    if path.is_file() and path.name != "run.json" and not (store.RESULTS / given).is_dir():
        if path.with_name("run.json").is_file() and path.name == "benchmark.json":
            return load(path), path.resolve().parent.name
        is_taken = (store.RESULTS / path.stem).exists()  # by a run, whose report must be kept
        return load(path), f"{path.stem}-suite" if is_taken else path.stem
    folder = store.locate(given)
    return store.load(folder), folder.resolve().name
