"""The planner: turn the chosen studies into a run with nothing measured yet."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from msgspec import structs

from binobench import environment, studies, system
from binobench.analysis import queries, verdicts
from binobench.errors import NoPricer
from binobench.option import Book
from binobench.pricers import catalogue, languages
from binobench.pricers.pricer import Pricer
from binobench.results.model import FORMAT, Case, CaseId, PricerInfo, Run
from binobench.runner import records
from binobench.runner.selection import Selection
from binobench.studies.causes import REWRITE
from binobench.studies.study import Study, Timing
from binobench.timing import budgets
from binobench.users.record import UserPricer


def plan(selection: Selection, users: Sequence[UserPricer] = ()) -> Run:
    chosen = [*selection.asked, *selection.companions]
    cases = [
        case for study in chosen for case in _cases_of(study, users, selection.request.contract)
    ]
    if replacements := _cases_of_replacements(cases, users, selection):
        chosen.append(REWRITE)
        cases += replacements
    cases += selection.empty_calls if cases else []

    run = _described(selection, chosen, cases, users)
    _set_priorities(run, chosen)
    _set_clock(run)
    for found in users:
        _note_what_was_found(run, found)
    return run


def replacement_name(original: str) -> str:
    return f"{original}, rewritten"


def _cases_of(study: Study, users: Sequence[UserPricer], users_contract: str) -> Iterator[Case]:
    known, slowness = catalogue.built_in(), budgets.slowness()
    for timing in study.timings:
        budget_s, in_full_s = timing.longest_s * slowness, timing.longest_in_full_s * slowness
        for pricer in timing.members(known):
            contract = pricer.contracts[0] if timing.own_contracts else timing.option.contract
            option = timing.option.as_contract(contract)
            for form in _forms(pricer, timing):
                for steps in _sizes(pricer, timing):
                    id = CaseId(study.name, pricer.name, form, steps)
                    yield Case(*id, option, budget_s, longest_in_full_s=in_full_s)
        if timing.users_longest_s:
            option = timing.option.as_contract(users_contract)
            for found in users:
                for steps in timing.steps:
                    id = CaseId(study.name, found.name, "user", steps)
                    yield Case(*id, option, timing.users_longest_s * slowness)


def _forms(pricer: Pricer, timing: Timing) -> list[str]:
    """Another library has one form, in which it is timed beside either of ours."""
    if pricer.origin == "peer":
        return list(pricer.forms)
    return [form for form in timing.forms if form in (*pricer.forms, *pricer.more_forms)]


def _sizes(pricer: Pricer, timing: Timing) -> Sequence[int]:
    """A formula has the same error at any step count."""
    is_a_formula = pricer.exponent == 0 and isinstance(timing.option, Book)
    return timing.steps[:1] if is_a_formula else timing.steps


def _cases_of_replacements(
    cases: list[Case], users: Sequence[UserPricer], selection: Selection
) -> list[Case]:
    """Time each beside its original, at the largest few sizes at which a gain might be quoted."""
    sweeps = {study.name for study in selection.asked if study.figure == "sweep"}
    found = []
    for each in users:
        most = each.replacement.most_steps if each.replacement else 0
        own = [c for c in cases if c.variant == each.name and c.study in sweeps and c.steps <= most]
        ranked = [case for case in own if case.steps <= queries.LARGEST_RANKED]
        for case in own:
            if case in ranked[-3:] or (selection.request.steps and case is own[-1]):
                name = replacement_name(each.name)
                found.append(
                    structs.replace(case, study=REWRITE.name, variant=name, samples={}, seconds={})
                )
    return found


def _described(
    selection: Selection, chosen: list[Study], cases: list[Case], users: Sequence[UserPricer]
) -> Run:
    used = selection.needed | {case.variant for case in cases}
    pricers = {name: _info(each) for name, each in catalogue.built_in().items() if name in used}
    pricers |= {each.name: each.info(selection.request.contract) for each in users}
    pricers |= {replacement_name(e.name): _replacement_info(e) for e in users if e.replacement}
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
        missing_peers=selection.left_out,
        commit=commit,
        dirty=dirty,
        evidence=[each.evidence for each in users if each.evidence],
        missing_evidence={u.name: u.missing_evidence for u in users if u.missing_evidence},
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
    """A thread's own time leaves out other programs, but misses any work that is done elsewhere."""
    known = catalogue.built_in()
    is_all_in_one_thread = all(
        case.variant in known
        and known[case.variant].is_one_thread
        and case.form not in languages.FORMS
        for case in run.cases
    )
    run.clock = "thread" if is_all_in_one_thread and system.has_fine_thread_clock() else "wall"


def _note_what_was_found(run: Run, found: UserPricer) -> None:
    """A wrong pricer is wrong in every case. One that failed needs only one row to say so."""
    own = [case for case in run.cases if case.variant == found.name]
    if not (found.error and own):
        return
    first = next((case for case in queries.swept(run) if case.variant == found.name), own[0])
    records.note_error(run, first, found.error)
    if first.status == "failed" or isinstance(found.error, NoPricer):
        run.cases = [case for case in run.cases if case is first or case.variant != found.name]


def _info(pricer: Pricer) -> PricerInfo:
    improved = catalogue.built_in().get(pricer.improves or "")
    return PricerInfo(
        family=pricer.family,
        origin=pricer.origin,
        idea=pricer.idea,
        contracts=list(pricer.contracts),
        order=pricer.order,
        exponent=pricer.exponent,
        exponential=pricer.is_exponential,
        series=pricer.series,
        improves=pricer.improves,
        tree=pricer.tree if pricer.aim == "tree" else "",
        fingerprint=pricer.fingerprint(),
        source=pricer.source(),
        improves_source=improved.source() if improved else "",
    )


def _replacement_info(found: UserPricer) -> PricerInfo:
    assert found.user and found.replacement
    text = found.replacement.text
    return PricerInfo(
        family="yours",
        origin="rewrite",
        idea=f"Our replacement for {found.name}.",
        contracts=[found.user.contract],
        improves=found.name,
        validated=["user"],
        user=structs.replace(found.user, name=replacement_name(found.name), text=text),
        source=text,
        compile_s=found.replacement.compile_s,
        notes=found.replacement.ranges,
    )
