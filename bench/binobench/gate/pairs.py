"""Set two surveyed checkouts side by side: check each case in both, and say which can be timed."""

from collections.abc import Sequence
from functools import partial

from binobench.errors import Absent, CaseError, Skipped, Uncallable, UsageError
from binobench.gate import tasks, values
from binobench.gate.cases import GateCase
from binobench.gate.checkout import Checkout, CheckoutPricer, is_broken
from binobench.gate.outcome import Row
from binobench.text import size

SOME_BYTES = 8192  # a growth in memory that is too small to count


def survey(sides: Sequence[Checkout], *others: Checkout) -> None:
    """Survey these checkouts together. Renames are followed from each other, and from `others`."""
    places = [side.places(*(o for o in (*sides, *others) if o is not side)) for side in sides]
    sides[0].pool.run_jobs(list(map(partial, (side.survey for side in sides), places)))


def checked_rows(base: Checkout, head: Checkout, names: Sequence[str]) -> list[Row]:
    """Make a row for each case of these pricers of the head. One with no outcome can be timed."""
    cases = [case for name in names for case in _cases(base, head, name)]
    jobs = [
        partial(side.check, [case for case in cases if side.has(case.variant)], base)
        for side in (base, head)
    ]
    head.pool.run_jobs(jobs)
    rows = []
    for name in names:
        new = head.pricers[name]
        if error := new.error or _new_fault(base.pricers.get(name), new):
            rows.append(Row(name, "user", outcome=_status(error), reason=str(error)))
        else:
            rows += filter(None, (_row(c, base, head) for c in cases if c.variant == name))
    return rows


def compare_values(base: Checkout, head: Checkout, rows: list[Row]) -> list[Row]:
    """Return a failing row for each of a user's pricers whose values have changed for the worse."""
    failing = []
    for name in dict.fromkeys(row.variant for row in rows if not row.outcome):
        old, new = base.pricers[name], head.pricers[name]
        if old.values is None or new.values is None:  # ours, or one with a case that failed
            continue
        if new.cases[0].form == tasks.ALSO:
            change = values.compare_flat(old.values, new.values)
            passes, outcome = not change, "value changed"
        else:
            passes, change = values.compare_prices(old.probes, old.values, new.values)
            outcome = "price changed"
        own = [row for row in rows if row.variant == name and not row.outcome]
        if passes:
            own[0].reason = change
        else:  # it is no one case's doing, so it takes the place of them all
            rows[:] = [row for row in rows if row not in own]
            failing.append(Row(name, own[0].form, outcome=outcome, reason=change))
    return failing


def compare_memory(base: Checkout, head: Checkout, rows: list[Row]) -> None:
    allowed = head.config.memory_threshold
    for row in (row for row in rows if allowed is not None and not row.outcome):
        row.base_bytes, row.head_bytes = was, now = (
            base.peak_bytes[row.case],
            head.peak_bytes[row.case],
        )
        if now - was > max((allowed or 0) * was, SOME_BYTES):
            row.outcome, row.reason = (
                "more memory",
                f"its peak went from {size(was)} to {size(now)}",
            )


def _cases(base: Checkout, head: Checkout, name: str) -> list[GateCase]:
    """A user's sizes are those that suit the base, since a slower head must not shrink them."""
    old, new = base.pricers.get(name), head.pricers[name]
    if new.error:
        return []
    return old.cases if old and old.user and not old.error else new.cases


def _row(case: GateCase, base: Checkout, head: Checkout) -> Row | None:
    row = Row(*case)
    before = base.error or base.checked.get(case, Absent())
    after = head.checked[case]
    is_useless = after and (before or isinstance(after, Uncallable))
    if case.form == tasks.ALSO and is_useless and head.config.compares_values:
        raise UsageError(f"--also cannot be gated: {case.variant} {after}")
    if after and (is_broken(after) or not before):
        row.outcome, row.reason = _status(after), str(after)
    elif isinstance(after, Absent):
        return None
    elif isinstance(after, Skipped):
        row.outcome, row.reason = "not timed", str(after)
    elif is_broken(before):  # a wrong base may have been fast by cheating, so it sets no bar
        row.outcome, row.reason = "corrected", f"in the base: {before}"
    elif before:
        row.outcome = "added"
        row.reason = "the base lacks it" if case.form == tasks.ALSO else "its prices are right"
    return row


def _new_fault(old: CheckoutPricer | None, new: CheckoutPricer) -> CaseError | None:
    """A demo may fail on import, but one that starts to fail is a break."""
    if old and not old.error and len(new.faults) > len(old.faults):
        return CaseError(f"on import, {new.faults[-1]}")
    return None


def _status(error: CaseError) -> str:
    return "wrong" if error.status == "wrong" else "failed"
