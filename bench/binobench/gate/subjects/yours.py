"""A user's files. Each public function gets the calls that were worked out on the base."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from binobench import users
from binobench.checking.options import Probe
from binobench.errors import Absent, CaseError, Failed, LacksFile, Skipped, UsageError
from binobench.gate.copies import cloning, ownership
from binobench.gate.copies.version import Version
from binobench.gate.facts import Entry, Facts, GateConfig, Side, Survey
from binobench.gate.subjects import behaviour, plans, tasks
from binobench.gate.subjects.behaviour import Comparison, Process
from binobench.gate.subjects.plans import Subject
from binobench.option import AT_THE_MONEY
from binobench.results.model import CaseId
from binobench.text import listed
from binobench.users import examination, locations
from binobench.users.loading import sources
from binobench.users.locations import Location

ABSENT = Absent("is not there")


class Opened(NamedTuple):
    """One file in one version."""

    process: Process
    place: Location
    subjects: dict[str, Subject]
    faults: list[str]
    error: CaseError | None = None

    def lacks(self, target: str) -> CaseError | None:
        if self.error or self.place.call:
            return self.error
        return None if self.process.worker.call(plans.has, self.place.user(), target) else ABSENT


def inside(repository: Path, asked: Location) -> Location:
    """Make a path relative to the current folder, so that it leads into each version's copy."""
    path = Path(asked.where)
    is_dotted = all(part.isidentifier() for part in asked.where.split("."))
    if is_dotted and not path.exists() and path.suffix.lower() not in sources.CALLABLE:
        return asked  # a module
    if not path.resolve().is_relative_to(repository):
        raise UsageError(f"{path} is outside this repository, so it has no other version")
    return replace(asked, where=Path(os.path.relpath(path.resolve())).as_posix())


class Yours:
    def __init__(self, config: GateConfig, ends: Sequence[Version]) -> None:
        self.config, self.ends = config, ends
        self._sizes: dict[str, tuple[int, ...]] = {}  # kept, so that a history times the same sizes

    def survey(self, base: Version, head: Version) -> Survey:
        are_same = cloning.have_the_same_files(base.root, head.root)
        files = {pair: Survey() for pair in self._files(base, head)}
        jobs = [partial(self._file, files[pair], base, head, *pair) for pair in files]
        head.pool.run_jobs(jobs)

        survey = Survey()
        for part in files.values():
            survey.facts += part.facts
            survey.entries += part.entries
            survey.calls |= part.calls
            survey.largest_steps |= part.largest_steps
        if are_same and not self.config.times_unchanged:
            survey.facts = [replace(facts, is_unchanged=True) for facts in survey.facts]
        _require_something_to_compare(survey, base)
        return survey

    def _files(self, base: Version, head: Version) -> list[tuple[Location, Location]]:
        """Return each gated file's place in the base and in the head, following any rename."""
        pairs: dict[tuple[str, str, str], tuple[Location, Location]] = {}
        for asked in self.config.places:
            by_version = {version: _expanded(asked, version) for version in (base, head)}
            if not any(by_version.values()):
                locations.expanded(
                    asked
                )  # this raises, unless the files exist and git ignores them
                raise UsageError(f"git ignores all of {asked.where}. {ownership.MISSING_FILE_FIX}")
            for version, places in by_version.items():
                for place in places:
                    having = [v for v in (version, head, base, *self.ends) if v.has(place.where)]
                    if not having and locations.is_a_file(place.where):
                        raise UsageError(
                            f"there is no file {place.where} in either version. "
                            + ownership.MISSING_FILE_FIX
                        )
                    old, new, newest = (
                        replace(place, where=(having or [side])[0].follow(place.where, side))
                        for side in (base, head, self.ends[0])
                    )
                    pairs[newest.where, place.target, place.call] = (
                        old,
                        replace(new, label=newest.where),
                    )
        return list(pairs.values())

    def _file(
        self, survey: Survey, base: Version, head: Version, old: Location, new: Location
    ) -> None:
        with base.worker(old.where) as before, head.worker(new.where) as after:
            processes = Process(before, old.where), Process(after, new.where)
            was, now = self._open(processes[0], old), self._open(processes[1], new)
            if was.error and now.error and not isinstance(now.error, Skipped):
                name = self._name(new, new.target)
                if isinstance(was.error, Absent) and isinstance(now.error, Absent):
                    raise UsageError(f"cannot use {name}: it {now.error}\n{users.WANTED}")
                survey.facts.append(_whole(name, was.error, now.error))
            for target in dict.fromkeys([*was.subjects, *now.subjects]):
                self._function(survey, self._name(new, target), target, was, now)
            if len(now.faults) > len(was.faults) and not was.error and not now.error:
                broken = Failed(f"on import, {now.faults[-1]}")  # a demo that has started to fail
                survey.facts.append(_whole(new.label, None, broken))
            if old.where != new.where:
                survey.entries.append(Entry(new.where, "gated", f"renamed from {old.where}"))
            head.require_own_files(after)
            if differing := base.require_own_files(before, data_of=head):
                survey.facts = [_blaming(facts, differing) for facts in survey.facts]

    def _open(self, process: Process, place: Location) -> Opened:
        try:
            path = (process.worker.cwd or Path()) / place.where
            if not place.is_named and path.is_file():
                sources.require_functions(path)
            faults = process.worker.call(examination.describe, place.user()).faults
            arguments = place, self.config.contract, self.config.steps
            subjects = {
                subject.target: subject
                for subject in process.worker.call(plans.of_file, *arguments)
            }
        except CaseError as error:
            return Opened(process, place, {}, [], error)
        return Opened(process, place, subjects, faults)

    def _name(self, place: Location, target: str) -> str:
        """Return the name to show. It includes the call if one file is gated in several ways."""
        is_one_of_several = (
            sum(p.where == place.label and not p.is_also for p in self.config.places) > 1
        )
        call = place.call if place.is_also or is_one_of_several else ""
        return ":".join(filter(None, (place.label, "" if place.is_also else target, call)))

    def _function(self, survey: Survey, name: str, target: str, was: Opened, now: Opened) -> None:
        old, new = was.subjects.get(target), now.subjects.get(target)
        in_base, in_head = was.lacks(target), now.lacks(target)
        # The head's calls are used only where the base has none that works.
        is_repaired = (
            new and new.uses and not (old and old.uses and old.is_a_pricer >= new.is_a_pricer)
        )
        subject = new if is_repaired or not old else old
        assert subject
        if isinstance(in_base, Absent) and isinstance(in_head, Absent):
            raise UsageError(f"cannot use {name}: there is no such function\n{users.WANTED}")
        if in_head:
            survey.facts.append(_whole(name, in_base, in_head))
            survey.entries.append(
                Entry(name, "removed" if isinstance(in_head, Absent) else "gated")
            )
            return
        if not subject.uses:
            survey.entries.append(
                Entry(name, "added" if in_base else "not gated", subject.not_gated * (not in_base))
            )
            return
        survey.calls[name] = {
            use.label: use.user.call
            for use in reversed(subject.uses)
            if use.label or not subject.is_a_pricer
        }
        survey.calls[name] = dict(reversed(survey.calls[name].items()))
        survey.entries.append(Entry(name, "added" if isinstance(in_base, Absent) else "gated"))
        if in_base:
            survey.facts.append(
                _whole(name, in_base, behaviour.check(now.process, subject.uses[0]))
            )
            return
        if now.place.is_also:
            _require_a_steady_value(name, was.process, subject)
        subject = subject._replace(sizes=self._sizes.setdefault(name, subject.sizes))
        form = tasks.ALSO if now.place.is_also else "user"
        comparison = Comparison(self.config, name, subject, was.process, now.process, form)
        survey.facts += comparison.facts()
        survey.largest_steps[name] = comparison.largest_steps


def _expanded(asked: Location, version: Version) -> list[Location]:
    """List the files that --with names in a version. Call this only from the main thread.

    It changes the current folder for a moment.
    """
    with contextlib.chdir(version.cwd), contextlib.suppress(locations.NoFiles):
        return [replace(place, submitted=None) for place in locations.expanded(asked)]
    return []


def _whole(name: str, base: CaseError | None, head: CaseError | None) -> Facts:
    return Facts(CaseId("", name, "user", 0), Side(base), Side(head), is_timed=False)


def _blaming(facts: Facts, data_file: str) -> Facts:
    """Blame a failure of the base on its differing data, so that it is not taken as corrected."""
    if not isinstance(error := facts.base.error, Failed) or isinstance(error, Absent):
        return facts
    return replace(facts, base=Side(LacksFile(f"{error}, and its {data_file} is not the head's")))


def _require_a_steady_value(name: str, base: Process, subject: Subject) -> None:
    arguments = base.moved(subject.uses[0].user), [Probe(AT_THE_MONEY, 1)] * 2, True
    first, second = base.worker.call(tasks.results, *arguments)
    if isinstance(first, CaseError):
        return
    if first != second:
        raise UsageError(f"--also cannot gate {name}: it differs from call to call. Seed it.")
    if not any(isinstance(part, float) for part in first.values()):
        raise UsageError(
            f"--also cannot gate {name}: it gives no numbers. Return numbers, or a list."
        )


def _require_something_to_compare(survey: Survey, base: Version) -> None:
    if not survey.facts:
        reasons = [
            f"cannot use {entry.name}: {entry.reason}" for entry in survey.entries if entry.reason
        ]
        raise UsageError(f"{next(iter(reasons), 'found no pricer')}\n{users.WANTED}")
    if all(isinstance(facts.base.error, Absent) for facts in survey.facts):
        names = listed(dict.fromkeys(facts.case.variant for facts in survey.facts))
        raise UsageError(
            f"nothing to compare with: {base.label} has no {names}. Commit the pricer and all "
            "that it imports, then gate against that commit."
        )
