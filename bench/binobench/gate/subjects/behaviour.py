"""Call one function in both versions, and find anything that the base did and the head does not."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from msgspec import structs

from binobench.checking import options, regression
from binobench.checking.options import Probe
from binobench.checking.regression import Results
from binobench.errors import CaseError, Crashed, Wrong
from binobench.gate.decision import accepts
from binobench.gate.facts import Change, Facts, GateConfig, Side
from binobench.gate.subjects import spellings, tasks
from binobench.gate.subjects.plans import Subject, Use
from binobench.option import AT_THE_MONEY, Option
from binobench.results.model import CaseId
from binobench.results.pricer import UserCall
from binobench.text import size
from binobench.users import search
from binobench.users.calling import expressions
from binobench.users.calling.calls import WorkedOut
from binobench.workers.worker import Worker

OPTIONS, BATCH = 240, 20  # random options for each use; fewer if they take over `SMALL_TREES_S`
SMALL_TREES = (5, 8, 11, 12, 13, 7)
LARGER_TREES = (20, 61, 150, 401, 1001, 2501, 5001, 10_000)
SMALL_TREES_S = 3
# Trees grow until a call would take this long: for a pricer's first contract, and for other uses.
LONGEST_CALL_S, LONGEST_OTHER_CALL_S = 8, 0.3
INVALID_CALL_S = 10  # invalid input may send a function into an endless loop
WITH_A_YIELD = AT_THE_MONEY.changed(dividend_yield=0.03)


class Process(NamedTuple):
    """One version's worker, and where that version has the file."""

    worker: Worker
    where: str

    def moved(self, user: UserCall) -> UserCall:
        return structs.replace(user, where=self.where)


@dataclass
class Comparison:
    """The comparison of one function in the base and the head."""

    config: GateConfig
    name: str
    subject: Subject
    base: Process
    head: Process
    form: str = "user"
    largest_steps: int = 0
    # The calls whose prices have improved, each with the base's error if the base was wrong.
    _improved: dict[str, Wrong | None] = field(default_factory=dict)

    @property
    def is_also(self) -> bool:
        return self.form == tasks.ALSO

    def facts(self) -> list[Facts]:
        """Return a record for each case that is to be timed, and one more for any fault."""
        whole = Facts(CaseId("", self.name, self.form, 0), is_timed=False)
        first = self.subject.uses[0]
        if error := check(self.head, first):
            return [replace(whole, base=Side(check(self.base, first)), head=Side(error))]
        [result] = self._results(
            self.base, first.user, self._probes(first.user, [options.EARLY_PUT], [11])
        )
        if isinstance(result, CaseError) and not result.is_deliberate:
            return [replace(whole, base=Side(result))]
        timed = list(self._cases())
        try:
            change = self._first_change() if self.config.compares_values else None
        except CaseError as crash:
            return [replace(whole, head=Side(crash))]
        if change and not any(accepts(glob, self.name) for glob in self.config.limits.accepted):
            return [replace(whole, change=change)]
        faults = [replace(whole, change=change)] if change or not timed else []
        return faults + [self._ready(facts) for facts in timed if self._can_be_timed(facts)]

    def _cases(self) -> Iterator[Facts]:
        """List the cases to time: each contract at each size, and the first with a yield too."""
        uses = [use for use in self.subject.uses if use.label] or self.subject.uses[:1]
        for use in uses:
            option = AT_THE_MONEY.as_contract(use.user.contract)
            label = use.label if len(uses) > 1 else ""
            sizes = use.sizes or self.subject.sizes or [0] * (self.is_also)
            yield from (self._case(use, label, option, steps) for steps in sizes)
        first = uses[0]
        sizes = first.sizes or self.subject.sizes
        if first.is_a_price and expressions.takes_yield(first.user.call) and sizes:
            option = WITH_A_YIELD.as_contract(first.user.contract)
            yield self._case(first, "with a yield", option, sizes[-1])

    def _case(self, use: Use, label: str, option: Option, steps: int) -> Facts:
        base, head = (
            Side(pricer=tasks.pricer_for(process.moved(use.user), use.is_a_price))
            for process in (self.base, self.head)
        )
        return Facts(CaseId(label, self.name, self.form, steps), base, head, option)

    def _can_be_timed(self, facts: Facts) -> bool:
        """Return whether the head takes the base's call, as after an accepted change it may not."""
        assert facts.head.pricer and facts.head.pricer.user
        probe = Probe(facts.option, facts.head.pricer.steps_taken(min(facts.case.steps, 12) or 12))
        user = facts.head.pricer.user
        return not any(
            isinstance(result, CaseError) for result in self._results(self.head, user, [probe])
        )

    def _ready(self, facts: Facts) -> Facts:
        """Add any improvement in its prices, and its peak memory, to a case to be timed."""
        assert facts.base.pricer and facts.base.pricer.user
        call, base, head = facts.base.pricer.user.call, facts.base, facts.head
        if call in self._improved:
            nearer = Change("nearer", "its prices moved nearer to the converged value")
            facts, base = replace(facts, change=nearer), base._replace(error=self._improved[call])
        if self.config.limits.memory is not None:
            base, head = (
                side._replace(
                    peak_bytes=worker.call(tasks.peak_bytes, side.pricer, facts.case, facts.option)
                )
                for side, (worker, _) in ((base, self.base), (head, self.head))
            )
        return replace(facts, base=base, head=head)

    def _first_change(self) -> Change | None:
        """Return the first difference. Quick comparisons come first, to fail sooner."""
        uses = [
            use._replace(user=structs.replace(use.user, call=use.in_money or use.user.call))
            for use in self.subject.uses
        ]
        for stage in (self._on_small_trees, self._in_other_spellings, self._on_larger_trees):
            for use in uses[:1] if self.is_also else uses:
                for user, base, head in stage(use):
                    if difference := self._difference(use, user, base, head):
                        called = f"called as {user.call}, " * (len(uses) > 1 or user != use.user)
                        return Change("price" if use.is_a_price else "value", called + difference)
        changes = (
            find(use.user) for find in (self._lost_refusal, self._leak) for use in self.subject.uses
        )
        return next(filter(None, changes), None)

    def _on_small_trees(self, use: Use) -> Iterator[tuple[UserCall, Results, Results]]:
        user, deadline = use.user, time.monotonic() + SMALL_TREES_S
        if self.is_also:
            yield user, *self._both(user, [Probe(AT_THE_MONEY, 1)])
            return
        whole = Probe(options.WHOLE_NUMBERS.as_contract(user.contract), 13, options.AMOUNTS)
        batches = [
            self._probes(user, [*options.ORDINARY, *options.UNUSUAL], [13]),
            [*self._probes(user, [options.NEAR_THE_MONEY, *options.NEIGHBOURS], [13]), whole],
            self._probes(user, options.ORDINARY[:2], (1, 2, 3, 12)),
            self._probes(user, options.EDGES, [13]),
        ]
        scattered = options.scattered(OPTIONS)
        for start, steps in zip(range(0, OPTIONS, BATCH), itertools.cycle(SMALL_TREES)):
            chosen = [
                option if expressions.takes_yield(user.call) else option.changed(dividend_yield=0.0)
                for option in scattered[start : start + BATCH]
            ]
            batches.append(self._probes(user, chosen, [steps]))
        for number, probes in enumerate(batches):
            if number < 4 or time.monotonic() < deadline:
                yield user, *self._both(user, probes)

    def _in_other_spellings(self, use: Use) -> Iterator[tuple[UserCall, Results, Results]]:
        for call in use.spellings:
            user = structs.replace(use.user, call=call)
            # A call that leaves out the steps is given the tolerance of a tree of 100 steps.
            steps = 13 if "steps" in expressions.names_in(call) else 100
            chosen = [options.EARLY_PUT, options.EARLY_CALL, options.NEAR_THE_MONEY]
            yield user, *self._both(user, self._probes(user, chosen, [steps]))

    def _on_larger_trees(self, use: Use) -> Iterator[tuple[UserCall, Results, Results]]:
        user = use.user
        if self.is_also or "steps" not in expressions.names_in(user.call):
            return
        is_first = use.is_a_price and use == self.subject.uses[0]
        longest_s, last_steps, last_s = LONGEST_CALL_S if is_first else LONGEST_OTHER_CALL_S, 1, 0.0
        timed = (
            (use.sizes or self.subject.sizes) if use.label or use == self.subject.uses[0] else ()
        )
        for steps in sorted({*LARGER_TREES, *filter(None, timed)}):
            expected_s = last_s * (steps / last_steps) ** 2
            if expected_s > longest_s and steps not in timed:
                continue
            probes = self._probes(user, options.ORDINARY[: 3 if expected_s < 0.1 else 1], [steps])
            used_s = self.base.worker.processor_s()
            base, head = self._both(user, probes, 3 * longest_s + 5 if steps not in timed else 0)
            if all(isinstance(result, CaseError) for result in base.values()):
                return
            last_steps, last_s = steps, (self.base.worker.processor_s() - used_s) / len(probes)
            self.largest_steps = max(self.largest_steps, steps)
            yield user, base, head

    def _difference(self, use: Use, user: UserCall, base: Results, head: Results) -> str:
        is_a_price = use.is_a_price and spellings.ARRAY not in user.call
        difference = regression.first_difference(base, head, is_a_price, slack=use.slack)
        if difference and use.is_a_price and self._may_move(use, user):
            return regression.first_difference(base, head, True, may_move=True) * is_a_price
        return difference

    def _may_move(self, use: Use, user: UserCall) -> bool:
        """Return whether the head passes the checker, and is either corrected or more accurate."""
        if use.user.call in self._improved:
            return True
        if check(self.head, use):
            return False
        error = check(self.base, use)
        probes = self._probes(user, options.ORDINARY, (12, 13))
        if isinstance(error, Wrong) or regression.is_clearly_nearer(*self._both(user, probes)):
            self._improved[user.call] = error if isinstance(error, Wrong) else None
        return user.call in self._improved

    def _lost_refusal(self, user: UserCall) -> Change | None:
        """Find an invalid input that the base refuses, and to which the head gives an answer."""
        if self.is_also:
            return None
        trials = [(user.call, option) for option in options.INVALID]
        trials += [(call, options.EARLY_PUT) for call in spellings.with_invalid_input(user.call)]
        for call, option in trials:
            invalid = structs.replace(user, call=call)
            [probe] = self._probes(user, [option], [13])
            with _allowing(self.base.worker, INVALID_CALL_S):
                [was] = self._results(self.base, invalid, [probe])
            if not isinstance(was, CaseError) or isinstance(was, Crashed):
                continue
            # For a flag, even an accidental KeyError is better than the price of another contract.
            if was.is_deliberate or repr(spellings.UNKNOWN_FLAG) in call:
                [now] = self._results(self.head, invalid, [probe])
                if not isinstance(now, CaseError):
                    called = f"called as {call}, " * (call != user.call)
                    return Change(
                        "refusal", f"{called}the base {was}, but the head gives a result, {probe}"
                    )
        return None

    def _leak(self, user: UserCall) -> Change | None:
        """Find memory or open files that pile up in the head, at over twice the base's rate."""

        def excess(measure: Callable[[UserCall, bool], float]) -> float:
            now = self.head.worker.call(measure, self.head.moved(user), self.is_also)
            was = now and self.base.worker.call(measure, self.base.moved(user), self.is_also)
            return now if now > 2 * was else 0

        if leaked_bytes := excess(tasks.growth_per_call):
            return Change(
                "memory", f"its memory keeps growing, by {size(leaked_bytes)} with each call"
            )
        if excess(tasks.files_left_open):
            return Change("memory", "each call leaves a file open")
        return None

    def _probes(
        self, user: UserCall, chosen: Sequence[Option], sizes: Sequence[int]
    ) -> list[Probe]:
        taken = dict.fromkeys(steps | user.needs_odd for steps in sizes)
        return options.probes(chosen, user.contract, taken, expressions.takes_yield(user.call))

    def _results(self, process: Process, user: UserCall, probes: list[Probe]) -> list[Any]:
        try:
            return process.worker.call(tasks.results, process.moved(user), probes, self.is_also)
        except CaseError as error:
            return [error] * len(probes)

    def _both(
        self, user: UserCall, probes: list[Probe], allowed_s: float = 0
    ) -> tuple[Results, Results]:
        """Make the calls in both versions at once. A crash counts as an error for each probe."""
        base, head = self.base.worker, self.head.worker
        for process in (self.base, self.head):
            process.worker.send(tasks.results, process.moved(user), probes, self.is_also)
        answers = []
        for worker in (base, head):
            try:
                with _allowing(base, allowed_s or base.allowed_s):
                    answers.append(dict(zip(probes, worker.receive(), strict=True)))
            except CaseError as error:
                answers.append(dict.fromkeys(probes, error))
                if worker is base:
                    head.abandon()
                    answers.append(answers[0])
                    break
        return answers[0], answers[1]


@contextlib.contextmanager
def _allowing(worker: Worker, seconds: float) -> Iterator[None]:
    """Give the worker another time limit for a while."""
    usual_s, worker.allowed_s = worker.allowed_s, seconds
    try:
        yield
    finally:
        worker.allowed_s = usual_s


def check(process: Process, use: Use) -> CaseError | None:
    """Put a pricer through the same checks as `binobench check` does. Return its error, if any."""
    if not use.is_a_price:
        return None
    try:
        search.check_prices(
            tasks.pricer_for(process.moved(use.user), True), WorkedOut(""), process.worker
        )
    except CaseError as error:
        return error
    return None
