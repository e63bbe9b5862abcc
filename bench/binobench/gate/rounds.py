"""Time two versions in turn, in rounds of new processes, until each case is decided."""

import math
import random
import sys
from collections.abc import Callable, Sequence
from statistics import median

from binobench import system
from binobench.errors import CaseError, UsageError
from binobench.gate import checkout, decision, tasks
from binobench.gate.cases import GateCase
from binobench.gate.checkout import Checkout
from binobench.gate.outcome import Row
from binobench.text import counted
from binobench.timing import sampler
from binobench.workers.worker import Worker

SAMPLE_S = 0.002
MOST_TURNS, LEAST_TURNS = 30, 5  # of each version, per case, in one pair of processes
CASE_S = 0.6  # for those turns, where a call is slow

Decide = Callable[[Sequence[float], float, int], decision.Decision]


def time_rows(
    base: Checkout,
    head: Checkout,
    rows: list[Row],
    decide: Decide = decision.decide,
    screen: bool = False,
) -> None:
    """Fill in each row's outcome. If the head fails, its row says so, and timing stops.

    With `screen`, two pairs of processes are enough for a case that both find close to a tie.
    """
    times: dict[GateCase, list[tuple[float, float]]] = {row.case: [] for row in rows}
    suspects = {row.case: row for row in rows}
    for number in range(decision.ROUNDS):
        if suspects and not screen:
            doing = "measuring again" if number else "timing"
            print(f"{doing}: {counted(len(suspects), 'case')}", file=sys.stderr)
        for turn in range(decision.PAIRS):
            waiting = [
                case for case, row in suspects.items() if not (screen and _is_a_tie(row, base))
            ]
            for group in checkout.groups(base.config, waiting):
                if not _sample(base, head, [suspects[case] for case in group], turn, times):
                    return
        for case, row in suspects.items():
            decided = decide(row.samples, base.config.threshold, len(rows))
            row.outcome, row.ratio, row.low, row.high = decided
            row.base_s, row.head_s = map(median, zip(*times[case], strict=True))
        suspects = {case: row for case, row in suspects.items() if row.outcome == decision.NOISY}


def _is_a_tie(row: Row, base: Checkout) -> bool:
    return len(row.samples) == 2 and max(map(abs, row.samples)) < 0.6 * base.config.threshold


def _sample(
    base: Checkout,
    head: Checkout,
    rows: list[Row],
    turn: int,
    times: dict[GateCase, list[tuple[float, float]]],
) -> bool:
    """Add one sample to each row, from one new pair of processes."""
    name = rows[0].variant
    with base.worker(name) as old, head.worker(name) as new:
        try:
            loaded = {}
            for row in rows:  # all before any is pinned, so that its threads start on every core
                for side, worker in (base, old), (head, new):
                    worker.send(tasks.load, side.pricers[row.variant].user or row.variant, row.case)
                loaded[row.case] = old.receive(), new.receive()
            for row in rows:
                pairs = _turns(old, new, row.case, loaded[row.case], turn)
                row.samples.append(median(math.log(after / before) for before, after in pairs))
                times[row.case] += pairs
        except CaseError as error:
            if error is old.last_error:
                raise UsageError(
                    f"{base.label} failed while {row.variant} was timed: it {error}. Choose "
                    "another --base."
                ) from None
            row.outcome, row.reason = "failed", str(error)
            return False
    return True


def _turns(
    old: Worker, new: Worker, case: GateCase, loaded: Sequence[tasks.Loaded], turn: int
) -> list[tuple[float, float]]:
    """Both share one core, so that whatever disturbs one disturbs the other.

    If either has threads of its own, both get every core instead.
    """
    core = None if any(side.uses_threads for side in loaded) else turn
    calls = sampler.calls_in(SAMPLE_S, max(side.seconds for side in loaded))
    fitting = int(CASE_S / (calls * sum(side.seconds for side in loaded)))
    for worker in (old, new):
        worker.call_once(system.pin, core)
    pairs = []
    for _ in range(min(max(fitting, LEAST_TURNS), MOST_TURNS)):
        order = random.sample([old, new], 2)
        taken = {side: side.call_once(sampler.sample, case, calls, False) for side in order}
        assert taken[old].case == taken[new].case == case
        pairs.append((taken[old].seconds, taken[new].seconds))
    return pairs
