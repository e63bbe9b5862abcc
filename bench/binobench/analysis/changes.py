"""Find what changed between stored runs.

Only cases with the same pricer, form, size and option are compared. A difference is a change if the
runs' intervals are clearly apart, so a wide interval needs a larger difference. A large difference
that the intervals cannot confirm is still reported, as a possible change.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple, TypeVar

from binobench.analysis import queries
from binobench.analysis.stats import Estimate
from binobench.analysis.verdicts import Verdict, judge
from binobench.option import Book, Option
from binobench.results.model import MACHINE, Case, Run
from binobench.results.pricer import Pricer

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

AGREE = 1.05  # two runs agree on a ratio if they are within this factor
DRIFT = 1.15  # the factor by which a machine's speed may drift between runs
LARGE = 2.0  # a difference of this factor is never filed as noise


class CaseKey(NamedTuple):
    """The fields that two cases must share to be compared. Their studies may differ."""

    variant: str
    form: str
    steps: int
    option: Option | Book


@dataclass(frozen=True)
class Measure:
    """A time, or a speedup over another case, in each run."""

    case: CaseKey
    over: CaseKey | None
    estimates: list[Estimate]
    least_gap: float  # the factor by which the intervals must be apart to show a change

    @property
    def has_changed(self) -> bool:
        return _are_apart(self.estimates, self.least_gap)

    @property
    def may_have_changed(self) -> bool:
        """Whether the values are far apart, but their intervals are too wide to confirm it."""
        return self.gap >= LARGE and not self.has_changed

    @property
    def least_change(self) -> float:
        """The factor by which the first two runs must differ to show a change."""
        first, second = self.estimates[:2]
        return self.least_gap * (first.ends()[1] / first.value) * (second.value / second.ends()[0])

    @property
    def gap(self) -> float:
        return _gap(self.estimates)

    @property
    def covered(self) -> list[bool]:
        """For each ordered pair of runs, whether the first's interval holds the second's value."""
        pairs = permutations(self.estimates, 2)
        return [a.low <= b.value <= a.high for a, b in pairs if a.low and a.high]


class StatusChange(NamedTuple):
    """A pricer that is right in some of the runs, and wrong or failed in others."""

    variant: str
    statuses: list[str]  # by run: ok, wrong or failed, or empty if that run did not call it
    reason: str


class LeftOut(NamedTuple):
    run: int
    case: CaseKey
    why: str


@dataclass(frozen=True)
class Changes:
    same_machine: bool
    statuses: list[StatusChange]
    shared_pricers: list[str]
    edited: list[str]  # the shared pricers whose source differs
    times: list[Measure]  # empty unless the runs are from one kind of machine
    ratios: list[Measure]
    judged: list[list[Verdict]]  # each claim and form that every run judged
    verdicts: list[list[Verdict]]  # the verdicts that changed by more than their uncertainty
    wavering: list[list[Verdict]]  # the verdicts that changed by less than their uncertainty
    cases_in_common: int
    left_out: list[LeftOut]

    @property
    def scored(self) -> list[list[Verdict]]:
        return [same for same in self.judged if all(verdict.is_scored for verdict in same)]

    @property
    def scored_gaps(self) -> list[float]:
        """For each counted claim about speed, the largest ratio divided by the smallest."""
        ratios = ([verdict.ratio for verdict in same if verdict.ratio] for same in self.scored)
        return [_gap(by_run) for by_run in ratios if by_run]


def between(runs: Sequence[Run]) -> Changes:
    cases = [_cases(run) for run in runs]
    shared = _shared(cases)
    same_machine = all(len({run.environment.get(name) for run in runs}) == 1 for name in MACHINE)
    spread = max(map(_spread_of_passes, runs))

    def measure(key: CaseKey, over: CaseKey | None, sides: list[list[Case]]) -> Measure:
        estimates = [queries.speed_up(*side) if over else queries.time_of(*side) for side in sides]
        least = least_gap(estimates, spread) * (1 if over else DRIFT)
        return Measure(key, over, estimates, least)

    def is_supported(same: list[Verdict]) -> bool:
        ratios = [verdict.ratio for verdict in same if verdict.ratio]
        return not ratios or _are_apart(ratios, least_gap(ratios, spread))

    times = [measure(key, None, [[case] for case in same]) for key, same in shared.items()]
    judged = list(_shared([_verdicts(run) for run in runs]).values())
    moved = [same for same in judged if len({verdict.verdict for verdict in same}) > 1]
    return Changes(
        same_machine=same_machine,
        statuses=_status_changes(runs),
        shared_pricers=list(_shared_pricers(runs)),
        edited=edited(runs),
        times=times if same_machine else [],
        ratios=[measure(*keys, same) for keys, same in _shared([_pairs(r) for r in runs]).items()],
        judged=judged,
        verdicts=[same for same in moved if is_supported(same)],
        wavering=[same for same in moved if not is_supported(same)],
        cases_in_common=len(shared),
        left_out=[
            LeftOut(place, key, _why_left_out(key, runs, cases))
            for place, of_run in enumerate(cases)
            for key in of_run
            if key not in shared
        ],
    )


def edited(runs: Sequence[Run]) -> list[str]:
    """Name the pricers that are in every run, and whose source differs."""
    shared = _shared_pricers(runs).items()
    return [
        name
        for name, same in shared
        if len({(pricer.fingerprint, pricer.source) for pricer in same}) > 1
    ]


def least_gap(estimates: Sequence[Estimate], spread: float) -> float:
    """Return the factor by which intervals must be apart to show a change.

    Among hundreds of cases, some intervals miss each other by chance, so a margin of 10% is added.
    Fewer than six passes may all fall in a slow spell of the machine. In that case the gap must
    exceed `spread`, the variation between passes that is common in these runs.
    """
    return 1.1 if min(estimate.passes for estimate in estimates) >= 6 else max(spread, 1.4)


def _shared_pricers(runs: Sequence[Run]) -> dict[str, list[Pricer]]:
    shared = _shared([run.pricers for run in runs])
    return {name: same for name, same in shared.items() if same[0].origin != "overhead"}


def _gap(estimates: Sequence[Estimate]) -> float:
    values = [estimate.value for estimate in estimates]
    return max(values) / min(values)


def _are_apart(estimates: Sequence[Estimate], factor: float) -> bool:
    lows, highs = zip(*(estimate.ends() for estimate in estimates), strict=True)
    return max(lows) > factor * min(highs)


def _spread_of_passes(run: Run) -> float:
    """Return the 90th percentile, over cases, of the slowest pass divided by the fastest."""
    repeated = [case.seconds.values() for case in run.cases if len(case.seconds) > 2]
    ranges = sorted(max(times) / min(times) for times in repeated)
    return ranges[len(ranges) * 9 // 10] if ranges else 1.0


def _status_changes(runs: Sequence[Run]) -> list[StatusChange]:
    problems = [{item.variant: item for item in queries.problems(run)} for run in runs]
    right = [{case.variant for case in run.cases if case.is_timed} for run in runs]
    changed = []
    for name, problem in {n: item for of_run in problems for n, item in of_run.items()}.items():
        # A file that will not load is listed under its own name, and its pricers are not.
        names = {
            n for of_run in right for n in of_run if name and n.rpartition(":")[0] == name
        } or {name}
        for pricer in sorted(names):
            statuses = [
                bad[name].status if name in bad else "ok" if pricer in good else ""
                for bad, good in zip(problems, right, strict=True)
            ]
            if "ok" in statuses:
                changed.append(StatusChange(pricer, statuses, problem.reason))
    return sorted(changed, key=lambda item: item.statuses[0] != "ok")


def _key(case: Case) -> CaseKey:
    return CaseKey(case.variant, case.form, case.steps, case.option)


def _cases(run: Run) -> dict[CaseKey, Case]:
    """Return the timed cases. If several studies time a case, keep the best-sampled one."""
    timed = [case for case in run.cases if case.is_timed and case.study in run.descriptions]
    timed.sort(key=lambda case: sum(map(len, case.samples.values())))
    return {_key(case): case for case in timed}


def _pairs(run: Run) -> dict[tuple[CaseKey, CaseKey], list[Case]]:
    return {(_key(case), _key(over)): [case, over] for over, case in queries.ratio_pairs(run)}


def _verdicts(run: Run) -> dict[Hashable, Verdict]:
    """Return the verdicts, keyed by their cases too, so that other options do not match."""
    return {
        (verdict.claim.id, verdict.form, *map(_key, verdict.cases)): verdict
        for verdict in judge(run)
        if verdict.verdict != "not run"
    }


def _shared(by_run: Sequence[dict[Key, Value]]) -> dict[Key, list[Value]]:
    return {
        key: [of_run[key] for of_run in by_run]
        for key in by_run[0]
        if all(key in e for e in by_run)
    }


def _why_left_out(key: CaseKey, runs: Sequence[Run], cases: list[dict[CaseKey, Case]]) -> str:
    run, lacking = next(pair for pair in zip(runs, cases, strict=True) if key not in pair[1])
    for problem in queries.problems(run):
        if problem.variant == key.variant:
            return (
                "its prices are wrong in another run"
                if problem.status == "wrong"
                else "it failed in another run"
            )
    having = next(of_run for of_run in cases if key in of_run)
    for other in lacking:
        if other not in having and other[:3] == key[:3] and type(other.option) is type(key.option):
            return f"another run priced another option: {other.option}"
    return "not timed in every run"
