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
    margin: float  # by how much their intervals must be apart

    @property
    def has_changed(self) -> bool:
        return _are_apart(self.estimates, self.margin)

    @property
    def least_change(self) -> float:
        """Return the factor by which the first two must differ, to be called changed."""
        (_, high), (low, _) = (each.ends() for each in self.estimates[:2])
        return self.margin * high / self.estimates[0].value * self.estimates[1].value / low

    @property
    def gap(self) -> float:
        values = [estimate.value for estimate in self.estimates]
        return max(values) / min(values)

    @property
    def covered(self) -> list[bool]:
        """For each run with an interval, and each other run, whether it holds that one's value."""
        pairs = permutations(self.estimates, 2)
        return [a.low <= b.value <= a.high for a, b in pairs if a.low and a.high]


@dataclass(frozen=True)
class Changes:
    same_machine: bool
    times: list[Measure]  # empty unless the runs are from one kind of machine
    ratios: list[Measure]
    verdicts: list[list[Verdict]]  # those that changed, and that their intervals support
    wavering: list[list[Verdict]]  # those that changed within noise
    claims_in_common: int
    scored: list[bool]  # for each verdict that every run scores, whether they agree
    cases_in_common: int
    left_out: list[tuple[int, CaseKey, str]]  # the run's place, the case, and why


def margin(estimates: Sequence[Estimate], wander: float) -> float:
    """Return a gap between intervals that is more than chance gives among hundreds of cases.

    The fewer the passes, the less an interval covers, so the wider the gap must be. A few passes
    may all fall in a slow spell, so it must then be wider than the runs' own `wander` too.
    """
    passes = min(estimate.passes for estimate in estimates)
    return 1.1 if passes >= 6 else max(wander, 1.4 if passes >= 3 else 3.0)


def _are_apart(estimates: Sequence[Estimate], factor: float) -> bool:
    lows, highs = zip(*(estimate.ends() for estimate in estimates), strict=True)
    return max(lows) > factor * min(highs)


def between(runs: Sequence[Run]) -> Changes:
    cases = [_cases(run) for run in runs]
    shared = _shared(cases)
    same_machine = all(len({run.environment.get(name) for run in runs}) == 1 for name in MACHINE)
    wander = max(map(_wander, runs))
    times = [
        Measure(like, None, estimates, DRIFT * margin(estimates, wander))
        for like, each in shared.items()
        for estimates in [list(map(queries.time_of, each))]
    ]
    ratios = [
        Measure(*key, estimates, margin(estimates, wander))
        for key, estimates in _shared(list(map(_ratios, runs))).items()
    ]
    judged = _shared(list(map(_verdicts, runs)))
    moved = [each for each in judged.values() if len({v.verdict for v in each}) > 1]
    return Changes(
        same_machine=same_machine,
        times=times if same_machine else [],
        ratios=ratios,
        verdicts=[each for each in moved if _is_supported(each, wander)],
        wavering=[each for each in moved if not _is_supported(each, wander)],
        claims_in_common=len(judged),
        scored=[each not in moved for each in judged.values() if all(v.is_scored for v in each)],
        cases_in_common=len(shared),
        left_out=[
            (place, like, _why_left_out(like, cases))
            for place, own in enumerate(cases)
            for like in own
            if like not in shared
        ],
    )


def _wander(run: Run) -> float:
    """A case's slowest pass over its fastest, at the point that one case in ten exceeds."""
    repeated = [case.seconds.values() for case in run.cases if len(case.seconds) > 2]
    ranges = sorted(max(times) / min(times) for times in repeated)
    return ranges[len(ranges) * 9 // 10] if ranges else 1.0


def _is_supported(verdicts: list[Verdict], wander: float) -> bool:
    ratios = [verdict.ratio for verdict in verdicts if verdict.ratio]
    return _are_apart(ratios, margin(ratios, wander)) if ratios else True


def _like(case: Case) -> CaseKey:
    return CaseKey(case.variant, case.form, case.steps, case.option)


def _cases(run: Run) -> dict[CaseKey, Case]:
    """Where several studies time one case, the one with the most passes."""
    timed = (case for case in run.cases if case.seconds and case.study in run.descriptions)
    return {_like(case): case for case in sorted(timed, key=lambda case: len(case.seconds))}


def _ratios(run: Run) -> dict[tuple[CaseKey, CaseKey], Estimate]:
    pairs = queries.ratio_pairs(run)
    return {(_like(case), _like(over)): queries.speed_up(case, over) for over, case in pairs}


def _verdicts(run: Run) -> dict[Hashable, Verdict]:
    """Keyed by the cases behind them too: on another option, it is another claim."""
    return {
        (verdict.claim.id, verdict.form, *map(_like, verdict.cases)): verdict
        for verdict in judge(run)
        if verdict.verdict != "not run"
    }


def _shared(found: Sequence[dict[Key, Value]]) -> dict[Key, list[Value]]:
    return {key: [each[key] for each in found] for key in found[0] if all(key in e for e in found)}


def _why_left_out(like: CaseKey, cases: list[dict[CaseKey, Case]]) -> str:
    lacking = next(own for own in cases if like not in own)
    other = next(
        (
            each
            for each in lacking
            if each[:3] == like[:3] and type(each.option) is type(like.option)
        ),
        None,
    )
    return (
        f"another run priced another option: {other.option}" if other else "not timed in every run"
    )
