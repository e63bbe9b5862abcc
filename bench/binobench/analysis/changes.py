"""What really changed between stored runs: like cases only, and only what intervals support."""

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

AGREE = 1.05
DRIFT = 1.15  # of a machine's speed, between one run and another


class CaseKey(NamedTuple):
    """What makes two cases alike. Their studies' names do not matter."""

    variant: str
    form: str
    steps: int
    option: Option | Book


@dataclass(frozen=True)
class Measure:
    """A time, or a speed-up over another case, in each run."""

    case: CaseKey
    over: CaseKey | None
    estimates: list[Estimate]
    is_settled: bool  # in every run
    least_gap: float  # by how much their intervals must be apart

    @property
    def has_changed(self) -> bool:
        return self.is_settled and _are_apart(self.estimates, self.least_gap)

    @property
    def least_change(self) -> float:
        """Return the factor by which the first two must differ, to be called changed."""
        first, second = self.estimates[:2]
        return self.least_gap * (first.ends()[1] / first.value) * (second.value / second.ends()[0])

    @property
    def gap(self) -> float:
        return _gap(self.estimates)

    @property
    def covered(self) -> list[bool]:
        """For each run with an interval, and each other run, whether it holds that one's value."""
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
    edited: list[str]  # those of them whose source differs
    times: list[Measure]  # empty unless the runs are from one kind of machine
    ratios: list[Measure]
    judged: list[list[Verdict]]  # each claim and form that every run judged
    verdicts: list[list[Verdict]]  # those that changed, and that their intervals support
    wavering: list[list[Verdict]]  # those that changed within noise
    cases_in_common: int
    left_out: list[LeftOut]

    @property
    def scored(self) -> list[list[Verdict]]:
        return [same for same in self.judged if all(each.is_scored for each in same)]

    @property
    def scored_gaps(self) -> list[float]:
        """For each scored claim about speed, its largest ratio over its smallest."""
        ratios = ([each.ratio for each in same if each.ratio] for same in self.scored)
        return [_gap(each) for each in ratios if each]


def between(runs: Sequence[Run]) -> Changes:
    cases = [_cases(run) for run in runs]
    shared = _shared(cases)
    same_machine = all(len({run.environment.get(name) for run in runs}) == 1 for name in MACHINE)
    spread = max(map(_spread_of_passes, runs))

    def measure(key: CaseKey, over: CaseKey | None, sides: list[list[Case]]) -> Measure:
        estimates = [queries.speed_up(*each) if over else queries.time_of(*each) for each in sides]
        is_settled = all(queries.is_settled(case) for each in sides for case in each)
        least = least_gap(estimates, spread) * (1 if over else DRIFT)
        return Measure(key, over, estimates, is_settled, least)

    def is_supported(same: list[Verdict]) -> bool:
        ratios = [each.ratio for each in same if each.ratio]
        are_settled = all(queries.is_settled(c) for each in same for c in each.cases if c.is_timed)
        return are_settled and (not ratios or _are_apart(ratios, least_gap(ratios, spread)))

    times = [measure(key, None, [[case] for case in same]) for key, same in shared.items()]
    judged = list(_shared([_verdicts(run) for run in runs]).values())
    moved = [same for same in judged if len({each.verdict for each in same}) > 1]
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
            for place, own in enumerate(cases)
            for key in own
            if key not in shared
        ],
    )


def edited(runs: Sequence[Run]) -> list[str]:
    """Name the pricers that are in every run, and whose source differs."""
    shared = _shared_pricers(runs).items()
    return [
        name for name, same in shared if len({(each.fingerprint, each.source) for each in same}) > 1
    ]


def least_gap(estimates: Sequence[Estimate], spread: float) -> float:
    """Return a gap between intervals that is more than chance gives among hundreds of cases.

    A few passes may all fall in a slow spell. So with under six, the gap must also be wider than
    the `spread` that the runs' cases commonly show between their passes.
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
    """A case's slowest pass over its fastest, at the point that one case in ten exceeds."""
    repeated = [case.seconds.values() for case in run.cases if len(case.seconds) > 2]
    ranges = sorted(max(times) / min(times) for times in repeated)
    return ranges[len(ranges) * 9 // 10] if ranges else 1.0


def _status_changes(runs: Sequence[Run]) -> list[StatusChange]:
    problems = [{each.variant: each for each in queries.problems(run)} for run in runs]
    right = [{case.variant for case in run.cases if case.is_timed} for run in runs]
    found = []
    for name, problem in {n: each for own in problems for n, each in own.items()}.items():
        # A file that will not load is listed under its own name, and its pricers are not.
        names = {n for own in right for n in own if name and n.rpartition(":")[0] == name} or {name}
        for pricer in sorted(names):
            statuses = [
                bad[name].status if name in bad else "ok" if pricer in good else ""
                for bad, good in zip(problems, right, strict=True)
            ]
            if "ok" in statuses:
                found.append(StatusChange(pricer, statuses, problem.reason))
    return sorted(found, key=lambda each: each.statuses[0] != "ok")


def _key(case: Case) -> CaseKey:
    return CaseKey(case.variant, case.form, case.steps, case.option)


def _cases(run: Run) -> dict[CaseKey, Case]:
    """Where several studies time one case, take the one with the most samples."""
    timed = [case for case in run.cases if case.is_timed and case.study in run.descriptions]
    timed.sort(key=lambda case: sum(map(len, case.samples.values())))
    return {_key(case): case for case in timed}


def _pairs(run: Run) -> dict[tuple[CaseKey, CaseKey], list[Case]]:
    return {(_key(case), _key(over)): [case, over] for over, case in queries.ratio_pairs(run)}


def _verdicts(run: Run) -> dict[Hashable, Verdict]:
    """Keyed by the cases behind them too: on another option, it is another claim."""
    return {
        (verdict.claim.id, verdict.form, *map(_key, verdict.cases)): verdict
        for verdict in judge(run)
        if verdict.verdict != "not run"
    }


def _shared(found: Sequence[dict[Key, Value]]) -> dict[Key, list[Value]]:
    return {key: [each[key] for each in found] for key in found[0] if all(key in e for e in found)}


def _why_left_out(key: CaseKey, runs: Sequence[Run], cases: list[dict[CaseKey, Case]]) -> str:
    run, lacking = next(pair for pair in zip(runs, cases, strict=True) if key not in pair[1])
    for problem in queries.problems(run):
        if problem.variant == key.variant:
            return (
                "its prices are wrong in another run"
                if problem.status == "wrong"
                else "it failed in another run"
            )
    having = next(each for each in cases if key in each)
    for other in lacking:
        if other not in having and other[:3] == key[:3] and type(other.option) is type(key.option):
            return f"another run priced another option: {other.option}"
    return "not timed in every run"
