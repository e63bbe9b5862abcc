"""Bring the data of an earlier format up to the current one, one step for each format."""

import json
from importlib import resources
from typing import Any

from binobench.results import medians
from binobench.text import sentence

Data = dict[str, Any]

_ORIGINS = {"tuned": "project", "peers": "peer", "yours": "user", "overhead": "overhead"}
_EXPONENTS = {"1": 0, "M": 1, "M^1.25": 1.25, "M^1.5": 1.5, "M^2": 2, "M^3": 3}
_RETIRED_IN_FORMAT_5 = {
    "pricers": ("slot",),
    "descriptions": ("nodes", "control", "remedies", "kernels"),
    "evidence": ("fixed_s", "per_layer_s", "per_node_s"),
}


def from_format_1(run: Data) -> Data:
    """Format 1 left its descriptions in the code. format1.json is a frozen copy of them."""
    frozen = json.loads(resources.files(__package__).joinpath("format1.json").read_bytes())
    for profile in run["pricers"].values():
        profile["origin"] = _ORIGINS.get(profile["family"], "paper")
        profile["exponent"] = _EXPONENTS.get(profile["order"])
        profile["exponential"] = profile["order"] == "2^M"
    for case in run["cases"]:
        option = case["option"]
        option["type"] = "book" if "options" in option else "option"
        if case["study"] == "overhead":
            case["option"] = dict(expiry=1.0, rate=1.0, volatility=1.0) | option
    checks = {
        f"{key.partition('-')[0]}/{key.partition('/')[2]}": found
        for key, found in run.get("checks", {}).items()
    }
    return run | {
        "format": 2,
        "migrated_from": 1,
        "sections": frozen["sections"],
        "descriptions": {name: frozen["descriptions"][name] for name in run["studies"]},
        "claims": frozen["claims"],
        "checks": checks,
    }


def from_format_2(run: Data) -> Data:
    """Format 2 has one time for each pass, so each becomes a sample, and their median the time."""
    released = medians.verdicts(run)
    for case in run["cases"]:
        if times := case.get("seconds"):
            case["samples"] = {number: [seconds] for number, seconds in times.items()}
            case["best_s"], case["margin"] = medians.time_and_margin(list(times.values()))
    origin = run.get("migrated_from") or 2
    return run | {"format": 3, "migrated_from": origin, "estimator": "median", "released": released}


def from_format_3(run: Data) -> Data:
    """Format 3 mixed two clocks: it used CPU time for a sample that had been interrupted."""
    origin = run.get("migrated_from") or 3
    return run | {"format": 4, "migrated_from": origin, "clock": "mixed" if origin == 3 else "wall"}


def from_format_4(run: Data) -> Data:
    """Format 4 had no cost table and no `result` for a user's pricer, and had obsolete fields."""
    retired: Data = {}
    for name, pricer in run["pricers"].items():
        pricer |= {"name": name, "aim": "tree" if pricer.get("tree") else "limit"}
        if pricer["origin"] == "user":
            _give_a_result(pricer, [case for case in run["cases"] if case["variant"] == name])
    for name, study in run["descriptions"].items():
        if study.get("kernels"):
            cases = [case for case in run["cases"] if case["study"] == name]
            study["cost_model"] = _three_costs(study["kernels"], cases)
    for part, fields in _RETIRED_IN_FORMAT_5.items():
        records = run.get(part, [])
        for name, record in records.items() if isinstance(records, dict) else enumerate(records):
            retired |= {f"{part}/{name}/{f}": record.pop(f) for f in fields if f in record}
    released = run.pop("released", {})
    for claim in run["claims"]:
        if claim["id"] in released:
            claim["recorded"] = released[claim["id"]]
    return run | {"format": 5, "migrated_from": run.get("migrated_from") or 4, "retired": retired}


def _three_costs(kernels: Data, cases: list[Data]) -> Data:
    """Record the costs that format 4 derived from its three microbenchmarks, as it derived them."""
    names = kernels["turn"], kernels["short_statement"], kernels["long_statement"]
    recorded = {}
    for form in dict.fromkeys(case["form"] for case in cases):
        timed = [case for case in cases if case["form"] == form and case.get("best_s")]
        seconds = {case["variant"]: case["best_s"] / case["steps"] for case in timed}
        if set(names) <= seconds.keys():
            loop_s, short_s, long_s = (seconds[name] for name in names)
            element_s = max(long_s - short_s, 0) / (kernels["long"] - kernels["short"])
            recorded[form] = dict(
                turn_s=loop_s / kernels["long"],
                statement_s=max(short_s - kernels["short"] * element_s, 0),
                element_s=element_s,
            )
    return dict(loop=kernels["loop"], slices=kernels["slices"], recorded=recorded)


def _give_a_result(pricer: Data, cases: list[Data]) -> None:
    bad = next((case for case in cases if case.get("status") in ("wrong", "failed")), None)
    if bad:
        is_wrong = bad["status"] == "wrong"
        reason = sentence(bad["reason"] if is_wrong else f"it {bad['reason']}")
        pricer |= {"result": bad["status"], "shown": reason}
    elif pricer.get("user"):
        pricer["result"] = "right" if pricer.get("tree") else "tree unknown"
    else:
        pricer["result"] = "no pricer"


STEPS = {1: from_format_1, 2: from_format_2, 3: from_format_3, 4: from_format_4}
