"""Run the gate. It passes only where both versions were shown to run, each from its own code."""

from dataclasses import replace

from binobench.errors import (
    Absent,
    CaseError,
    Failed,
    OtherContract,
    Uncallable,
    UsageError,
    matching,
)
from binobench.gate import git, ownership, pairs, rounds
from binobench.gate.checkout import Checkout, GateConfig, is_broken
from binobench.gate.outcome import FAILING, Entry, Outcome, Row
from binobench.pricers import users
from binobench.pricers.users import expressions, locations
from binobench.text import listed
from binobench.workers.pool import WorkerPool

EXPORT_CURE = (
    "Each version runs from a copy of the files that git would commit. Commit what is missing, or "
    "make it with --build."
)


def gate(config: GateConfig, ref: str, everything: bool) -> Outcome:
    repository = config.repository
    commit, now = git.commit(repository, ref), git.commit(repository, "HEAD")
    outcome = Outcome(ref, commit, config.threshold, now, git.is_dirty(repository))
    outcome.memory_threshold = config.memory_threshold
    with WorkerPool.open() as pool:
        base = Checkout.of_commit(config, pool, f"the base, {ref},", commit)
        head = Checkout.of_working_tree(config, pool)
        is_same_tree = bool(config.given) and head.has_the_files_of(base)
        _require_each_with_to_lead_somewhere(base, head)
        pairs.survey([base, head])
        if head.error:
            outcome.cases.append(_head_cannot_run(base, head))
            return outcome
        base.take_names_from(head)
        names = (
            matching("variant", config.only, [*head.pricers]) if config.only else [*head.pricers]
        )
        not_gated = _not_gated(base, head)
        names = [name for name in names if name not in not_gated]
        _require_something_to_compare(base, head, names, not_gated)

        outcome.calls = {n: user.call for n in names if (user := head.pricers[n].user)}
        outcome.added = [n for n in names if not base.error and not base.has(n)]
        if not config.only:
            gone = (n for n in base.pricers if base.has(n) and not head.has(n))
            outcome.removed = [name for name in gone if name not in not_gated]
        if not everything:
            outcome.unchanged = [n for n in names if _is_unchanged(base, head, n, is_same_tree)]
        outcome.cases = _judged(base, head, [n for n in names if n not in outcome.unchanged])
        outcome.pricers = _entries(base, head, outcome, names, not_gated) if config.given else []
    outcome.cases.sort(key=lambda row: (row.outcome not in FAILING, -(row.ratio or 0)))
    return outcome


def _judged(base: Checkout, head: Checkout, names: list[str]) -> list[Row]:
    rows = pairs.checked_rows(base, head, names)
    rows += [
        Row(name, "user", outcome="failed", reason="it no longer looks like a pricer")
        for name, old in base.pricers.items()
        if old.place and not old.error and not head.has(name) and head.defines(old.place)
    ]
    if head.config.given:
        _require_a_faithful_copy(head, rows)
        for side in (base, head):
            side.require_own_code()
        rows += pairs.compare_values(base, head, rows)
    pairs.compare_memory(base, head, rows)
    _require_a_real_correction(head, rows)
    if rows and all(row.outcome == "not timed" for row in rows):
        raise UsageError(f"no case could be timed. For one: {rows[0].reason}")
    if not any(row.outcome in FAILING for row in rows):
        rounds.time_rows(base, head, [row for row in rows if not row.outcome])
    for row in rows:
        if not row.outcome:
            row.outcome, row.reason = "not timed", "another case failed first"
    return rows


def _not_gated(base: Checkout, head: Checkout) -> dict[str, str]:
    """Say why each function that was found cannot be gated. One that the base could gate can."""
    places = [each.place for each in head.pricers.values() if each.place]
    called = {(p.where, name) for p in places if p.call for name in expressions.names_in(p.call)}
    found = {
        place.name: "it is no scalar pricer. To gate it, add --also EXPRESSION"
        for place in (*head.others, *base.others)
        if (place.where, place.target) not in called and not head.has(place.name)
        if not base.has(place.name)
    }
    for name, pricer in head.pricers.items():
        old, place = base.pricers.get(name), pricer.place
        if not place or place.is_also or (old and not old.error):
            continue
        if isinstance(pricer.error, Uncallable):
            found[name] = f"it {pricer.error}. If it is no scalar pricer, use --also"
        elif isinstance(pricer.error, OtherContract) and not place.is_named:
            found[name] = str(pricer.error).partition(". It gave")[0]
    # A file or a function that was given only for its --also needs no row of its own.
    also = {
        name
        for p in places
        if p.is_also
        for name in (p.where, *(f"{p.where}:{n}" for n in expressions.names_in(p.call)))
    }
    return {name: "" if name in also else why for name, why in found.items()}


def _entries(
    base: Checkout, head: Checkout, outcome: Outcome, names: list[str], not_gated: dict[str, str]
) -> list[Entry]:
    def note(name: str) -> str:
        old, new = (side.pricers[name].place if side.has(name) else None for side in (base, head))
        if name in outcome.unchanged:
            return "no file has changed, so it was not timed"
        if old and new and (old.where, old.target, old.call) != (new.where, new.target, new.call):
            return f"renamed from {old.where}:{old.target or old.call}"
        return ""

    present = [name for name in names if name not in outcome.removed]
    return [
        *(Entry(n, "added" if n in outcome.added else "gated", note(n)) for n in present),
        *(Entry(name, "removed") for name in outcome.removed),
        *(Entry(name, "not gated", why) for name, why in not_gated.items() if why),
    ]


def _is_unchanged(base: Checkout, head: Checkout, name: str, is_same_tree: bool) -> bool:
    old, new = base.pricers.get(name), head.pricers[name]
    if new.fingerprint:
        return bool(old and old.fingerprint == new.fingerprint)
    return is_same_tree and not new.error


def _head_cannot_run(base: Checkout, head: Checkout) -> Row:
    if isinstance(head.error, Absent):
        raise UsageError(f"the working tree {head.error}")
    if base.error:
        raise UsageError(f"neither version can run. In the working tree: {head.error}")
    return Row("every pricer", "build or import", outcome="failed", reason=str(head.error))


def _require_each_with_to_lead_somewhere(base: Checkout, head: Checkout) -> None:
    """A build may make the files, and a missing file is met later, with its own message."""
    for given in head.config.given if not head.config.build else ():
        alone = replace(head.config, given=[given])
        if not any(Checkout(alone, head.pool, "", side.root).places() for side in (base, head)):
            locations.locations(given)  # which says that it leads to no file, unless git ignores it
            raise UsageError(f"git ignores all that {given.spec} leads to. {EXPORT_CURE}")


def _require_something_to_compare(
    base: Checkout, head: Checkout, names: list[str], not_gated: dict[str, str]
) -> None:
    if not head.config.given:
        if base.error:
            raise UsageError(f"{base.label} cannot run: {base.error}. Choose another --base.")
        return
    nowhere = [name for name in names if not (head.has(name) or base.has(name))]
    if nowhere or not any(s.pricers[n].user for s in (base, head) for n in names if s.has(n)):
        _require_a_faithful_copy(head, [Row("", "", outcome="failed")])
        unusable = [*nowhere, *names, *(name for name in not_gated if name in head.pricers)]
        why = f"cannot use {unusable[0]}: {head.pricers[unusable[0]].error}" if unusable else ""
        raise UsageError(f"{why or 'found no pricer'}\n{users.WANTED}")
    if not base.error and not any(map(base.has, names)):
        raise UsageError(
            f"nothing to compare with: {base.label} has no {listed(names)}. Commit the pricer and "
            "all that it imports, then gate against that commit."
        )


def _require_a_faithful_copy(head: Checkout, rows: list[Row]) -> None:
    """Raise if the working tree itself runs otherwise than its copy, which lacks ignored files."""
    config, repository = replace(head.config, compares_values=False), head.config.repository
    if not (rows and git.has_ignored_files(repository)):
        return
    in_place = Checkout(config, head.pool, "the working tree", repository)
    pairs.survey([in_place])
    sound = [each for each in in_place.pricers.values() if not each.error]
    in_place.check(
        [case for case in head.checked if in_place.has(case.variant)]
        or [c for each in sound for c in each.cases[:1]]
    )
    for path in sorted(in_place.used.files):
        if (
            ownership.is_inside(repository, path)
            and not (head.root / path.relative_to(repository)).exists()
        ):
            raise UsageError(f"the pricer uses {path}, which git ignores. {EXPORT_CURE}")
    # What a build makes may be stale in the working tree, so then only its files are compared.
    for name, pricer in in_place.pricers.items() if not config.build else ():
        lacking = _errors(head, name) if name in head.pricers else [Absent("it is not there")]
        if lacking and not _errors(in_place, name) and pricer.user:
            raise UsageError(
                f"{name} runs in the working tree, but not in a copy of it: {lacking[0]}. "
                f"{EXPORT_CURE}"
            )


def _require_a_real_correction(head: Checkout, rows: list[Row]) -> None:
    """The base may have failed only for want of a file that was never committed."""
    corrected = [row for row in rows if row.outcome == "corrected"]
    if not (corrected and git.has_untracked_files(head.config.repository)):
        return
    tracked = Checkout.of_working_tree(head.config, head.pool, untracked=False)
    pairs.survey([tracked])
    tracked.check([row.case for row in corrected if row.variant in tracked.pricers])
    for row in corrected:
        if error := tracked.error or tracked.checked.get(row.case, Absent("it is not there")):
            raise UsageError(
                f"the base cannot run {row.variant}, and nor can the working tree without its "
                f"untracked files: {error}. Commit the missing file and gate against that "
                "commit, or `git add` it if it is part of the fix."
            )


def _errors(checkout: Checkout, name: str) -> list[CaseError]:
    in_cases = [e for case, e in checkout.checked.items() if case.variant == name and is_broken(e)]
    pricer = checkout.pricers[name]
    errors = list(filter(None, [pricer.error, *in_cases]))
    # What went wrong on import is likely the cause of the rest, so it comes first.
    return [*(Failed(f"on import, {fault}") for fault in pricer.faults if errors), *errors]
