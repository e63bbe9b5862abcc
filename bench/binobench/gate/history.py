"""Find the commits at which speed changed, by the gate's paired method.

Each commit is timed against an anchor: the last commit at which anything changed. So the machine's
drift cannot show as a step, noise does not add up along the range, and a slow creep is still seen.
"""

import sys
from collections.abc import Sequence

from binobench import environment
from binobench.errors import UsageError, matching
from binobench.gate import decision, git, pairs, rounds
from binobench.gate.cases import GateCase
from binobench.gate.checkout import Checkout, GateConfig, is_broken
from binobench.gate.outcome import Row
from binobench.results.history import Commit, History, Step
from binobench.text import printable
from binobench.workers.pool import WorkerPool

EVERY_UP_TO = 25  # commits; a longer range is sampled, and searched where the samples differ
SAMPLED = 12


def search(subject: GateConfig, span: str) -> History:
    older, dots, newer = span.partition("..")
    if not (older and dots) or newer.startswith("."):
        raise UsageError(f"{span!r} is not a range. Give OLDER..NEWER, such as HEAD~20..HEAD")
    ends = (git.commit(subject.repository, ref) for ref in (older, newer or "HEAD"))
    commits = [Commit(*each) for each in git.line_of_commits(subject.repository, *ends)]
    found = History(1, span, subject.threshold, environment.describe()["cpu"], commits)
    with WorkerPool.open() as pool:
        Search(subject, pool, found).run()
    return found


class Search:
    """Commits are known by their place in the range."""

    def __init__(self, subject: GateConfig, pool: WorkerPool, found: History) -> None:
        self.subject, self.pool, self.found, self.commits = subject, pool, found, found.commits
        self.versions: dict[int, Checkout] = {}
        self.compared: dict[tuple[int, int], list[Row] | None] = {}
        self.anchor, self.unmatched = 0, ""

    def run(self) -> None:
        last = len(self.commits) - 1
        stride = 1 if last <= EVERY_UP_TO else -(-last // SAMPLED)
        self.anchor = same = self._first_that_runs()
        for stop in sorted({*range(same + stride, last, stride), last}):
            # Back from each stop to the nearest commit that runs.
            place = next((n for n in range(stop, same, -1) if self._compare(n) is not None), same)
            while same < place and self._has_changed(place):
                self._note_step(changed := self._first_change(same, place))
                self.anchor = same = changed
            if place != self.anchor and self._has_new_pricers(place):
                self.anchor = place
            same = place
        if not any(rows is not None for rows in self.compared.values()):
            raise UsageError(f"only one commit can run. Of another: {self._a_reason()}")

    def _first_that_runs(self) -> int:
        for place in range(len(self.commits)):
            version = self._version(place)
            if not self.commits[place].skipped and self.subject.given:
                version.check([case for offer in version.pricers.values() for case in offer.cases])
                self._skip_if_broken(place, self._names(version))
            if not self.commits[place].skipped:
                return place
        raise UsageError(f"no commit in the range can run. For one: {self._a_reason()}")

    def _first_change(self, same: int, changed: int) -> int:
        """Bisect, stepping round the commits that cannot run."""
        while between := [n for n in range(same + 1, changed) if not self.commits[n].skipped]:
            middle = between[len(between) // 2]
            if self._compare(middle) is not None:
                same, changed = (same, middle) if self._has_changed(middle) else (middle, changed)
        return changed

    def _has_changed(self, place: int) -> bool:
        return any(map(_is_step, self._compare(place) or ()))

    def _has_new_pricers(self, place: int) -> bool:
        return any(row.outcome in ("added", "corrected") for row in self._compare(place) or ())

    def _note_step(self, place: int) -> None:
        rows = list(filter(_is_step, self._compare(place) or ()))
        skipped: list[str] = []
        while self.commits[place - len(skipped) - 1].skipped:
            skipped.insert(0, self.commits[place - len(skipped) - 1].commit)
        for name in dict.fromkeys(row.variant for row in rows):
            row = max((row for row in rows if row.variant == name), key=_size_of_change)
            assert row.ratio and row.low and row.high
            commit, since = self.commits[place].commit, self.commits[self.anchor].commit
            measured = row.ratio, row.low, row.high
            self.found.steps.append(Step(commit, name, *measured, _label(row.case), since, skipped))

    def _compare(self, place: int) -> list[Row] | None:
        """The commit's cases against the anchor's; None if it cannot run."""
        if (self.anchor, place) not in self.compared:
            self.compared[self.anchor, place] = self._measure(place)
        return self.compared[self.anchor, place]

    def _measure(self, place: int) -> list[Row] | None:
        commit, anchor = self.commits[place], self.commits[self.anchor]
        print(printable(f"{commit.commit[:10]} {commit.subject}"), file=sys.stderr)
        base, head = self._version(self.anchor), self._version(place)
        if commit.skipped:
            return None
        names = [name for name in self._names(head) if not self._is_same(base, head, name)]
        rows = pairs.checked_rows(base, head, names)
        if self._skip_if_broken(place, names):
            return None
        if self.subject.given:
            base.require_own_code()
            head.require_own_code()
        waiting = [row for row in rows if not row.outcome]
        rounds.time_rows(base, head, waiting, _either_way, screen=True)
        if failed := [row for row in waiting if row.outcome == "failed"]:
            commit.skipped = f"{failed[0].variant} {failed[0].reason}"
            return None
        if any(row.outcome == decision.NOISY for row in rows):
            self.found.undecided.append(commit.commit)
        self._note_times(commit, anchor, rows)
        return rows

    def _note_times(self, commit: Commit, anchor: Commit, rows: list[Row]) -> None:
        ratios = {f"{row.variant}, {_label(row.case)}": row.ratio for row in rows if row.ratio}
        for label in ratios.keys() - anchor.times.keys():  # until now its source had not changed
            for earlier in self.commits[: self.commits.index(commit)]:
                if earlier is anchor or earlier.is_timed:
                    earlier.times[label] = 1.0
        commit.times = {label: time * ratios.get(label, 1) for label, time in anchor.times.items()}
        commit.is_timed = anchor.is_timed = True

    def _is_same(self, base: Checkout, head: Checkout, name: str) -> bool:
        old, new = base.pricers.get(name), head.pricers[name]
        return bool(old and new.fingerprint and old.fingerprint == new.fingerprint)

    def _version(self, place: int) -> Checkout:
        if place not in self.versions:
            commit = self.commits[place]
            version = Checkout.of_commit(self.subject, self.pool, commit.commit[:10], commit.commit)
            pairs.survey(version)
            self.versions[place] = version
            if version.error:
                commit.skipped = str(version.error)
            elif not any(pairs.has(version, name) for name in self._names(version)):
                errors = (str(offer.error) for offer in version.pricers.values() if offer.error)
                commit.skipped = next(errors, "it has none of the pricers")
        return self.versions[place]

    def _names(self, version: Checkout) -> list[str]:
        names = [name for name in version.pricers if pairs.has(version, name)]
        chosen: list[str] = []
        for pattern in self.subject.only:
            try:
                chosen += matching("variant", [pattern], names)
            except UsageError as error:  # an early commit may lack it
                self.unmatched = str(error)
        return list(dict.fromkeys(chosen)) if self.subject.only else names

    def _skip_if_broken(self, place: int, names: Sequence[str]) -> bool:
        version = self.versions[place]
        errors = [(name, version.pricers[name].error) for name in names]
        errors += [(case.variant, error) for case, error in version.checked.items()]
        for name, error in errors:
            if error and is_broken(error):
                self.commits[place].skipped = f"{name} {error}"
                break
        return bool(self.commits[place].skipped)

    def _a_reason(self) -> str:
        reasons = (commit.skipped for commit in reversed(self.commits) if commit.skipped)
        return self.unmatched or next(reasons, "")


def _either_way(samples: Sequence[float], threshold: float, cases: int) -> decision.Decision:
    """As the gate decides, but a gain must be shown as firmly as a loss."""
    slower = decision.decide(samples, threshold, cases)
    faster = decision.decide([-sample for sample in samples], threshold, cases)
    if faster.outcome == decision.SLOWER:
        return slower._replace(outcome=decision.FASTER)
    if slower.outcome != decision.SLOWER and decision.NOISY in (slower.outcome, faster.outcome):
        return slower._replace(outcome=decision.NOISY)
    return slower


def _is_step(row: Row) -> bool:
    return row.outcome in (decision.SLOWER, decision.FASTER)


def _size_of_change(row: Row) -> float:
    return max(row.ratio or 1, 1 / (row.ratio or 1))


def _label(case: GateCase) -> str:
    size = f"M = {case.steps:,}" if case.steps else "to a tolerance"
    return ", ".join(filter(None, (case.use, case.form if case.form != "user" else "", size)))
