"""Run the gate. It passes only where both versions were shown to run, each from its own code."""

from binobench.errors import Absent, CaseError, Failed, UsageError, matching
from binobench.gate import git, ownership, pairs, rounds
from binobench.gate.checkout import Checkout, GateConfig, is_broken
from binobench.gate.outcome import FAILING, Outcome, Row
from binobench.pricers import users
from binobench.text import listed
from binobench.workers.pool import WorkerPool

EXPORT_CURE = (
    "Each version runs from a copy of the files that git would commit. Commit what is missing, or "
    "make it with --build."
)


def gate(subject: GateConfig, ref: str, everything: bool) -> Outcome:
    repository = subject.repository
    commit, now = git.commit(repository, ref), git.commit(repository, "HEAD")
    outcome = Outcome(ref, commit, subject.threshold, now, git.differs(repository, now))
    with WorkerPool.open() as pool:
        base = Checkout.of_commit(subject, pool, f"the base, {ref},", commit)
        head = Checkout.of_working_tree(subject, pool)
        pairs.survey(base, head)
        if head.error:
            outcome.cases.append(_head_cannot_run(base, head))
            return outcome
        names = chosen(subject, head)
        _require_something_to_compare(base, head, names)
        outcome.calls = {n: offer.user.call for n in names if (offer := head.pricers[n]).user}
        outcome.added = [n for n in names if not base.error and not pairs.has(base, n)]
        if not subject.only:
            outcome.removed = [n for n in base.pricers if pairs.has(base, n) and n not in names]
        if not everything:
            tree_differs = git.differs(repository, commit)
            outcome.unchanged = [n for n in names if _is_unchanged(base, head, n, tree_differs)]

        rows = pairs.checked_rows(base, head, [n for n in names if n not in outcome.unchanged])
        outcome.cases = rows
        if subject.given:
            _require_a_faithful_copy(head, rows)
            for side in (base, head):
                side.require_own_code()
            _compare_accuracy(base, head, rows)
        _require_a_real_correction(head, rows)
        if rows and all(row.outcome == "not timed" for row in rows):
            raise UsageError(f"no case could be timed. For one: {rows[0].reason}")
        waiting = [row for row in rows if not row.outcome]
        if outcome.passed:
            rounds.time_rows(base, head, waiting)
        for row in waiting:
            if not row.outcome:
                row.outcome, row.reason = "not timed", "another case failed first"
    outcome.cases.sort(key=lambda row: (row.outcome not in FAILING, -(row.ratio or 0)))
    return outcome


def chosen(subject: GateConfig, version: Checkout) -> list[str]:
    names = list(version.pricers)
    return matching("variant", subject.only, names) if subject.only else names


def _is_unchanged(base: Checkout, head: Checkout, name: str, tree_differs: bool) -> bool:
    old, new = base.pricers.get(name), head.pricers[name]
    if new.fingerprint:
        return bool(old and old.fingerprint == new.fingerprint)
    return not (tree_differs or new.error)


def _head_cannot_run(base: Checkout, head: Checkout) -> Row:
    if isinstance(head.error, Absent):
        raise UsageError(f"the working tree {head.error}")
    if base.error:
        raise UsageError(f"neither version can run. In the working tree: {head.error}")
    return Row("every pricer", "build or import", outcome="failed", reason=str(head.error))


def _require_something_to_compare(base: Checkout, head: Checkout, names: list[str]) -> None:
    subject = head.subject
    if not subject.given:
        if base.error:
            raise UsageError(f"{base.label} cannot run: {base.error}. Choose another --base.")
        return
    if not any(side.pricers[n].user for side in (base, head) for n in names if n in side.pricers):
        _require_a_faithful_copy(head, [Row("", "", outcome="failed")])
        why = (
            f"cannot use {names[0]}: {head.pricers[names[0]].error}" if names else "found no pricer"
        )
        raise UsageError(f"{why}\n{users.WANTED}")
    if not base.error and not any(pairs.has(base, name) for name in names):
        raise UsageError(
            f"nothing to compare with: {base.label} has no {listed(names)}. Commit the pricer and "
            "all that it imports, then gate against that commit."
        )


def _require_a_faithful_copy(head: Checkout, rows: list[Row]) -> None:
    """Raise if the working tree itself runs otherwise than its copy, which lacks ignored files."""
    subject, repository = head.subject, head.subject.repository
    failing = [row for row in rows if row.outcome in FAILING]
    if subject.build or not (failing or (rows and git.ignored_files(repository))):
        return
    in_place = Checkout(subject, head.pool, "the working tree", repository)
    pairs.survey(in_place)
    in_place.check([case for case in head.checked if pairs.has(in_place, case.variant)])
    for name, offer in in_place.pricers.items():
        lacking = _errors(head, name) if name in head.pricers else [Absent("it is not there")]
        if lacking and not _errors(in_place, name) and offer.user:
            raise UsageError(
                f"{name} runs in the working tree, but not in a copy of it: {lacking[0]}. "
                f"{EXPORT_CURE}"
            )
    for path in sorted(in_place.used.files) if not failing else ():
        if ownership.is_inside(repository, path):
            copied = head.root / path.relative_to(repository)
            if not copied.exists():
                raise UsageError(f"the pricer uses {path}, which git ignores. {EXPORT_CURE}")


def _require_a_real_correction(head: Checkout, rows: list[Row]) -> None:
    """The base may have failed only for want of a file that was never committed."""
    corrected = [row for row in rows if row.outcome == "corrected"]
    if not (corrected and git.untracked_files(head.subject.repository)):
        return
    tracked = Checkout.of_working_tree(head.subject, head.pool, untracked=False)
    pairs.survey(tracked)
    tracked.check([row.case for row in corrected if row.variant in tracked.pricers])
    for row in corrected:
        if error := tracked.error or tracked.checked.get(row.case, Absent("it is not there")):
            raise UsageError(
                f"the base cannot run {row.variant}, and nor can the working tree without its "
                f"untracked files: {error}. Commit the missing file and gate against that "
                "commit, or `git add` it if it is part of the fix."
            )


def _compare_accuracy(base: Checkout, head: Checkout, rows: list[Row]) -> None:
    try:
        pairs.compare_accuracy(base, head, rows)
    except CaseError as error:
        rows[0].outcome, rows[0].reason = "failed", str(error)


def _errors(version: Checkout, name: str) -> list[CaseError]:
    in_cases = [t for case, t in version.checked.items() if case.variant == name and is_broken(t)]
    offer = version.pricers[name]
    errors = list(filter(None, [offer.error, *in_cases]))
    # What went wrong on import is likely the cause of the rest, so it comes first.
    return [*(Failed(f"on import, {fault}") for fault in offer.faults if errors), *errors]
