"""Set two surveyed versions side by side: check each case in both, and say which can be timed."""

import math
from collections.abc import Sequence
from functools import partial

from binobench.discovery import diagnosis
from binobench.errors import Absent, CaseError, Skipped
from binobench.gate.cases import GateCase
from binobench.gate.checkout import Checkout, CheckoutPricer, is_broken
from binobench.gate.outcome import Row
from binobench.pricers import users
from binobench.results.model import UserCall

SAME_PRICE = 1e-9


def survey(*sides: Checkout) -> None:
    jobs = [partial(side.survey, side.places()) for side in sides]
    sides[0].pool.run_jobs(jobs)


def has(version: Checkout, name: str) -> bool:
    return name in version.pricers and not isinstance(version.pricers[name].error, Absent)


def checked_rows(base: Checkout, head: Checkout, names: Sequence[str]) -> list[Row]:
    """A row for each case of these pricers of the head. One with no outcome is ready to time."""
    cases = [case for name in names for case in _cases(base, head, name)]
    jobs = [
        partial(side.check, [case for case in cases if has(side, case.variant)])
        for side in (base, head)
    ]
    head.pool.run_jobs(jobs)
    rows = []
    for name in names:
        own = [case for case in cases if case.variant == name]
        if error := head.pricers[name].error or _new_fault(
            base.pricers.get(name), head.pricers[name]
        ):
            rows.append(Row(name, "user", outcome=_status(error), reason=str(error)))
        else:
            rows += filter(None, (_row(case, base, head) for case in own))
    return rows


def compare_accuracy(base: Checkout, head: Checkout, rows: list[Row]) -> None:
    """A user's price may change only if it comes no further from the converged value."""
    for name in dict.fromkeys(
        row.variant for row in rows if row.form == "user" and not row.outcome
    ):
        old, new = (side.pricers[name].user for side in (base, head))
        with base.worker(name) as before, head.worker(name) as after:
            sizes = before.call(_sizes_that_fit, old)[-2:]
            before.send(diagnosis.relative_errors, old, sizes)
            errors = after.call(diagnosis.relative_errors, new, sizes), before.receive()
        if math.dist(*errors) > SAME_PRICE:
            now, was = (math.hypot(*each) / math.sqrt(len(each)) for each in errors)
            change = f"RMS error from {was:.3e} to {now:.3e}"
            for row in (row for row in rows if row.variant == name and not row.outcome):
                row.reason = f"its price improved: {change}"
                if now > was:
                    row.outcome, row.reason = "price changed", f"further from the limit: {change}"


def _sizes_that_fit(user: UserCall) -> list[int]:
    return diagnosis.sizes_that_fit(users.pricer(user))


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
    if after and (is_broken(after) or not before):
        row.outcome, row.reason = _status(after), str(after)
    elif isinstance(after, Absent):
        return None
    elif isinstance(after, Skipped):
        row.outcome, row.reason = "not timed", str(after)
    elif is_broken(before):  # a wrong base may have been fast by cheating, so it sets no bar
        row.outcome, row.reason = "corrected", f"in the base: {before}"
    elif before:
        row.outcome, row.reason = "added", "its prices are right"
    return row


def _new_fault(old: CheckoutPricer | None, new: CheckoutPricer) -> CaseError | None:
    """A demo may fail on import, but one that starts to fail is a break."""
    if old and not old.error and len(new.faults) > len(old.faults):
        return CaseError(f"on import, {new.faults[-1]}")
    return None


def _status(error: CaseError) -> str:
    return "wrong" if error.status == "wrong" else "failed"
