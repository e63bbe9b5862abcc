"""pytest-benchmark's JSON: writing a run in its schema, and reading the suite's as a run.

Either kind of file carries the run under the key "binobench", so that it describes itself.
"""

import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from binobench.errors import UsageError
from binobench.option import AT_THE_MONEY, MARKET_TERMS, Option
from binobench.results import store
from binobench.results.model import Case, Run

KEY = "binobench"


def name(case: Case) -> str:
    return f"test_price[{case.variant}-{case.form}-{case.steps}]"


def fullname(case: Case) -> str:
    """What saved runs are matched by, so it differs whenever the option does."""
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
    """Each pass is one round."""
    setting = run.setting
    implementation, _, version = setting.get("python", "").partition(" ")
    system, _, machine = setting.get("system", "").partition(" ")
    return {
        "machine_info": {
            "node": "",
            "processor": setting.get("cpu", ""),
            "machine": machine,
            "system": system,
            "release": "",
            "python_compiler": "",
            "python_implementation": implementation,
            "python_implementation_version": version,
            "python_version": version,
            "python_build": [],
            "cpu": {"brand_raw": setting.get("cpu", ""), "count": int(setting.get("cores", 1))},
        },
        "commit_info": commit_info(run),
        "benchmarks": [_benchmark(case) for case in cases if case.seconds],
        "datetime": run.created,
        "version": setting.get("pytest-benchmark", ""),
        KEY: msgspec.to_builtins(run, str_keys=True),
    }


def commit_info(run: Run) -> dict[str, Any]:
    """That of a user's pricer if it has one, since that is then what is tracked."""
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
    if run.request.command != "suite":
        return run
    try:
        medians = {each["fullname"]: float(each["stats"]["median"]) for each in data["benchmarks"]}
    except (KeyError, TypeError, ValueError) as error:
        raise UsageError(f"{path} is damaged: a benchmark has no valid {error}") from None
    for case in run.cases:
        if case.is_live and medians.get(fullname(case), 0) > 0:
            case.seconds, case.status = {0: medians[fullname(case)]}, "ok"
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
        "param": f"{case.variant}-{case.form}-{case.steps}",
        "extra_info": extra_info(case),
        "options": {},
        "stats": _statistics(list(case.seconds.values())),
    }


def _statistics(times: list[float]) -> dict[str, Any]:
    """As pytest-benchmark defines them."""
    mean, spread = statistics.fmean(times), statistics.stdev(times) if len(times) > 1 else 0.0
    q1, median, q3 = statistics.quantiles(
        times * 2 if len(times) == 1 else times, method="inclusive"
    )
    usual = [
        time for time in times if q1 - 1.5 * (q3 - q1) <= time <= q3 + 1.5 * (q3 - q1)
    ] or times
    far = sum(abs(time - mean) > spread for time in times)
    return {
        "min": min(times),
        "max": max(times),
        "mean": mean,
        "stddev": spread,
        "rounds": len(times),
        "median": median,
        "iqr": q3 - q1,
        "q1": q1,
        "q3": q3,
        "iqr_outliers": len(times) - len(usual),
        "stddev_outliers": far,
        "outliers": f"{far};{len(times) - len(usual)}",
        "ld15iqr": min(usual),
        "hd15iqr": max(usual),
        "ops": 1 / mean,
        "total": sum(times),
        "iterations": 1,
    }
