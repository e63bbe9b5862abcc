"""For each stage, the jobs that a run still lacks, and how their results enter it."""

import functools
import random
from itertools import groupby
from typing import Any

import msgspec

from binobench.measure.books import is_book
from binobench.measure.pool import Job
from binobench.measure.tasks import SLOW_S
from binobench.pricers import catalogue
from binobench.results.model import Case, Check, Run
from binobench.studies import STUDIES, printed_claims
from binobench.text import duration

Result = dict[str, Any]

LEAST_PASSES = 3
EVERY_PASS_S = 0.5  # a longer call gets only the least passes
ONCE_S = 10  # a longer call is timed once
USER_ALLOWED_S = 30
LIVE = ("pending", "ok")


def vetting(run: Run) -> dict[str, list[Job]]:
    """One batch per pricer, the slowest to compile first."""

    def done(name: str, form: str, result: Result) -> None:
        run.pricers[name].vetted.append(form)
        run.pricers[name].compile_s = result.get("compile_s", run.pricers[name].compile_s)
        cases = [case for case in run.cases if (case.variant, case.form) == (name, form)]
        if "status" in result and not cases:
            run.failures[f"{name} {form}"] = result["reason"]
        for case in cases if "status" in result else ():
            if case.status == "pending":
                _settle(run, case, result)

    def job(name: str, form: str) -> Job:
        arguments = dict(name=name, form=form, contract=run.request.contract)
        cost = 0.1 if form == "plain" else 4 if run.pricers[name].family == "tuned" else 1.1
        finish = functools.partial(done, name, form)
        return Job("vet", arguments, finish, allowed_s=_allowed_s(form), cost_s=cost)

    return {
        name: [
            job(name, form)
            for form in catalogue.find(name, run.request.contract).forms
            if form not in run.pricers[name].vetted
        ]
        for name in sorted(run.pricers, key=lambda name: run.pricers[name].family != "tuned")
    }


def scouting(run: Run) -> list[list[Job]]:
    """One batch per study, so that it works out each expected value once."""

    def done(case: Case, result: Result) -> None:
        if result.get("status") == "skipped" and "reason" not in result:
            estimate = result["estimate_s"]
            about = f"about {duration(estimate)}" if estimate < 1e100 else "more than 1e90 years"
            result["reason"] = (
                f"a call would take {about}; the budget is {duration(case.longest_s)}"
            )
        _settle(run, case, result)

    waiting = [case for case in run.cases if case.status == "pending" and case.expected is None]
    return [
        [
            Job(
                "scout",
                _arguments(case) | {"longest_s": case.longest_s},
                functools.partial(done, case),
                functools.partial(_is_live, case),
                allowed_s=_allowed_s(case.form),
            )
            for case in cases
        ]
        for _, cases in groupby(waiting, lambda case: case.study)
    ]


def timing(run: Run, number: int) -> list[Job]:
    """One pass, shuffled, but with the cases of one study and size side by side."""

    def done(case: Case, result: Result) -> None:
        if seconds := result.pop("seconds", None):
            case.seconds[number], case.status = float(f"{seconds:.4g}"), "ok"
            if seconds > ONCE_S and len(case.seconds) == 1:
                case.reason = f"timed once, since a call takes over {ONCE_S} s"
        _settle(run, case, result)

    draw = random.Random(f"{run.created} {number}")
    groups: dict[tuple[str, int, str], list[Case]] = {}
    for case in run.cases:
        if _is_due(case, number):
            groups.setdefault((case.study, case.steps, str(case.option)), []).append(case)
    studies = {study: draw.random() for study, _, _ in groups}
    order = sorted(groups, key=lambda key: (studies[key[0]], draw.random()))
    return [
        Job(
            "time",
            _arguments(case) | {"estimate_s": case.estimate_s, "expected": case.expected},
            functools.partial(done, case),
            functools.partial(_is_live, case),
            allowed_s=_allowed_s(case.form) + 30 * _call_s(case),
            cost_s=0.015 + _call_s(case),
        )
        for key in order
        # Slow cases go last, where they part no quick ones.
        for case in sorted(groups[key], key=lambda case: (_call_s(case) > SLOW_S, draw.random()))
    ]


def computing(run: Run) -> list[Job]:
    """Tables, printed values and peak memory, for the variants whose prices are right."""
    broken = {case.variant for case in run.cases if case.status in ("wrong", "failed")}
    broken |= {key.rpartition(" ")[0] for key in run.failures}
    sound, jobs = set(run.pricers) - broken, []

    def done(what: str, keep: Any, result: Result) -> None:
        if "status" in result:
            run.failures[what] = result["reason"]
        else:
            keep(result)

    def add(what: str, task: str, keep: Any, **arguments: Any) -> None:
        if what not in run.failures:
            jobs.append(Job(task, arguments, functools.partial(done, what, keep), cost_s=0.2))

    for study in (STUDIES[name] for name in run.studies):
        if study.table and set(study.needs) <= sound and study.name not in run.tables:
            keep = functools.partial(_keep_table, run, study.name)
            add(f"study {study.name}", "table", keep, study=study.name, quick=run.request.quick)
    for key, claim in printed_claims().items():
        for form in ("plain", "jit"):
            chosen = key.partition("/")[0] in run.studies and set(claim.needs) <= sound
            if chosen and form not in run.checks.get(key, {}):
                keep = functools.partial(_keep_checks, run, key, form)
                add(f"claim {key} {form}", "claim", keep, key=key, form=form)
    timed = {case.variant for case in run.cases} & sound
    for name, profile in run.pricers.items():
        if name in timed and profile.source:
            small = run.request.quick or run.request.users
            profile.memory_steps = 12 if profile.order == "2^M" else 96 if small else 384
            for form in sorted({"plain", "jit"} - set(profile.peak_bytes)):
                keep = functools.partial(_keep_peak, run, name, form)
                arguments = dict(name=name, form=form, contract=run.request.contract)
                add(
                    f"memory of {name} in {form}",
                    "memory",
                    keep,
                    **arguments,
                    steps=profile.memory_steps,
                )
    return jobs


def _keep_table(run: Run, study: str, result: Result) -> None:
    run.tables[study] = result["rows"]


def _keep_checks(run: Run, key: str, form: str, result: Result) -> None:
    run.checks.setdefault(key, {})[form] = msgspec.convert(result["checks"], list[Check])


def _keep_peak(run: Run, name: str, form: str, result: Result) -> None:
    run.pricers[name].peak_bytes[form] = result["peak_bytes"]


def _arguments(case: Case) -> Result:
    return dict(name=case.variant, form=case.form, option=case.option, steps=case.steps)


def _allowed_s(form: str) -> float:
    """Our own may have to compile first, on a slow machine."""
    return USER_ALLOWED_S if form == "user" else 300


def _is_live(case: Case) -> bool:
    return case.status in LIVE


def _call_s(case: Case) -> float:
    if case.seconds and not is_book(case.option):
        return min(case.seconds.values())
    return case.estimate_s or 0.0


def _is_due(case: Case, number: int) -> bool:
    if not _is_live(case) or number in case.seconds:
        return False
    if max(case.seconds.values(), default=0) > ONCE_S:
        return False
    return number < LEAST_PASSES or _call_s(case) <= EVERY_PASS_S


def _settle(run: Run, case: Case, result: Result) -> None:
    """Record a result. A wrong pricer loses all its times; a failed one is called no more."""
    for field in ("status", "reason", "price", "expected", "rms_error", "estimate_s"):
        if field in result:
            setattr(case, field, result[field])
    if case.status not in ("wrong", "failed"):
        return
    case.seconds = {}
    for other in run.cases:
        if (other.variant, other.form) == (case.variant, case.form) and _is_live(other):
            if case.status == "wrong":
                other.status, other.reason, other.seconds = "wrong", case.reason, {}
            else:
                other.status, other.seconds = "skipped", {}
                other.reason = f"it failed in {case.study} at {case.steps} steps"
