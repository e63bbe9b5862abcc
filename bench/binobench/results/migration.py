"""Bring the data of an earlier format up to the current one, a step per format."""

import json
from importlib import resources
from typing import Any

from binobench.results import medians
from binobench.text import sentence

Data = dict[str, Any]

_ORIGINS = {"tuned": "project", "peers": "peer", "yours": "user", "overhead": "overhead"}
_EXPONENTS = {"1": 0, "M": 1, "M^1.25": 1.25, "M^1.5": 1.5, "M^2": 2, "M^3": 3}
_RETIRED_IN_FORMAT_5 = {"pricers": ("slot",), "descriptions": ("nodes", "control", "remedies")}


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
    """Format 3 took a process's processor time in place of a sample that had lost its core."""
    origin = run.get("migrated_from") or 3
    return run | {"format": 4, "migrated_from": origin, "clock": "mixed" if origin == 3 else "wall"}


def from_format_4(run: Data) -> Data:
    """Format 4 had no `result` for a user's pricer, and kept fields that only older runs used."""
    retired: Data = {}
    for name, pricer in run["pricers"].items():
        pricer |= {"name": name, "aim": "tree" if pricer.get("tree") else "limit"}
        if pricer["origin"] == "user":
            _give_a_result(pricer, [case for case in run["cases"] if case["variant"] == name])
    for part, fields in _RETIRED_IN_FORMAT_5.items():
        for name, record in run[part].items():
            retired |= {f"{part}/{name}/{f}": record.pop(f) for f in fields if f in record}
    released = run.pop("released", {})
    for claim in run["claims"]:
        if claim["id"] in released:
            claim["recorded"] = released[claim["id"]]
    return run | {"format": 5, "migrated_from": run.get("migrated_from") or 4, "retired": retired}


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
