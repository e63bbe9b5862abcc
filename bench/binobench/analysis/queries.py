"""Look up the cases, times and ratios of a stored run."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple, TypeVar

from binobench.analysis import stats
from binobench.analysis.stats import Estimate
from binobench.option import Option
from binobench.results.descriptions import Description
from binobench.results.model import SINGLE_FORMS, Case, CaseId, Run
from binobench.results.pricer import Fault, Origin

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

BUSY = 0.1  # the share of the machine that other programs must use to be worth mentioning
LARGEST_RANKED = 1000  # steps; most interpreted loops are too slow to be timed on larger trees
FORM_OF_LANGUAGE = {"C": "jit", "C++": "jit", "Octave": "octave", "R": "r"}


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
    """Return the cases of the studies that sweep the number of steps."""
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
    """Return the margin of a sum of times. Assume 25% if an interrupted run stored none."""
    margins = [0.25 if case.margin is None else case.margin for case in cases]
    return fmean(margins, list(map(seconds_of, cases)))


def is_settled(case: Case) -> bool:
    """Return the CSV column `settled`: whether three passes or more gave a margin within 5%."""
    return len(case.seconds) >= 3 and _margin([case]) <= 0.05


def gain(run: Run, study: str, slow: str, fast: str, form: str, steps: int) -> Estimate | None:
    """Return the speedup of one pricer over another, if both were timed."""
    cases = {
        case.variant: case for case in timed(run, study) if (case.form, case.steps) == (form, steps)
    }
    return speed_up(cases[fast], cases[slow]) if slow in cases and fast in cases else None


def speed_up(case: Case, over: Case) -> Estimate:
    return ratio([over], [case])


def baselines(run: Run, study: str) -> dict[CaseId, Case]:
    """Map each timed case of a study to its baseline: the case that its speedup is measured over.

    Figures, tables, downloads and the terminal all use this mapping, so that their ratios agree.
    A baseline has the same option and size as its case. It is:

    - in a study whose programs each change one thing, the program before;
    - for the `sweep` command, one pricer in one form;
    - otherwise, one pricer, in the case's own form where possible.

    Cases that price a book of options have no baseline, because their errors differ, and so a
    ratio of times at equal steps would mislead.
    """
    description = run.descriptions[study]
    if description.figure == "runtimes":
        return {}
    cases = [case for case in timed(run, study) if isinstance(case.option, Option)]
    baseline_of: dict[CaseId, Case] = {}
    for same_option in grouped(cases, lambda case: case.option).values():
        if description.changes:
            baseline_of |= _previous_programs(run, list(description.changes), same_option)
        else:
            baseline_of |= _one_pricer(run, description, same_option)
    return baseline_of


def comparable_form(run: Run, case: Case) -> str:
    """Return the form of our variants that a case is compared with, and is drawn next to."""
    if case.form not in SINGLE_FORMS:
        return case.form
    if not (user := run.pricers[case.variant].user):
        return "jit"  # other libraries are compiled
    is_compiled = any(e.is_compiled for e in run.evidence if e.variant == case.variant)
    return FORM_OF_LANGUAGE.get(user.language, "jit" if is_compiled else "plain")


def _previous_programs(run: Run, sequence: list[str], cases: list[Case]) -> dict[CaseId, Case]:
    """Compare each program with the one before, and any added pricer with the last program."""
    programs = sorted(
        (case for case in cases if case.variant in sequence),
        key=lambda case: sequence.index(case.variant),
    )
    panels = grouped(programs, lambda case: (case.form, case.steps))
    previous = {after.id: before for panel in panels.values() for before, after in pairwise(panel)}
    for case in cases:
        form = _nearest_form(comparable_form(run, case), case, {form for form, _ in panels})
        if case.variant not in sequence and (form, case.steps) in panels:
            previous[case.id] = panels[form, case.steps][-1]
    return previous


def _one_pricer(run: Run, description: Description, cases: list[Case]) -> dict[CaseId, Case]:
    is_a_sweep = description.figure == "sweep"
    name = description.baseline or _first_pricer(run, is_a_sweep, cases)
    bases = {(case.form, case.steps): case for case in cases if case.variant == name}
    forms = list(dict.fromkeys(form for form, _ in bases))
    baseline_of = {}
    for case in cases if bases else ():
        if run.request.command == "sweep":
            form = forms[0]
        elif is_a_sweep and case.form in SINGLE_FORMS:
            form = _nearest_form("jit", case, set(forms))
        else:
            form = _nearest_form(comparable_form(run, case), case, set(forms))
        if (base := bases.get((form, case.steps))) and base is not case:
            baseline_of[case.id] = base
    return baseline_of


def _first_pricer(run: Run, is_a_sweep: bool, cases: list[Case]) -> str:
    """Return the default baseline. A sweep passes over exponential pricers, which end early."""
    lasting = [case for case in cases if not (is_a_sweep and run.pricers[case.variant].exponential)]
    return (lasting or cases)[0].variant


def _nearest_form(wanted: str, case: Case, available: set[str]) -> str:
    """Choose the baseline's form. Return "" if only another runtime's time is available."""
    if case.form in available or wanted in available:
        return case.form if case.form in available else wanted
    if case.form in SINGLE_FORMS:
        return "plain" if "plain" in available else min(available, default="")
    return min(available.intersection(SINGLE_FORMS), default="")


def matches(run: Run, study: str) -> list[tuple[Case, Case | None]]:
    """Pair each peer that is not a tree with our fastest case of no larger error, if any."""
    cases = [case for case in timed(run, study) if case.rms_error is not None]
    ours = [case for case in cases if run.pricers[case.variant].origin == "project"]
    pairs = []
    for peer in cases if ours else ():
        profile, error = run.pricers[peer.variant], peer.rms_error or 0
        if profile.origin == "peer" and profile.exponent == 0:
            as_good = (c for c in ours if c.option == peer.option and (c.rms_error or 0) <= error)
            pairs.append((peer, min(as_good, key=seconds_of, default=None)))
    return pairs


def form_pairs(cases: list[Case]) -> list[tuple[Case, Case]]:
    """Return (plain, jit) for each variant and size that was timed in both forms."""
    by_case = {case.id: case for case in cases if case.is_timed}
    return [
        (plain, jit)
        for jit in by_case.values()
        if jit.form == "jit" and (plain := by_case.get(jit.id._replace(form="plain")))
    ]


def ratio_pairs(run: Run) -> Iterator[tuple[Case, Case]]:
    """Yield (baseline, case) for each speedup that the tables print, and each (plain, jit)."""
    cases = by_id(run)
    for study in run.descriptions:
        yield from ((over, cases[id]) for id, over in baselines(run, study).items())
        yield from form_pairs([c for c in cases_of(run, study) if isinstance(c.option, Option)])


def growth(run: Run, variant: str, form: str) -> float | None:
    """Return the exponent of time against steps. Leave out sizes where call overhead matters."""
    cases = [c for c in swept(run) if (c.variant, c.form) == (variant, form) and c.is_timed]
    large = [case for case in cases if case.steps >= 256 or seconds_of(case) > 0.001]
    return stats.exponent({case.steps: seconds_of(case) for case in large})


def problems(run: Run) -> list[Problem]:
    """List each pricer and form that was wrong or failed, and each experiment that failed."""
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
    of_pricers = [
        Problem(
            name if form in SINGLE_FORMS else f"{name} ({form})", fault.status, fault.reason, name
        )
        for (name, form), fault in bad.items()
        if fault.status != "skipped"
    ]
    return of_pricers + [Problem(what, "failed", reason) for what, reason in run.failures.items()]


def other_load(run: Run) -> float | None:
    """Return the share of the machine that other programs used, if it was measured and is large."""
    load = median(run.other_load) if run.other_load else 0.0
    return load if load > BUSY else None


def missing_evidence(run: Run) -> dict[str, str]:
    """Return what could not be gathered, with the reason for each."""
    counts = {what: why for evidence in run.evidence for what, why in evidence.missing.items()}
    return counts | run.missing_evidence
