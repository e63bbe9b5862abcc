"""Questions that the tables, figures and findings all ask of a run."""

from collections.abc import Callable, Hashable, Iterable
from statistics import median
from typing import TypeVar

from binobench.pricers.pricer import contract_of
from binobench.results import stats
from binobench.results.model import Case, Run
from binobench.results.stats import Estimate

Key = TypeVar("Key", bound=Hashable)

NOISY_SPREAD, NOISY_LOAD = 0.15, 0.25


def grouped(cases: Iterable[Case], key: Callable[[Case], Key]) -> dict[Key, list[Case]]:
    groups: dict[Key, list[Case]] = {}
    for case in cases:
        groups.setdefault(key(case), []).append(case)
    return groups


def timed(run: Run, study: str) -> list[Case]:
    return [case for case in run.cases if case.study == study and case.seconds]


def time_of(case: Case) -> Estimate:
    return stats.median(list(case.seconds.values()))


def speed_up(case: Case, over: Case) -> Estimate:
    return stats.ratio([over.seconds], [case.seconds])


def contract(case: Case) -> str:
    return contract_of(case.option)


def column(case: Case) -> str:
    """Peers and users' pricers are set beside our jit form."""
    return "plain" if case.form == "plain" else "jit"


def baseline(case: Case, among: Iterable[Case]) -> Case | None:
    """The case of the first pricer with the same contract, at this size and in this form."""
    mates = [other for other in among if contract(other) == contract(case)]
    alike = (other for other in mates if (other.steps, column(other)) == (case.steps, column(case)))
    return next(
        (other for other in alike if other.variant == mates[0].variant and other.seconds), None
    )


def form_pairs(cases: list[Case]) -> list[tuple[Case, Case]]:
    """(plain, jit), for each variant and size of one study that has both."""
    plain = {(case.variant, case.steps): case for case in cases if case.form == "plain"}
    return [
        (plain[case.variant, case.steps], case)
        for case in cases
        if case.form == "jit" and (case.variant, case.steps) in plain
    ]


def families(run: Run, cases: Iterable[Case]) -> dict[str, list[Case]]:
    """Cases by contract and family. Pricers that are alone in theirs are put together."""
    groups = grouped(cases, lambda case: (contract(case), run.pricers[case.variant].family))
    named: dict[str, list[Case]] = {}
    for (name, family), members in groups.items():
        alone = len({case.variant for case in members}) == 1
        named.setdefault(f"{name}-{'others' if alone else family}", []).extend(members)
    return named


def growth(run: Run, variant: str, form: str) -> float | None:
    cases = [case for case in timed(run, "sweep") if (case.variant, case.form) == (variant, form)]
    return stats.exponent({case.steps: time_of(case).value for case in cases})


def problems(run: Run) -> list[tuple[str, str, str]]:
    """(what, status, reason), once for each pricer and form that went wrong."""
    bad = (case for case in run.cases if case.status in ("wrong", "failed"))
    found = {f"{case.variant} ({case.form})": (case.status, case.reason) for case in bad}
    found |= {what: ("failed", reason) for what, reason in run.failures.items()}
    return [(what, *outcome) for what, outcome in found.items()]


def noise(run: Run) -> str:
    """Why the run's timings are less sure than usual, with what to do; or nothing."""
    spreads = [
        stats.spread(list(case.seconds.values())) for case in run.cases if len(case.seconds) > 2
    ]
    if run.other_load and median(run.other_load) > NOISY_LOAD:
        cause = f"other programs used {median(run.other_load):.0%} of the machine"
    elif spreads and median(spreads) > NOISY_SPREAD:
        cause = f"a typical case's time moved by {median(spreads):.0%} between passes"
    else:
        return ""
    return (
        f"This run was noisy: {cause}. Trust the intervals, not single figures. For better, "
        "close other programs, plug in a laptop, and run again."
    )
