"""Turn a request into a run with nothing measured yet."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime

from msgspec import structs

from binobench import environment, studies
from binobench.analysis import queries
from binobench.discovery.search import UserPricer
from binobench.errors import UsageError, matching
from binobench.option import AT_THE_MONEY, Book
from binobench.pricers import catalogue, peers
from binobench.pricers.controls import EMPTY
from binobench.pricers.pricer import Pricer
from binobench.results.descriptions import AnyClaim
from binobench.results.model import FORMAT, FORMS, Case, PricerInfo, Request, Run
from binobench.runner import records
from binobench.studies import causes
from binobench.studies.study import Study, Timing
from binobench.timing import budgets

OVERHEAD = "overhead"  # the study under which an empty call is timed
ASKED_FOR_S = 20  # the least budget for a size that was asked for
QUICK_S, QUICK_USER_S = 0.05, 0.5


def selectable() -> dict[str, Pricer]:
    """Return the pricers that a name or a glob can choose."""
    known = catalogue.built_in()
    return {name: p for name, p in known.items() if p.origin not in ("control", "overhead")}


def check_names(request: Request) -> None:
    """Refuse a misspelt name before any user's code is run."""
    matching("variant", request.only, list(selectable()))
    matching("study", request.studies, list(studies.STUDIES))


def studies_run(request: Request, users: Sequence[UserPricer] = ()) -> Run:
    """Plan `binobench run`: the papers' studies and ours, or a user's pricer among ours."""
    known = selectable()
    names = matching("variant", request.only, list(known)) if request.only else list(known)
    chosen = matching("study", request.studies, list(studies.STUDIES))
    if request.users:
        chosen += [name for name, study in studies.STUDIES.items() if study.open_to_users]
        if not request.only and not request.studies:
            names = [name for name in names if known[name].is_variant]
    available = {name: pricer for name, pricer in known.items() if name in names}
    controls = (p for p in catalogue.built_in().values() if p.origin == "control")
    available |= {each.name: each for each in controls if each.improves in available}
    every = list(studies.STUDIES.values())
    if request.terms:
        every = [study.with_terms(request.terms) for study in every]
    if request.quick:
        every = [study for study in every if study.in_quick_run or study.name in chosen]

    def cases_of(study: Study) -> list[Case]:
        return [c for each in study.timings for c in _cases(study, each, available, request, users)]

    planned: dict[Study, list[Case]] = {}
    needed: set[str] = set()
    for study in (study for study in every if study.name in chosen or not chosen):
        met = [group for group in study.needs_of_experiments() if set(group) <= set(available)]
        needed.update(*met)
        if (cases := cases_of(study)) or met:
            planned[study] = cases
    if not planned:
        why = "cannot take another option, or " if request.terms else ""
        raise UsageError(
            f"the chosen studies {why}use none of the chosen variants. See `binobench list`."
        )
    along = {
        study: cases_of(study)
        for study in every
        if study not in planned and any(other.name in study.goes_with.split() for other in planned)
        if all(set(timing.pricers) <= set(available) for timing in study.timings)  # type: ignore[arg-type]
    }
    return assemble(request, planned, along, users, _claims(request.terms), needed)


def _claims(terms: Mapping[str, float]) -> list[AnyClaim]:
    """Return the papers' claims. None is scored on an option that its paper never priced."""

    def is_papers_option(study: Study) -> bool:
        return not terms or study.with_terms(terms).timings == study.timings

    unscored = dict(scored="", note="The paper made no claim about this option.")
    return [
        claim
        if is_papers_option(studies.STUDIES[claim.study])
        else structs.replace(claim, **unscored)
        for claim in studies.CLAIMS
    ]


def assemble(
    request: Request,
    asked: Mapping[Study, list[Case]],
    along: Mapping[Study, list[Case]],
    users: Sequence[UserPricer],
    claims: Sequence[AnyClaim] = (),
    needed: Collection[str] = (),
) -> Run:
    """Make a run of these cases, with its descriptions.

    The studies `along` are there only to explain those `asked` for. `needed` are the pricers that
    experiments call, timed or not.
    """
    replacements = {each.name: _replacement(each) for each in users if each.rewrite}
    replaced = [
        Case(causes.REWRITE.name, f"{c.variant}, rewritten", "user", c.steps, c.option, c.longest_s)
        for study, own in asked.items()
        for c in own
        if study.figure == "sweep" and c.variant in replacements and _is_worth_timing(c, request)
    ]
    planned = {**asked, **along, **({causes.REWRITE: replaced} if replaced else {})}
    cases = [case for study_cases in planned.values() for case in study_cases]
    for case in cases:
        case.longest_s *= budgets.slowness()
    if cases and request.command == "run":
        option = AT_THE_MONEY.as_contract(request.contract)
        cases += [Case(OVERHEAD, EMPTY, form, 1, option, 1.0) for form in FORMS]
    used = set(needed) | {case.variant for case in cases}
    infos = {name: _info(p) for name, p in catalogue.built_in().items() if name in used}
    infos |= {each.name: each.info(request.contract) for each in users}
    infos |= {f"{name}, rewritten": info for name, info in replacements.items()}
    sections = {study.section for study in planned} | {claim.paper for claim in claims}
    commit, dirty = environment.version_of_our_pricers()
    run = Run(
        format=FORMAT,
        name="",
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        request=request,
        environment=environment.describe(),
        studies=[study.name for study in asked],
        pricers=infos,
        cases=cases,
        sections={name: part for name, part in studies.SECTIONS.items() if name in sections},
        descriptions={study.name: study.description() for study in planned},
        claims=list(claims),
        missing_peers=peers.missing(),
        commit=commit,
        dirty=dirty,
        evidence=[each.evidence for each in users if each.evidence],
        missing_evidence={u.name: u.missing_evidence for u in users if u.missing_evidence},
    )
    for each in users:
        own = [case for case in cases if case.variant == each.name]
        if each.error and own:
            first = next((case for case in own if case in queries.swept(run)), own[0])
            records.note_error(run, first, each.error)
            if first.status == "failed":  # one row says it all
                run.cases = [c for c in run.cases if c is first or c.variant != each.name]
    return run


def _is_worth_timing(case: Case, request: Request) -> bool:
    """Return whether a gain might be quoted at this size."""
    if not request.steps:
        return 48 <= case.steps <= queries.LARGEST_RANKED
    ranked = [steps for steps in request.steps if steps <= queries.LARGEST_RANKED]
    return case.steps in (*request.steps[:1], *ranked[-2:], *request.steps[-1:])


def _replacement(found: UserPricer) -> PricerInfo:
    assert found.user and found.rewrite
    text, compile_s = found.rewrite
    return PricerInfo(
        family="yours",
        origin="rewrite",
        idea=f"Our replacement for {found.name}.",
        contracts=[found.user.contract],
        improves=found.name,
        validated=["user"],
        user=structs.replace(found.user, name=f"{found.name}, rewritten", text=text),
        source=text,
        compile_s=compile_s,
    )


def _cases(
    study: Study,
    timing: Timing,
    available: dict[str, Pricer],
    request: Request,
    users: Sequence[UserPricer],
) -> list[Case]:
    option = (timing.quick_option if request.quick else None) or timing.option
    sizes = request.steps or (timing.quick_steps if request.quick else ()) or timing.steps
    members, contract = timing.members(available), "" if timing.own_contracts else option.contract
    if request.users and study.open_to_users:
        contract = request.contract
        rivals = (pricer for pricer in available.values() if pricer.origin != "control")
        members = [pricer for pricer in rivals if contract in pricer.contracts]
    else:
        users = ()

    def budget(quick_s: float) -> float:
        if request.steps:
            return max(timing.longest_s, ASKED_FOR_S)
        return min(timing.longest_s, quick_s) if request.quick else timing.longest_s

    ours = [
        Case(
            study.name,
            p.name,
            form,
            steps,
            option.as_contract(contract or p.contracts[0]),
            budget(QUICK_S),
        )
        for p in members
        for form in p.forms
        if form in timing.forms or len(p.forms) == 1
        # A formula has the same error at any step count.
        for steps in (sizes[:1] if p.exponent == 0 and isinstance(option, Book) else sizes)
    ]
    return ours + [
        Case(
            study.name, each.name, "user", steps, option.as_contract(contract), budget(QUICK_USER_S)
        )
        for each in users
        for steps in sizes
    ]


def _info(pricer: Pricer) -> PricerInfo:
    known = catalogue.built_in()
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
        improves_source=known[pricer.improves].source() if pricer.improves in known else "",
    )
