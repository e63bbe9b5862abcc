"""Find the commits at which speed changed, by the gate's paired method.

Each commit is timed against an anchor: the last commit at which anything changed. So the machine's
drift cannot show as a step, noise does not add up along the range, and a slow creep is still seen.
At a merge that changed the speed, the search goes on into the branch that was merged.
"""

import contextlib
import sys
from collections.abc import Sequence

from msgspec import structs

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


def search(config: GateConfig, span: str) -> History:
    older, dots, newer = span.partition("..")
    if not (older and dots) or newer.startswith("."):
        raise UsageError(f"{span!r} is not a range. Give OLDER..NEWER, such as HEAD~20..HEAD")
    first, last = (git.commit(config.repository, ref) for ref in (older, newer or "HEAD"))
    line = git.line_of_commits(config.repository, first, last)
    if len(line) < 2:
        raise UsageError(f"{first[:10]} does not come before {last[:10]}. Give OLDER..NEWER.")
    with WorkerPool.open() as pool:
        ends = [
            Checkout.of_commit(config, pool, each.hash[:10], each.hash)
            for each in (line[-1], line[0])
        ]
        pairs.survey(ends[:1], ends[1])
        found = Search(config, pool, line, ends).run()
    found.range, found.repository = span, config.repository.name
    found.machine = environment.describe()["cpu"]
    is_old = [git.is_ancestor(config.repository, step.commit, first) for step in found.steps]
    found.inherited = [step for step, old in zip(found.steps, is_old, strict=True) if old]
    found.steps = [step for step, old in zip(found.steps, is_old, strict=True) if not old]
    return found


class Search:
    """A search along one line of first parents. Commits are known by their place in it."""

    def __init__(
        self, config: GateConfig, pool: WorkerPool, line: list[git.Commit], ends: list[Checkout]
    ) -> None:
        """`ends` are the whole range's newest and oldest checkouts, which give the names."""
        self.config, self.pool, self.line, self.ends = config, pool, line, ends
        self.commits = [Commit(each.hash, each.subject) for each in line]
        self.found = History(1, "", config.threshold, "", self.commits)
        self.checkouts: dict[int, Checkout] = {}
        self.compared: dict[tuple[int, int], list[Row] | None] = {}
        self.anchor, self.unmatched = 0, ""

    def run(self) -> History:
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
        return self.found

    def _first_that_runs(self) -> int:
        for place in range(len(self.commits)):
            checkout = self._checkout(place)
            if not self.commits[place].skipped and self.config.given:
                checkout.check(
                    [case for pricer in checkout.pricers.values() for case in pricer.cases]
                )
                self._skip_if_broken(place, self._names(checkout))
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
        merged, skipped = self._steps_merged_by(place), list[str]()
        while self.commits[place - len(skipped) - 1].skipped:
            skipped.insert(0, self.commits[place - len(skipped) - 1].commit)
        for name in dict.fromkeys(row.variant for row in rows):
            row = max((row for row in rows if row.variant == name), key=_size_of_change)
            assert row.ratio and row.low and row.high
            commit, since = self.commits[place].commit, self.commits[self.anchor].commit
            measured = row.ratio, row.low, row.high
            subject = self.commits[place].subject
            step = Step(commit, name, *measured, _label(row.case), since, skipped, subject)
            # A merge is to blame only if no commit that it brought in changed speed that way.
            self.found.steps += [
                structs.replace(each, merged_by=commit)
                for each in merged
                if each.variant == name and (each.ratio > 1) == (step.ratio > 1)
            ] or [step]

    def _steps_merged_by(self, place: int) -> list[Step]:
        first, *others = self.line[place].parents or [""]
        steps = []
        for other in others:
            with contextlib.suppress(UsageError):  # that branch cannot run
                if line := git.line_of_commits(self.config.repository, first, other):
                    steps += Search(self.config, self.pool, line, self.ends).run().steps
        return steps

    def _compare(self, place: int) -> list[Row] | None:
        """Set the commit's cases against the anchor's. Return None if it cannot run."""
        if (self.anchor, place) not in self.compared:
            self.compared[self.anchor, place] = self._measure(place)
        return self.compared[self.anchor, place]

    def _measure(self, place: int) -> list[Row] | None:
        commit, anchor = self.commits[place], self.commits[self.anchor]
        print(printable(f"{commit.commit[:10]} {commit.subject}"), file=sys.stderr)
        base, head = self._checkout(self.anchor), self._checkout(place)
        if commit.skipped:
            return None
        names = [name for name in self._names(head) if not self._is_same(base, head, name)]
        rows = pairs.checked_rows(base, head, names)
        if self._skip_if_broken(place, names):
            return None
        if self.config.given:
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

    def _checkout(self, place: int) -> Checkout:
        if place not in self.checkouts:
            commit = self.commits[place]
            checkout = newest = self.ends[0]
            if commit.commit[:10] != newest.label:
                checkout = Checkout.of_commit(
                    self.config, self.pool, commit.commit[:10], commit.commit
                )
                pairs.survey([checkout], *self.ends)
                checkout.take_names_from(newest)
            self.checkouts[place] = checkout
            if checkout.error:
                commit.skipped = str(checkout.error)
            elif not any(checkout.has(name) for name in self._names(checkout)):
                errors = (str(pricer.error) for pricer in checkout.pricers.values() if pricer.error)
                commit.skipped = next(errors, "it has none of the pricers")
        return self.checkouts[place]

    def _names(self, checkout: Checkout) -> list[str]:
        names = [name for name in checkout.pricers if checkout.has(name)]
        chosen: list[str] = []
        for pattern in self.config.only:
            try:
                chosen += matching("variant", [pattern], names)
            except UsageError as error:  # an early commit may lack it
                self.unmatched = str(error)
        return list(dict.fromkeys(chosen)) if self.config.only else names

    def _skip_if_broken(self, place: int, names: Sequence[str]) -> bool:
        checkout = self.checkouts[place]
        errors = [(name, checkout.pricers[name].error) for name in names]
        errors += [(case.variant, error) for case, error in checkout.checked.items()]
        for name, error in errors:
            if error and is_broken(error):
                self.commits[place].skipped = f"{name} {error}"
                break
        return bool(self.commits[place].skipped)

    def _a_reason(self) -> str:
        reasons = (commit.skipped for commit in reversed(self.commits) if commit.skipped)
        return self.unmatched or next(reasons, "")


def _either_way(samples: Sequence[float], threshold: float, cases: int) -> decision.Decision:
    """Decide as the gate does, but a gain must be shown as firmly as a loss."""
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
    size = f"M = {case.steps:,}" if case.steps else "to a tolerance" if case.use else ""
    return ", ".join(filter(None, (case.use, case.form if case.form != "user" else "", size)))
