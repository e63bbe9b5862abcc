"""Questions that the tables, figures and findings all ask of a run."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from statistics import fmean, median
from typing import NamedTuple, TypeVar

from binobench.analysis import stats
from binobench.analysis.stats import Estimate
from binobench.option import Option
from binobench.results.model import FORMS, Case, CaseId, Origin, Run

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

NOISY_LOAD, NOISY_SHARE = 0.25, 0.3
LARGEST_RANKED = 1000  # steps. Past it, few plain loops are still in the race
LONG_S = 0.3  # on a shared core, a longer call is never wholly undisturbed


class Problem(NamedTuple):
    what: str
    status: str
    reason: str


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
    return [case for case in cases_of(run, study) if case.seconds]


def swept(run: Run) -> list[Case]:
    """The cases of the studies that sweep M."""
    sweeps = {name for name, study in run.descriptions.items() if study.figure == "sweep"}
    return [case for case in run.cases if case.study in sweeps]


def named(run: Run, origin: Origin) -> list[str]:
    return [name for name, profile in run.pricers.items() if profile.origin == origin]


def time_of(case: Case) -> Estimate:
    """Return the undisturbed time; or for a run of format 1 or 2, the median over its passes."""
    if case.best_s:
        return stats.within(
            case.best_s, math.hypot(_margin([case]), stats.DRIFT), len(case.seconds)
        )
    return stats.median(list(case.seconds.values()))


def seconds_of(case: Case) -> float:
    return case.best_s or median(case.seconds.values())


def ratio(top: list[Case], bottom: list[Case]) -> Estimate:
    """Divide the total time of some cases by that of others."""
    if top[0].best_s:
        value = sum(map(seconds_of, top)) / sum(map(seconds_of, bottom))
        passes = min(len(case.seconds) for case in top + bottom)
        return stats.within(value, math.hypot(_margin(top), _margin(bottom)), passes)
    return stats.paired_ratio([case.seconds for case in top], [case.seconds for case in bottom])


def _margin(cases: list[Case]) -> float:
    """Return that of a sum of times. A run that was killed may not have worked one out."""
    return fmean([case.margin or 0.25 for case in cases], list(map(seconds_of, cases)))


def is_settled(case: Case) -> bool:
    low, high = time_of(case).ends()
    margin = _margin([case]) if case.best_s else math.log(high / low) / 2
    return len(case.seconds) >= 3 and margin <= stats.SETTLED


def speed_up(case: Case, over: Case) -> Estimate:
    return ratio([over], [case])


def baselines(run: Run, study: str) -> dict[CaseId, Case]:
    """For each timed case of a study, the timed case that its speed-up is taken over.

    That has the same option and size. It has the same form too, unless one of the two is a peer
    or a user's pricer, which has a single form. Where errors differ, as on a book of options, a
    ratio of times at equal steps would mislead, so there is none.
    """
    cases = [case for case in cases_of(run, study) if isinstance(case.option, Option)]
    found = {}
    for mates in grouped(cases, lambda case: case.option).values():
        first = next((case.variant for case in mates if case.seconds), "")
        name = run.descriptions[study].baseline or first
        for sized in grouped((case for case in mates if case.seconds), lambda c: c.steps).values():
            bases = {case.form: case for case in sized if case.variant == name}
            for case in sized:
                suitable = [form for form in bases if form == case.form or form not in FORMS]
                if case.form not in FORMS:
                    suitable = sorted(bases, key=lambda form: form == "plain")
                if suitable and case.variant != name:
                    found[case.id] = bases[suitable[0]]
    return found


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
    plain = {case.id: case for case in cases if case.form == "plain" and case.seconds}
    pairs = ((plain.get(case.id._replace(form="plain")), case) for case in cases)
    return [(slow, fast) for slow, fast in pairs if slow and fast.form == "jit" and fast.seconds]


def ratio_pairs(run: Run) -> Iterator[tuple[Case, Case]]:
    """(over, case), for each speed-up that the tables print: over a baseline, and jit's."""
    cases = by_id(run)
    for study in run.descriptions:
        yield from ((over, cases[id]) for id, over in baselines(run, study).items())
        yield from form_pairs([c for c in cases_of(run, study) if isinstance(c.option, Option)])


def growth(run: Run, variant: str, form: str) -> float | None:
    cases = [c for c in swept(run) if (c.variant, c.form) == (variant, form) and c.seconds]
    return stats.exponent({case.steps: seconds_of(case) for case in cases})


def problems(run: Run) -> list[Problem]:
    """Once for each pricer and form that went wrong."""
    found = {
        case.variant if case.form not in FORMS else f"{case.variant} ({case.form})": case
        for case in run.cases
        if case.status in ("wrong", "failed")
    }
    return [Problem(what, case.status, case.reason) for what, case in found.items()] + [
        Problem(what, "failed", reason) for what, reason in run.failures.items()
    ]


def doubt(case: Case) -> str:
    """Say why a timed case cannot be relied on to repeat, if it cannot."""
    if not case.seconds or is_settled(case):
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
    cause = noise(run)
    cure = "For firmer figures, close other programs, plug in a laptop, and run again."
    return cause and f"This run was noisy: {cause}. {cure}"


def missing_evidence(run: Run) -> dict[str, str]:
    """Return what could not be gathered, with the reason for each."""
    counts = {what: why for each in run.evidence for what, why in each.missing.items()}
    return counts | run.missing_evidence
