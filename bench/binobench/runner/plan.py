"""Turn the chosen studies into a run in which nothing has been measured yet."""

import copy
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from binobench import environment, studies, system
from binobench.analysis import queries, verdicts
from binobench.option import Book
from binobench.pricers import catalogue, languages
from binobench.results.model import FORMAT, Case, CaseId, Run
from binobench.results.pricer import Pricer
from binobench.runner import sharing
from binobench.runner.selection import Selection
from binobench.studies.causes import REWRITE
from binobench.studies.study import Study, Timing
from binobench.timing import budgets


def plan(selection: Selection, users: Sequence[Pricer] = ()) -> Run:
    """Plan a run. `users` holds users' checked pricers and our replacements for them."""
    originals = [user for user in users if user.origin == "user"]
    chosen = [*selection.asked, *selection.companions]
    cases = list(
        {case.id: case for study in chosen for case in _cases_of(study, originals)}.values()
    )
    if replacements := _cases_of_replacements(cases, users, selection):
        chosen.append(REWRITE)
        cases += replacements
    cases += selection.empty_calls if cases else []

    run = _described(selection, chosen, cases, users)
    _set_priorities(run, chosen)
    _set_clock(run)
    for user in originals:
        _apply_check_result(run, user)
    return run


def _cases_of(study: Study, users: Sequence[Pricer]) -> Iterator[Case]:
    known, slowness = catalogue.built_in(), budgets.slowness()
    for timing in study.timings:
        budget_s, in_full_s = timing.longest_s * slowness, timing.longest_in_full_s * slowness
        for pricer in timing.members(known):
            option = timing.option.as_contract(_contract(pricer, timing))
            for form in _forms(pricer, timing):
                for steps in _sizes(pricer, timing):
                    id = CaseId(study.name, pricer.name, form, steps)
                    yield Case(*id, option, budget_s, longest_in_full_s=in_full_s)
        for user in users:
            if user.contracts[0] in timing.users_contracts:
                option = timing.option.as_contract(user.contracts[0])
                for steps in timing.steps:
                    id = CaseId(study.name, user.name, "user", steps)
                    yield Case(*id, option, timing.users_longest_s * slowness)


def _contract(pricer: Pricer, timing: Timing) -> str:
    """Return the contract to price. Beside users' pricers, it is the first one that they share."""
    if timing.own_contracts:
        return pricer.contracts[0]
    shared = (contract for contract in pricer.contracts if contract in timing.users_contracts)
    return next(shared, timing.option.contract)


def _forms(pricer: Pricer, timing: Timing) -> list[str]:
    """Return the forms to time. Another library's pricer has one form, which is always timed."""
    if pricer.origin == "peer":
        return list(pricer.forms)
    return [form for form in timing.forms if form in (*pricer.forms, *pricer.more_forms)]


def _sizes(pricer: Pricer, timing: Timing) -> Sequence[int]:
    """Return the sizes to time. An accuracy study needs only one for a formula with no steps."""
    is_a_formula = pricer.exponent == 0 and isinstance(timing.option, Book)
    return timing.steps[:1] if is_a_formula else timing.steps


def _cases_of_replacements(
    cases: list[Case], users: Sequence[Pricer], selection: Selection
) -> list[Case]:
    """Return cases that time each replacement at the largest sizes at which its original ranks."""
    sweeps = {study.name for study in selection.asked if study.figure == "sweep"}
    added = []
    for replacement in (user for user in users if user.origin == "rewrite"):
        its_cases = [
            case
            for case in cases
            if case.variant == replacement.improves and case.study in sweeps
            if case.steps <= replacement.checked_steps
        ]
        ranked = [case for case in its_cases if case.steps <= queries.LARGEST_RANKED]
        added += [
            Case(REWRITE.name, replacement.name, "user", case.steps, case.option, case.longest_s)
            for case in its_cases
            if case in ranked[-3:] or (selection.request.steps and case is its_cases[-1])
        ]
    return added


def _described(
    selection: Selection, chosen: list[Study], cases: list[Case], users: Sequence[Pricer]
) -> Run:
    used = selection.needed | {case.variant for case in cases}
    pricers = {name: _record(name) for name in catalogue.built_in() if name in used}
    pricers |= {user.name: user for user in users}
    sections = {study.section for study in chosen} | {claim.paper for claim in selection.claims}
    commit, dirty = environment.version_of_our_pricers()
    return Run(
        format=FORMAT,
        name="",
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        request=selection.request,
        environment=environment.describe(),
        studies=[study.name for study in selection.asked],
        pricers=pricers,
        cases=cases,
        sections={name: part for name, part in studies.SECTIONS.items() if name in sections},
        descriptions={study.name: study.description() for study in chosen},
        claims=selection.claims,
        jobs=sharing.jobs(selection.request.jobs),
        missing_peers=selection.left_out,
        commit=commit,
        dirty=dirty,
    )


def _set_priorities(run: Run, chosen: list[Study]) -> None:
    by_name, scored = {study.name: study for study in chosen}, verdicts.scored_cases(run.claims)
    for case in run.cases:
        study = by_name.get(case.study)
        if case.id in scored:
            case.priority = "scored"
        elif study and (study.is_papers_own or study.is_in_headline(case.variant, case.steps)):
            case.priority = "shown"


def _set_clock(run: Run) -> None:
    """Use the thread's CPU time, which excludes other programs, unless it would miss some work."""
    known = catalogue.built_in()
    is_all_in_one_thread = all(
        case.variant in known
        and known[case.variant].is_one_thread
        and case.form not in languages.FORMS
        for case in run.cases
    )
    run.clock = "thread" if is_all_in_one_thread and system.has_fine_thread_clock() else "wall"


def _apply_check_result(run: Run, user: Pricer) -> None:
    """End the cases of a user's pricer that cannot be timed. Keep one, unless it is wrong."""
    its_cases = [case for case in run.cases if case.variant == user.name]
    if not its_cases or not user.result or (user.has_passed and not user.not_timed):
        return
    first = next((case for case in queries.swept(run) if case.variant == user.name), its_cases[0])
    for case in its_cases:
        case.status = "skipped" if user.not_timed else user.result.status
        case.reason = user.not_timed or user.reason
    if first.status != "wrong":
        run.cases = [case for case in run.cases if case is first or case.variant != user.name]


def _record(name: str) -> Pricer:
    """Return a copy of one of our pricers' records, for a run to fill in."""
    runnable = catalogue.runnable(name)
    pricer = copy.deepcopy(runnable.pricer)
    improved = catalogue.built_in().get(pricer.improves or "")
    pricer.improves_source = improved.source if improved else ""
    pricer.fingerprint = runnable.fingerprint()
    return pricer
