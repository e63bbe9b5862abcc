"""Run the gate. It passes only where both versions were shown to run, each from its own code."""

from binobench.errors import Absent, Failed, Trouble, UsageError, matching
from binobench.gate import git, ownership, pairing, sampling
from binobench.gate.outcome import FAILING, Outcome, Row
from binobench.gate.versions import Subject, Version, is_broken
from binobench.measure.crew import Crew
from binobench.pricers import users
from binobench.text import listed

EXPORT_CURE = (
    "Each version runs from a copy of the files that git would commit. Commit what is missing, or "
    "make it with --build."
)


def gate(subject: Subject, ref: str, everything: bool) -> Outcome:
    repository = subject.repository
    commit, now = git.commit(repository, ref), git.commit(repository, "HEAD")
    outcome = Outcome(ref, commit, subject.threshold, now, git.differs(repository, now))
    with Crew.assembled() as crew:
        base = Version.of_commit(subject, crew, f"the base, {ref},", commit)
        head = Version.of_working_tree(subject, crew)
        pairing.survey(base, head)
        if head.trouble:
            outcome.cases.append(_head_cannot_run(base, head))
            return outcome
        names = chosen(subject, head)
        _require_something_to_compare(base, head, names)
        outcome.calls = {n: offer.user.call for n in names if (offer := head.offers[n]).user}
        outcome.added = [n for n in names if not base.trouble and not pairing.has(base, n)]
        if not subject.only:
            outcome.removed = [n for n in base.offers if pairing.has(base, n) and n not in names]
        if not everything:
            tree_differs = git.differs(repository, commit)
            outcome.unchanged = [n for n in names if _is_unchanged(base, head, n, tree_differs)]

        rows = pairing.checked_rows(base, head, [n for n in names if n not in outcome.unchanged])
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
            sampling.time_rows(base, head, waiting)
        for row in waiting:
            if not row.outcome:
                row.outcome, row.reason = "not timed", "another case failed first"
    outcome.cases.sort(key=lambda row: (row.outcome not in FAILING, -(row.ratio or 0)))
    return outcome


def chosen(subject: Subject, version: Version) -> list[str]:
    names = list(version.offers)
    return matching("variant", subject.only, names) if subject.only else names


def _is_unchanged(base: Version, head: Version, name: str, tree_differs: bool) -> bool:
    old, new = base.offers.get(name), head.offers[name]
    if new.fingerprint:
        return bool(old and old.fingerprint == new.fingerprint)
    return not (tree_differs or new.trouble)


def _head_cannot_run(base: Version, head: Version) -> Row:
    if isinstance(head.trouble, Absent):
        raise UsageError(f"the working tree {head.trouble}")
    if base.trouble:
        raise UsageError(f"neither version can run. In the working tree: {head.trouble}")
    return Row("every pricer", "build or import", outcome="failed", reason=str(head.trouble))


def _require_something_to_compare(base: Version, head: Version, names: list[str]) -> None:
    subject = head.subject
    if not subject.given:
        if base.trouble:
            raise UsageError(f"{base.label} cannot run: {base.trouble}. Choose another --base.")
        return
    if not any(side.offers[n].user for side in (base, head) for n in names if n in side.offers):
        _require_a_faithful_copy(head, [Row("", "", outcome="failed")])
        why = (
            f"cannot use {names[0]}: {head.offers[names[0]].trouble}"
            if names
            else "found no pricer"
        )
        raise UsageError(f"{why}\n{users.WANTED}")
    if not base.trouble and not any(pairing.has(base, name) for name in names):
        raise UsageError(
            f"nothing to compare with: {base.label} has no {listed(names)}. Commit the pricer and "
            "all that it imports, then gate against that commit."
        )


def _require_a_faithful_copy(head: Version, rows: list[Row]) -> None:
    """Raise if the working tree itself runs otherwise than its copy, which lacks ignored files."""
    subject, repository = head.subject, head.subject.repository
    failing = [row for row in rows if row.outcome in FAILING]
    if subject.build or not (failing or (rows and git.ignored_files(repository))):
        return
    in_place = Version(subject, head.crew, "the working tree", repository)
    pairing.survey(in_place)
    in_place.check([case for case in head.checked if pairing.has(in_place, case.variant)])
    for name, offer in in_place.offers.items():
        lacking = _troubles(head, name) if name in head.offers else [Absent("it is not there")]
        if lacking and not _troubles(in_place, name) and offer.user:
            raise UsageError(
                f"{name} runs in the working tree, but not in a copy of it: {lacking[0]}. "
                f"{EXPORT_CURE}"
            )
    for path in sorted(in_place.used.files) if not failing else ():
        if ownership.is_inside(repository, path):
            copied = head.root / path.relative_to(repository)
            if not copied.exists():
                raise UsageError(f"the pricer uses {path}, which git ignores. {EXPORT_CURE}")


def _require_a_real_correction(head: Version, rows: list[Row]) -> None:
    """The base may have failed only for want of a file that was never committed."""
    corrected = [row for row in rows if row.outcome == "corrected"]
    if not (corrected and git.untracked_files(head.subject.repository)):
        return
    tracked = Version.of_working_tree(head.subject, head.crew, untracked=False)
    pairing.survey(tracked)
    tracked.check([row.case for row in corrected if row.variant in tracked.offers])
    for row in corrected:
        if trouble := tracked.trouble or tracked.checked.get(row.case, Absent("it is not there")):
            raise UsageError(
                f"the base cannot run {row.variant}, and nor can the working tree without its "
                f"untracked files: {trouble}. Commit the missing file and gate against that "
                "commit, or `git add` it if it is part of the fix."
            )


def _compare_accuracy(base: Version, head: Version, rows: list[Row]) -> None:
    try:
        pairing.compare_accuracy(base, head, rows)
    except Trouble as trouble:
        rows[0].outcome, rows[0].reason = "failed", str(trouble)


def _troubles(version: Version, name: str) -> list[Trouble]:
    in_cases = [t for case, t in version.checked.items() if case.variant == name and is_broken(t)]
    offer = version.offers[name]
    troubles = list(filter(None, [offer.trouble, *in_cases]))
    # What went wrong on import is likely the cause of the rest, so it comes first.
    return [*(Failed(f"on import, {fault}") for fault in offer.faults if troubles), *troubles]
