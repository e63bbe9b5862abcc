"""`binobench history`: find the commits at which speed changed, by the gate's paired method.

Each commit is timed against an anchor: the last commit at which anything changed. A drift in the
machine's speed therefore cannot look like a change, and small slowdowns show once they add up.
At a merge that changed the speed, the search goes on into the branch that was merged.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator

from msgspec import structs

from binobench import environment
from binobench.errors import UsageError
from binobench.gate import decision, rounds, subjects
from binobench.gate.copies import git
from binobench.gate.copies.version import Version
from binobench.gate.decision import Judgement, Outcome
from binobench.gate.facts import GateConfig
from binobench.gate.run import built_and_surveyed
from binobench.results.model import CaseId
from binobench.results.timeline import Commit, History, SpeedChange
from binobench.workers.pool import WorkerPool
from binobench.workers.process import LoadMeter
from binobench.workers.progress import Progress

EVERY_UP_TO = 25  # commits; a longer range is sampled, and searched where the samples differ
SAMPLED = 12


def search(config: GateConfig, span: str) -> History:
    older, dots, newer = span.partition("..")
    if not (older and dots) or newer.startswith("."):
        raise UsageError(f"{span!r} is not a range. Give OLDER..NEWER, such as HEAD~20..HEAD")
    first, last = (git.commit(config.repository, ref) for ref in (older, newer or "HEAD"))
    line = git.line_of_commits(config.repository, first, last)
    if len(line) < 2:
        raise UsageError(f"{first[:10]} does not come before {last[:10]}. Give OLDER..NEWER.")
    meter = LoadMeter()
    with (
        WorkerPool.open() as pool,
        Progress(f"Comparing {len(line)} commits", len(line)) as progress,
    ):
        history = Search(Comparer(config, pool, line, progress), line).run()
    history.range, history.repository = span, config.repository.name
    history.load, history.machine = meter.read(), environment.describe()["cpu"]
    history.inherited = [
        s for s in history.steps if git.is_ancestor(config.repository, s.commit, first)
    ]
    history.steps = [step for step in history.steps if step not in history.inherited]
    return history


class Comparer:
    """Compare any two commits of a range. All comparisons use the same names and sizes."""

    def __init__(
        self, config: GateConfig, pool: WorkerPool, line: list[git.LoggedCommit], progress: Progress
    ) -> None:
        self.config, self.pool, self.progress = config, pool, progress
        self._versions: dict[str, Version] = {}
        ends = [self._version(line[-1].hash), self._version(line[0].hash)]
        self.subjects = subjects.chosen_by(config, ends)

    def check(self, commit: str) -> list[Judgement]:
        """Check that a commit runs and gives right prices, without timing it."""
        version = self._version(commit)
        return decision.judge_all(
            built_and_surveyed(self.subjects, version, version).facts, self.config.limits
        )

    def compare(self, anchor: str, commit: str) -> list[Judgement]:
        base, head = self._version(anchor), self._version(commit)
        facts = rounds.with_timings(
            base, head, built_and_surveyed(self.subjects, base, head).facts, both_ways=True
        )
        self.progress.show(1)
        return decision.judge_all(facts, self.config.limits, both_ways=True)

    def _version(self, commit: str) -> Version:
        if commit not in self._versions:
            self._versions[commit] = Version.of_commit(self.config, self.pool, commit[:10], commit)
        return self._versions[commit]


class Search:
    """A search along one line of first parents. A `place` is a commit's index in that line."""

    def __init__(self, comparer: Comparer, line: list[git.LoggedCommit]) -> None:
        self.comparer, self.line = comparer, line
        self.commits = [Commit(logged.hash, logged.subject) for logged in line]
        self.history = History(1, "", comparer.config.limits.time, "", self.commits)
        self.anchor = 0
        self.levels: dict[str, float] = defaultdict(lambda: 1.0)  # the anchor's times, by case
        self._compared: dict[tuple[int, int], list[Judgement] | None] = {}

    def run(self) -> History:
        last = len(self.commits) - 1
        stride = 1 if last <= EVERY_UP_TO else math.ceil(last / SAMPLED)
        self.anchor = same = self._first_that_runs()
        for stop in sorted({*range(same + stride, last, stride), last}):
            # Go back from each stop to the nearest commit that runs.
            place = next((n for n in range(stop, same, -1) if self._compare(n) is not None), same)
            while same < place and self._has(place, Outcome.SLOWER, Outcome.FASTER):
                same = self._first_change(same, place)
                self._note_step(same)
                self._move_anchor(same)
            if place != self.anchor and self._has(place, Outcome.ADDED, Outcome.CORRECTED):
                self._move_anchor(place)
            same = place
        if not any(judgements is not None for judgements in self._compared.values()):
            raise UsageError(
                f"only one commit can be timed. Another was skipped: {self._a_reason()}"
            )
        return self.history

    def _first_that_runs(self) -> int:
        for place, commit in enumerate(self.commits):
            with self._skipping_if_unusable(commit):
                _skip_if_broken(commit, self.comparer.check(commit.commit))
            if not commit.skipped:
                return place
        raise UsageError(
            f"no commit in the range can be timed. The newest was skipped: {self._a_reason()}"
        )

    def _first_change(self, same: int, changed: int) -> int:
        """Bisect for the first commit whose speed differs. Skip commits that cannot be timed."""
        while between := [n for n in range(same + 1, changed) if not self.commits[n].skipped]:
            middle = between[len(between) // 2]
            if self._has(middle, Outcome.SLOWER, Outcome.FASTER):
                changed = middle
            elif not self.commits[middle].skipped:
                same = middle
        return changed

    def _has(self, place: int, *outcomes: Outcome) -> bool:
        return any(judged.outcome in outcomes for judged in self._compare(place) or ())

    def _move_anchor(self, place: int) -> None:
        for judged in self._compare(place) or ():
            if judged.ratio:
                self.levels[_label(judged.facts.case)] *= judged.ratio.value
        self.anchor = place

    def _note_step(self, place: int) -> None:
        commit, since = self.commits[place], self.commits[self.anchor].commit
        skipped: list[str] = []
        while self.commits[place - len(skipped) - 1].skipped:
            skipped.insert(0, self.commits[place - len(skipped) - 1].commit)

        largest: dict[str, SpeedChange] = {}
        for judged in self._compare(place) or ():
            if judged.ratio and judged.outcome in (Outcome.SLOWER, Outcome.FASTER):
                case, (_, ratio, low, high, *_) = judged.facts.case, judged.ratio
                step = SpeedChange(
                    commit.commit,
                    case.variant,
                    ratio,
                    low,
                    high,
                    _size(case),
                    since,
                    skipped,
                    commit.subject,
                )
                largest[case.variant] = max(largest.get(case.variant, step), step, key=_gravity)
        merged = self._steps_merged_by(place)
        for step in largest.values():
            # A merge is to blame only if no commit that it brought in changed speed that way.
            alike = [
                m for m in merged if m.variant == step.variant and (m.ratio > 1) == (step.ratio > 1)
            ]
            self.history.steps += [structs.replace(m, merged_by=commit.commit) for m in alike] or [
                step
            ]

    def _steps_merged_by(self, place: int) -> list[SpeedChange]:
        first, *others = self.line[place].parents or [""]
        steps = []
        for other in others:
            with contextlib.suppress(UsageError):  # that branch cannot run
                if line := git.line_of_commits(self.comparer.config.repository, first, other):
                    steps += Search(self.comparer, line).run().steps
        return steps

    def _compare(self, place: int) -> list[Judgement] | None:
        """Compare a commit with the anchor. Return None if the commit cannot be timed."""
        key, commit, anchor = (self.anchor, place), self.commits[place], self.commits[self.anchor]
        if key not in self._compared:
            self._compared[key] = None
            with self._skipping_if_unusable(commit):
                judgements = self.comparer.compare(anchor.commit, commit.commit)
                _skip_if_broken(commit, judgements)
                if not commit.skipped:
                    self._compared[key] = judgements
                    self._note_times(commit, anchor, judgements)
        return self._compared[key]

    def _note_times(self, commit: Commit, anchor: Commit, judgements: list[Judgement]) -> None:
        """Record the time of each case that was measured here, if its ratio was decided."""
        commit.is_timed = anchor.is_timed = True
        for judged in judgements:
            label = _label(judged.facts.case)
            if judged.outcome in (Outcome.NOISY, Outcome.UNMEASURED):
                self.history.undecided.append(commit.commit)
            elif judged.ratio:
                anchor.times[label] = self.levels[label]
                commit.times[label] = self.levels[label] * judged.ratio.value

    @contextlib.contextmanager
    def _skipping_if_unusable(self, commit: Commit) -> Iterator[None]:
        try:
            yield
        except UsageError as error:
            commit.skipped = str(error).splitlines()[0]

    def _a_reason(self) -> str:
        return next((commit.skipped for commit in reversed(self.commits) if commit.skipped), "")


def _skip_if_broken(commit: Commit, judgements: list[Judgement]) -> None:
    for judged in judgements:
        if judged.outcome in (Outcome.WRONG, Outcome.FAILED, Outcome.UNPROVEN):
            commit.skipped = f"{judged.facts.case.variant}: {judged.reason}"
            commit.has_wrong_prices = judged.outcome is Outcome.WRONG
            return


def _gravity(step: SpeedChange) -> tuple[bool, float]:
    """Rank a change by its size, with any slowdown above any gain."""
    return step.ratio > 1, abs(math.log(step.ratio))


def _size(case: CaseId) -> str:
    parts = [case.study, "" if case.form == "user" else case.form]
    if case.steps:
        parts.append(f"M = {case.steps:,}")
    return ", ".join(filter(None, parts))


def _label(case: CaseId) -> str:
    return f"{case.variant}, {_size(case)}"
