"""Turn a request into a run with nothing measured yet."""

from datetime import UTC, datetime

from binobench.errors import UsageError, matching
from binobench.measure.books import is_book
from binobench.pricers import catalogue, ours, peers
from binobench.pricers.pricer import Pricer, contract_terms
from binobench.results import setting
from binobench.results.model import FORMAT, OVERHEAD, Case, Profile, Request, Run
from binobench.studies import STUDIES
from binobench.studies.beyond import is_variant
from binobench.studies.study import Printed, Study, Timing


def new_run(request: Request) -> Run:
    known = catalogue.built_in()
    names = matching("variant", request.only, list(known)) if request.only else list(known)
    chosen = matching("study", request.studies, list(STUDIES))
    if request.users:
        chosen += [name for name, study in STUDIES.items() if study.open_to_users]
        if not request.only and not request.studies:
            names = [name for name in names if is_variant(known[name])]
    available = {name: known[name] for name in names}
    available |= {name: catalogue.find(name, request.contract) for name in request.users}

    cases, kept, used = [], [], set()
    for study in STUDIES.values():
        if chosen and study.name not in chosen:
            continue
        found = [
            case for timing in study.timings for case in _cases(study, timing, available, request)
        ]
        needs = [claim.needs for claim in study.claims if isinstance(claim, Printed)]
        needs += [study.needs] if study.table else []
        met = {name for group in needs if set(group) <= set(available) for name in group}
        if found or met:
            cases += found
            kept.append(study.name)
            used |= met | {case.variant for case in found}
    if not kept:
        raise UsageError(
            "the chosen studies use none of the chosen variants. See `binobench list`."
        )

    profiles = {
        name: _profile(pricer, available) for name, pricer in available.items() if name in used
    }
    if cases:
        profiles[ours.EMPTY.name] = _profile(ours.EMPTY, available)
        option = dict(spot=1.0, strike=1.0, **contract_terms(request.contract))
        cases += [
            Case(OVERHEAD, ours.EMPTY.name, form, 1, option, 1.0) for form in ours.EMPTY.forms
        ]
    return Run(
        format=FORMAT,
        name="",
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        request=request,
        setting=setting.describe(),
        studies=kept,
        pricers=profiles,
        cases=cases,
        missing_peers=peers.missing(),
    )


def _cases(
    study: Study, timing: Timing, available: dict[str, Pricer], request: Request
) -> list[Case]:
    option = timing.option | (timing.quick_option if request.quick else {})
    members = timing.members(available)
    if request.users and study.open_to_users:
        option |= contract_terms(request.contract)
        members = [pricer for pricer in available.values() if request.contract in pricer.contracts]
    sizes = request.steps or (timing.quick_steps or timing.steps if request.quick else timing.steps)
    longest = timing.longest_s if not request.steps else max(timing.longest_s, 20)
    if request.quick and not request.steps:
        longest = min(longest, 0.05)
    return [
        Case(
            study.name,
            pricer.name,
            form,
            steps,
            contract_terms(pricer.contracts[0]) | option,
            longest,
        )
        for pricer in members
        for form in pricer.forms
        if form != "plain" or timing.plain
        # A formula has the same error at any step count.
        for steps in (sizes[:1] if pricer.order == "1" and is_book(option) else sizes)
    ]


def _profile(pricer: Pricer, available: dict[str, Pricer]) -> Profile:
    # Its place among the pricers it is drawn with. It sets the colour, so --only must not move it.
    def group(other: Pricer) -> str:
        return other.family if other.family in ("peers", "yours") else other.contracts[0]

    everyone = catalogue.built_in() | available | {pricer.name: pricer}
    mates = [name for name, other in everyone.items() if group(other) == group(pricer)]
    return Profile(
        family=pricer.family,
        idea=pricer.idea,
        contracts=list(pricer.contracts),
        order=pricer.order,
        improves=pricer.improves,
        slot=mates.index(pricer.name),
        fingerprint=pricer.fingerprint(),
        source=pricer.source(),
        improves_source=everyone[pricer.improves].source() if pricer.improves in everyone else "",
    )


def require_unchanged(run: Run, user_fingerprints: dict[str, str]) -> None:
    """Times from two machines, or two versions of a pricer, must not meet in one run."""
    now = setting.describe()
    changed = [
        name
        for name in (*setting.MACHINE, "python", "numpy", "numba")
        if run.setting.get(name) != now.get(name)
    ]
    known = catalogue.built_in()
    for name, profile in run.pricers.items():
        current = known[name].fingerprint() if name in known else user_fingerprints.get(name)
        if profile.family != OVERHEAD and current != profile.fingerprint:
            changed.append(name)
    changed += [name for name in run.studies if name not in STUDIES]
    if changed:
        raise UsageError(
            f"cannot resume: {', '.join(changed[:5])} changed since the run began. Start a new run."
        )
