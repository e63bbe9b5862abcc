"""Questions that the tables, figures and findings all ask of a run."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from statistics import fmean, median
from typing import NamedTuple, TypeVar

from binobench.analysis import stats
from binobench.analysis.stats import Estimate
from binobench.option import Option
from binobench.results.model import SINGLE_FORMS, Case, CaseId, Run
from binobench.results.pricer import Fault, Origin

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

NOISY_LOAD, NOISY_SHARE = 0.25, 0.3
LARGEST_RANKED = 1000  # steps. Past it, few plain loops are still in the race
LONG_S = 0.3  # on a shared core, a longer call is never wholly undisturbed


class Problem(NamedTuple):
    what: str
    status: str
    reason: str
    variant: str = ""  # empty for an experiment


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_id(run: Run) -> dict[CaseId, Case]:
    return {case.id: case for case in run.cases}


def cases_of(run: Run, study: str) -> list[Case]:
    return [case for case in run.cases if case.study == study]


def timed(run: Run, study: str) -> list[Case]:
    return [case for case in cases_of(run, study) if case.is_timed]


def swept(run: Run) -> list[Case]:
    """The cases of the studies that sweep M."""
    sweeps = {name for name, study in run.descriptions.items() if study.figure == "sweep"}
    return [case for case in run.cases if case.study in sweeps]


def named(run: Run, origin: Origin) -> list[str]:
    return [name for name, profile in run.pricers.items() if profile.origin == origin]


def time_of(case: Case) -> Estimate:
    margin = math.hypot(_margin([case]), stats.DRIFT)
    return stats.within(seconds_of(case), margin, len(case.seconds))


def seconds_of(case: Case) -> float:
    assert case.best_s
    return case.best_s


def ratio(top: list[Case], bottom: list[Case]) -> Estimate:
    """Divide the total time of some cases by that of others."""
    value = sum(map(seconds_of, top)) / sum(map(seconds_of, bottom))
    passes = min(len(case.seconds) for case in top + bottom)
    return stats.within(value, math.hypot(_margin(top), _margin(bottom)), passes)


def _margin(cases: list[Case]) -> float:
    """Return that of a sum of times. A run that was killed may not have worked one out."""
    margins = [0.25 if case.margin is None else case.margin for case in cases]
    return fmean(margins, list(map(seconds_of, cases)))


def is_settled(case: Case) -> bool:
    return len(case.seconds) >= 3 and _margin([case]) <= stats.SETTLED


def gain(run: Run, study: str, slow: str, fast: str, form: str, steps: int) -> Estimate | None:
    """Return the speed-up of one pricer over another, if both were timed."""
    own = {
        case.variant: case for case in timed(run, study) if (case.form, case.steps) == (form, steps)
    }
    return speed_up(own[fast], own[slow]) if slow in own and fast in own else None


def speed_up(case: Case, over: Case) -> Estimate:
    return ratio([over], [case])


def baselines(run: Run, study: str) -> dict[CaseId, Case]:
    """For each timed case of a study, the timed case that its speed-up is taken over.

    That has the same option and size. The cases of one form all have one baseline, which is in that
    form too wherever it can be. On a book of options errors differ, so a ratio of times at equal
    steps would mislead, and there is none.
    """
    description = run.descriptions[study]
    cases = [case for case in timed(run, study) if isinstance(case.option, Option)]
    found = {}
    if description.figure == "runtimes":
        return {}
    for mates in grouped(cases, lambda case: case.option).values():
        name = description.baseline or _first_pricer(run, description.figure == "sweep", mates)
        bases = {(case.form, case.steps): case for case in mates if case.variant == name}
        forms = {form for form, _ in bases}
        for case in mates:
            base = bases.get((_form_to_set_beside(case.form, forms), case.steps))
            if base and case.variant != name:
                found[case.id] = base
    return found


def _first_pricer(run: Run, is_a_sweep: bool, cases: list[Case]) -> str:
    """In a sweep, one that doubles with each step would end too soon to be a baseline."""
    lasting = [case for case in cases if not (is_a_sweep and run.pricers[case.variant].exponential)]
    return (lasting or cases)[0].variant


def _form_to_set_beside(form: str, baseline_forms: set[str]) -> str:
    if form in baseline_forms:
        return form
    if form in SINGLE_FORMS:
        return "jit" if "jit" in baseline_forms else min(baseline_forms, default="")
    return min(baseline_forms.intersection(SINGLE_FORMS), default="")


def matches(run: Run, study: str) -> list[tuple[Case, Case | None]]:
    """Each peer that takes no steps, with our quickest case whose error is no larger, if any."""
    cases = [case for case in timed(run, study) if case.rms_error is not None]
    ours = [case for case in cases if run.pricers[case.variant].origin == "project"]
    found = []
    for peer in cases if ours else ():
        profile, error = run.pricers[peer.variant], peer.rms_error or 0
        if profile.origin == "peer" and profile.exponent == 0:
            as_good = (c for c in ours if c.option == peer.option and (c.rms_error or 0) <= error)
            found.append((peer, min(as_good, key=seconds_of, default=None)))
    return found


def form_pairs(cases: list[Case]) -> list[tuple[Case, Case]]:
    """(plain, jit), for each variant and size that was timed in both forms."""
    by_case = {case.id: case for case in cases if case.is_timed}
    return [
        (plain, jit)
        for jit in by_case.values()
        if jit.form == "jit" and (plain := by_case.get(jit.id._replace(form="plain")))
    ]


def ratio_pairs(run: Run) -> Iterator[tuple[Case, Case]]:
    """(over, case), for each speed-up that the tables print: over a baseline, and jit's."""
    cases = by_id(run)
    for study in run.descriptions:
        yield from ((over, cases[id]) for id, over in baselines(run, study).items())
        yield from form_pairs([c for c in cases_of(run, study) if isinstance(c.option, Option)])


def growth(run: Run, variant: str, form: str) -> float | None:
    """Return how time grows with M, from the sizes at which the cost of a call no longer shows."""
    cases = [c for c in swept(run) if (c.variant, c.form) == (variant, form) and c.is_timed]
    large = [case for case in cases if case.steps >= 256 or seconds_of(case) > 0.001]
    return stats.exponent({case.steps: seconds_of(case) for case in large})


def problems(run: Run) -> list[Problem]:
    """Once for each pricer and form that went wrong, and for each experiment."""
    bad = {
        (case.variant, case.form): Fault(case.status, case.reason)
        for case in run.cases
        if case.status in ("wrong", "failed")
    }
    bad |= {
        (name, form): fault
        for name, info in run.pricers.items()
        for form, fault in info.faults.items()
    }
    found = [
        Problem(
            name if form in SINGLE_FORMS else f"{name} ({form})", fault.status, fault.reason, name
        )
        for (name, form), fault in bad.items()
        if fault.status != "skipped"
    ]
    return found + [Problem(what, "failed", reason) for what, reason in run.failures.items()]


def doubt(case: Case) -> str:
    """Say why a timed case cannot be relied on to repeat, if it cannot."""
    if not case.is_timed or is_settled(case):
        return ""
    if len(case.seconds) == 1:
        return "not settled: timed in one process"
    is_long = seconds_of(case) * case.options > LONG_S
    return "not settled: too long a call to escape disturbance" if is_long else "not settled"


def noise(run: Run) -> str:
    """Say why the run's timings are less sure than usual, if they are."""
    if run.other_load and median(run.other_load) > NOISY_LOAD:
        return f"other programs used {median(run.other_load):.0%} of the machine"
    doubts = [bool(doubt(case)) for case in run.cases if len(case.seconds) > 2]
    if doubts and fmean(doubts) > NOISY_SHARE and not run.request.quick:
        return f"{fmean(doubts):.0%} of its times did not settle"
    return ""


def noise_warning(run: Run) -> str:
    if not (cause := noise(run)):
        return ""
    return f"This run was noisy: {cause}. For firmer figures, close other programs and run again."


def missing_evidence(run: Run) -> dict[str, str]:
    """Return what could not be gathered, with the reason for each."""
    counts = {what: why for each in run.evidence for what, why in each.missing.items()}
    return counts | run.missing_evidence
