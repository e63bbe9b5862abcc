"""A user's pricers. One set of calls is worked out on the base, and both versions get it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from binobench import users
from binobench.errors import Absent, CaseError, OtherContract, Uncallable, UsageError
from binobench.gate.copies import cloning, ownership
from binobench.gate.copies.version import Version
from binobench.gate.decision import ALSO
from binobench.gate.facts import (
    Entry,
    Facts,
    GateCase,
    GateConfig,
    Sameness,
    Side,
    State,
    Survey,
    ValueChange,
)
from binobench.gate.subjects import blame, expressions, listing, prices
from binobench.gate.subjects.listing import Listing
from binobench.gate.subjects.plans import Plan, probes_for_defaults
from binobench.gate.subjects.processes import Checked, Processes
from binobench.option import CONTRACTS
from binobench.text import listed
from binobench.users import locations
from binobench.users.calling.expressions import names_in
from binobench.users.locations import Location

NO_SCALAR_PRICER = "it is no scalar pricer. To gate it, add --also EXPRESSION"


@dataclass
class Subject:
    """One pricer, with where each version has it."""

    name: str
    places: dict[Version, Location]
    # The same calls for each version, under its own names.
    plans: dict[Version, Plan] = field(default_factory=dict)
    error: CaseError | None = None  # why no call could be worked out
    call: str = ""  # the one that is timed, as it was first written


class Yours:
    def __init__(self, config: GateConfig, ends: Sequence[Version]) -> None:
        self.config, self.ends = config, ends
        self.processes = Processes(config)

    def survey(self, base: Version, head: Version) -> Survey:
        are_same = (
            cloning.have_the_same_files(base.root, head.root) and not self.config.times_unchanged
        )
        head.pool.run_jobs([base.build, head.build])
        if base.build_error:
            which = "neither version can run" if head.build_error else f"{base.label} cannot run"
            raise UsageError(f"{which}: {base.build_error}")
        if head.build_error:
            failed = Side(State.FAILED, str(head.build_error))
            return Survey([Facts(GateCase("every pricer", "build"), Side(State.RIGHT), failed)])

        self._require_each_with_to_lead_somewhere(base, head)
        listings = self.processes.listings({each: self._files(each) for each in (base, head)})
        old, new = listings[base], listings[head]
        subjects = self._subjects(base, old, head, new)
        head.pool.run_jobs([partial(self._plan, subject, base, head) for subject in subjects])
        self.processes.carry_out([pair for subject in subjects for pair in subject.plans.items()])
        self.processes.require_own_files(base, head)

        survey = Survey()
        for subject in subjects:
            self._enter(survey, subject, base, head, are_same)
        self._enter_other_functions(survey, subjects, new)
        self._require_something_to_compare(survey, subjects, base)
        return survey

    def _files(self, version: Version) -> list[Location]:
        """Return where --with leads, following a file or a function through a rename."""
        found = listing.files_in(version, self.config.places)
        for end in self.ends:
            for number, place in enumerate(found):
                moved = listing.followed(place, end, version) if place.is_named else place
                if moved != place:
                    found[number] = replace(
                        moved, label=place.name if place.target or place.call else ""
                    )
        return found

    def _subjects(self, base: Version, old: Listing, head: Version, new: Listing) -> list[Subject]:
        """A file that will not load still has the pricers that the other version found in it."""
        subjects = []
        for was, now in listing.paired(base, old.pricers, head, new.pricers):
            if was and not now:
                now = self._in_an_unreadable_file(was, base, head, new)
            elif now and not was:
                was = self._in_an_unreadable_file(now, head, base, old)
            places = {version: place for version, place in ((base, was), (head, now)) if place}
            version, place = list(places.items())[-1]
            subjects.append(
                Subject(place.label or listing.followed(place, version, self.ends[0]).name, places)
            )

        accounted = {place.where for subject in subjects for place in subject.places.values()}
        for place, error in new.unreadable.items():
            if place.where not in accounted:
                subjects.append(Subject(place.name, {head: place}, error=error))
        return subjects

    def _in_an_unreadable_file(
        self, place: Location, source: Version, target: Version, found: Listing
    ) -> Location | None:
        there = listing.followed(place, source, target)
        for file, error in found.unreadable.items():
            if file.where == there.where and not isinstance(error, Uncallable):
                return there
        return None

    def _require_each_with_to_lead_somewhere(self, base: Version, head: Version) -> None:
        for asked in self.config.places:
            places = [p for each in (base, head) for p in listing.files_in(each, [asked])]
            if not places:
                locations.expanded(asked)  # it raises, unless only git hid the files
                raise UsageError(
                    f"git ignores all that {asked.where} leads to. {ownership.COPY_CURE}"
                )
            is_a_file = locations.is_a_file(asked.where) and places[0].is_named
            if is_a_file and not any(
                (each.cwd / asked.where).exists() for each in (base, head, *self.ends)
            ):
                raise UsageError(
                    f"there is no file {asked.where} in either version. {ownership.COPY_CURE}"
                )

    def _plan(self, subject: Subject, base: Version, head: Version) -> None:
        """Work out the calls on the base, or on the head if no call of the base is right."""
        if subject.error or head not in subject.places:
            return
        made = {}
        for version, place in subject.places.items():
            made[version] = plan = self.processes.plan(version, place, subject.name)
            if isinstance(plan, Plan) and plan.gives_a_contract:
                break
        plans = {version: plan for version, plan in made.items() if isinstance(plan, Plan)}
        if not plans:
            subject.error = next(
                each for each in reversed(made.values()) if isinstance(each, CaseError)
            )
            return
        if isinstance(made.get(base), Absent | Uncallable):
            del subject.places[base]  # it was no pricer there
        source = max(plans, key=lambda version: plans[version].gives_a_contract)
        subject.call = plans[source].calls[0].call
        for version, place in subject.places.items():
            subject.plans[version] = plans[source].moved(subject.places[source], place)

    def _enter(
        self, survey: Survey, subject: Subject, base: Version, head: Version, are_same: bool
    ) -> None:
        name, place = subject.name, subject.places.get(head)
        if not place:
            survey.entries.append(Entry(name, "removed"))
            return
        checked = {
            version: self.processes.result(version, plan) for version, plan in subject.plans.items()
        }
        errors = [subject.error] if subject.error else [each.error for each in checked.values()]
        if why := self._why_not_gated(subject, place, errors):
            survey.entries.append(Entry(name, "not gated", why))
            return
        if subject.error:
            was = Side(State.FAILED if base in subject.places else State.ABSENT)
            survey.facts.append(Facts(GateCase(name, "user"), was, Side.of(subject.error, "", "")))
            return

        plan = subject.plans[head]
        survey.entries.append(_entry(subject, base, head, are_same))
        survey.calls[name] = _contracts(plan, checked.get(base, checked[head]))
        sameness = Sameness.SAME_SOURCE if are_same else Sameness.DIFFERENT
        facts = [self._facts(subject, case, checked, base, head, sameness) for case in plan.cases]
        has_worse_prices = any(each.change and each.change.is_worse for each in facts)
        if checked[head].error or has_worse_prices:  # the fault is the pricer's, at no one size
            facts = [replace(facts[0], case=GateCase(name, plan.cases[0].form))]
        survey.facts += facts

    def _why_not_gated(
        self, subject: Subject, place: Location, errors: Sequence[CaseError | None]
    ) -> str:
        """What was no pricer of ours to gate in either version is listed, and fails nothing."""
        if place.is_also and all(errors) and self.config.compares_values:
            raise UsageError(f"--also cannot be gated: {subject.name} {errors[-1]}")
        if all(isinstance(error, Absent) for error in errors):
            raise UsageError(f"cannot use {subject.name}: it {errors[-1]}\n{users.WANTED}")
        if all(isinstance(error, Uncallable) for error in errors):
            return f"it {errors[-1]}. If it is no scalar pricer, use --also"
        if all(isinstance(error, OtherContract) for error in errors) and not place.is_named:
            return f"it prices another contract than the {self.config.contract or CONTRACTS[0]}"
        return ""

    def _facts(
        self,
        subject: Subject,
        case: GateCase,
        checked: dict[Version, Checked],
        base: Version,
        head: Version,
        sameness: Sameness,
    ) -> Facts:
        def side(version: Version) -> Side:
            own = checked[version]
            error = own.error or own.case_errors.get(case)
            return Side.of(
                error, subject.call, subject.plans[version].calls[0], own.peak_bytes.get(case)
            )

        if base not in checked:
            return Facts(case, Side(State.ABSENT), side(head))
        was, now = side(base), side(head)
        if not now.is_broken and (fault := _new_fault(checked[base], checked[head])):
            now = replace(now, state=State.FAILED, reason=fault)
        change = (
            _change(subject.plans[head], checked[base], checked[head])
            if self.config.compares_values
            else None
        )
        doubt = (
            self._doubt(subject, case, base, checked[base])
            if was.is_broken and not now.is_broken
            else ""
        )
        return Facts(case, was, now, sameness, change, doubt)

    def _doubt(self, subject: Subject, case: GateCase, base: Version, checked: Checked) -> str:
        error = checked.error or checked.case_errors[case]
        assert error
        if checked.results.lacks_a_file:
            return f"it lacked a file: on import, {checked.results.faults[0]}"
        if (doubt := blame.doubt_about(error, base.root)) or not self.config.compares_values:
            return doubt
        mixed = self.processes.base_code_among_head_files(base, subject.plans[base])
        if mixed.error or mixed.case_errors.get(case):
            return ""
        return "its code works among the working tree's other files, such as untracked ones"

    def _enter_other_functions(self, survey: Survey, subjects: list[Subject], new: Listing) -> None:
        """A function or a file that was given only for a --call or an --also needs no row."""
        with_calls = [
            place for subject in subjects for place in subject.places.values() if place.call
        ]
        called = {place.where for place in with_calls}
        called |= {f"{place.where}:{name}" for place in with_calls for name in names_in(place.call)}
        known = {subject.name for subject in subjects}
        others = [
            Entry(p.name, "not gated", NO_SCALAR_PRICER) for p in new.others if p.name not in known
        ]
        survey.entries = [
            each
            for each in survey.entries + others
            if each.status != "not gated" or each.name not in called
        ]

    def _require_something_to_compare(
        self, survey: Survey, subjects: list[Subject], base: Version
    ) -> None:
        if not any(subject.plans for subject in subjects) or not survey.facts:
            reasons = [f"cannot use {s.name}: it {s.error}" for s in subjects if s.error]
            reasons += [
                f"cannot use {each.name}: {each.reason or 'it was removed'}"
                for each in survey.entries
            ]
            raise UsageError(f"{next(iter(reasons), 'found no pricer')}\n{users.WANTED}")
        if all(facts.base.state is State.ABSENT for facts in survey.facts):
            names = listed(dict.fromkeys(facts.case.variant for facts in survey.facts))
            raise UsageError(
                f"nothing to compare with: {base.label} has no {names}. Commit the pricer and all "
                "that it imports, then gate against that commit."
            )


def _entry(subject: Subject, base: Version, head: Version, are_same: bool) -> Entry:
    was, now = subject.places.get(base), subject.places[head]
    if not was:
        return Entry(subject.name, "added")
    if (was.where, was.target, was.call) != (now.where, now.target, now.call):
        return Entry(subject.name, "gated", f"renamed from {was.where}:{was.target or was.call}")
    return Entry(
        subject.name, "gated", "no file has changed, so it was not timed" if are_same else ""
    )


def _contracts(plan: Plan, checked: Checked) -> dict[str, str]:
    """Return a call for the contract that is timed, and for each other that was right."""
    first, *others = plan.calls
    if plan.cases[0].form == ALSO:
        return {"": first.call}
    right = [
        user for user, error in zip(others, checked.results.errors[1:], strict=False) if not error
    ]
    return {user.contract: user.call for user in (first, *right)}


def _new_fault(was: Checked, now: Checked) -> str:
    """A demo may fail on import, but one that starts to fail is a break."""
    if not was.error and len(now.results.faults) > len(was.results.faults):
        return f"on import, {now.results.faults[-1]}"
    return ""


def _change(plan: Plan, was: Checked, now: Checked) -> ValueChange | None:
    """Return the first change for the worse, where the base was right; or else any change."""
    old, new = was.results, now.results
    if old.value is not None and new.value is not None:
        difference = expressions.compare_flat(old.value, new.value)
        return ValueChange(True, difference) if difference else None

    changes: list[ValueChange | None] = []
    for number, user in enumerate(plan.calls if old.prices and new.prices else ()):
        if not old.errors[number]:
            if error := new.errors[number]:
                changes.append(ValueChange(True, f"as the {user.contract}, {error}"))
            changes.append(
                prices.compare(plan.probes[number], old.prices[number], new.prices[number])
            )
    if plan.with_defaults and old.with_defaults and new.with_defaults and not was.error:
        change = prices.compare_defaults(
            probes_for_defaults(plan), old.with_defaults, new.with_defaults
        )
        if change:
            changes.append(
                change._replace(
                    description=f"called as {plan.with_defaults.call}, {change.description}"
                )
            )
    if not was.error:
        lost = [trait for trait in old.traits if trait not in new.traits]
        changes += [ValueChange(True, f"it no longer {trait}") for trait in lost]
    found = list(filter(None, changes))
    return max(found, key=lambda change: change.is_worse, default=None)
