"""Choose what `binobench run` times. `question` does so for a sweep, and `plan` takes either."""

import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

from msgspec import structs

from binobench import studies
from binobench.errors import UsageError, matching
from binobench.option import AT_THE_MONEY, Book, Option
from binobench.pricers import catalogue, languages, ours, peers
from binobench.pricers.controls import EMPTY
from binobench.results.descriptions import AnyClaim
from binobench.results.model import FORMS, Case, Request
from binobench.results.pricer import Pricer
from binobench.studies.study import Study, Timing
from binobench.text import printable

OVERHEAD = "overhead"  # the study under which an empty call is timed
ASKED_FOR_S = 20  # the least budget for a size that was asked for
SLOW_TO_IMPORT = ("financepy.crr",)
QUICK_S, QUICK_USER_S = 0.05, 0.5


@dataclass(frozen=True)
class Selection:
    """Each study's timings here are final: they name their pricers, sizes, option and budgets."""

    request: Request
    asked: list[Study]
    companions: list[Study] = field(default_factory=list)  # timed only to explain those asked for
    claims: list[AnyClaim] = field(default_factory=list)
    needed: set[str] = field(default_factory=set)  # the pricers that experiments call
    empty_calls: list[Case] = field(default_factory=list)
    left_out: dict[str, str] = field(
        default_factory=dict
    )  # what is not installed, and how to install it


def check_names(request: Request) -> None:
    """Refuse a misspelt name before any user's code is run."""
    refuse_broken_variants(request.only or ["*"])
    matching("variant", request.only, list(catalogue.selectable()))
    matching("study", request.studies, list(studies.STUDIES))


def refuse_broken_variants(patterns: Sequence[str]) -> None:
    """Raise if a pattern selects a variant whose file cannot be imported."""
    for name, message in ours.broken_variants().items():
        if any(
            fnmatchcase(name, pattern) or name.startswith(f"{pattern}.") for pattern in patterns
        ):
            raise UsageError(f"{message}. Fix or remove that file, or name only other variants.")


def for_run(request: Request, users: Sequence[Pricer] = ()) -> Selection:
    """Choose the papers' studies and ours, or those in which a user's pricer meets ours."""
    available, named = _available(request), _named_studies(request)
    guests = _guests(request, available)
    if guests and not _members_of_named_studies(request) & _selected(request):
        # Only newcomers were selected, so they are compared with the studies' own programs.
        only = [*request.only, *_members_of_named_studies(request)]
        available = _available(structs.replace(request, only=only))
    every = [
        _fitted(study, request, available, users, guests)
        for study in studies.STUDIES.values()
        if study.in_quick_run or study.name in named or not request.quick
    ]
    asked = [s for s in every if (s.name in named or not named) and _has_work(s, available)]
    if not asked:
        why = "cannot take another option, or " if request.terms else ""
        raise UsageError(
            f"the chosen studies {why}use none of the chosen variants. See `binobench list`."
        )
    _require_a_place(request, asked, guests, users)
    names = {study.name for study in asked}
    companions = [
        study
        for study in every
        if study.name not in names and names.intersection(study.goes_with)
        if _has_all_its_pricers(studies.STUDIES[study.name], available)
    ]
    needs = (group for study in asked for group in _experiments_that_can_run(study, available))
    empty_option = AT_THE_MONEY.as_contract(request.contract)
    return Selection(
        request,
        asked,
        companions,
        claims=_claims(request),
        needed=set().union(*needs),
        empty_calls=[Case(OVERHEAD, EMPTY, form, 1, empty_option, 1.0) for form in FORMS],
        left_out=_left_out(request, asked),
    )


def _available(request: Request) -> dict[str, Pricer]:
    """Return the pricers that may be timed, with the controls on them."""
    known = catalogue.selectable()
    if request.only:
        names = matching("variant", request.only, list(known))
    elif request.users and not request.studies:
        names = [name for name in known if known[name].is_variant]
    else:
        names = [name for name in known if not (request.quick and name in SLOW_TO_IMPORT)]
    return {
        name: pricer
        for name, pricer in catalogue.built_in().items()
        if name in names or (pricer.origin == "control" and pricer.improves in (None, *names))
    }


def _named_studies(request: Request) -> list[str]:
    named = matching("study", request.studies, list(studies.STUDIES))
    if request.users:
        named += [name for name, study in studies.STUDIES.items() if study.users == "always"]
    return named


def _open_studies(request: Request) -> list[Study]:
    """Return the studies named by --study that draw times. Other pricers may join those."""
    named = matching("study", request.studies, list(studies.STUDIES))
    return [study for name in named if (study := studies.STUDIES[name]).figure and study.timings]


def _selected(request: Request) -> set[str]:
    return set(matching("variant", request.only, list(catalogue.selectable())))


def _members(of_studies: Iterable[Study]) -> set[str]:
    selectable = catalogue.selectable()
    timings = (timing for study in of_studies for timing in study.timings)
    return {pricer.name for timing in timings for pricer in timing.members(selectable)}


def _members_of_named_studies(request: Request) -> set[str]:
    named = matching("study", request.studies, list(studies.STUDIES))
    return _members(studies.STUDIES[name] for name in named)


def _guests(request: Request, available: dict[str, Pricer]) -> list[Pricer]:
    """Return the pricers that --only adds to the named studies.

    A pricer joins if it is named in full, or if it is a new variant, which no paper's study lists.
    """
    if not _open_studies(request):
        return []
    listed = _members(
        structs.replace(study, timings=tuple(t for t in study.timings if not callable(t.pricers)))
        for study in studies.STUDIES.values()
        if study.figure != "runtimes"
    )
    outsiders = _selected(request) - _members_of_named_studies(request)
    return [
        pricer
        for name, pricer in available.items()
        if name in outsiders
        and (name in request.only or (pricer.is_variant and name not in listed))
    ]


def _require_a_place(
    request: Request, asked: list[Study], guests: list[Pricer], users: Sequence[Pricer]
) -> None:
    """Say so if a pricer that was asked for by name fits none of the named studies."""
    names = [study.name for study in _open_studies(request)]
    timings = [timing for study in asked if study.name in names for timing in study.timings]
    if not timings:
        return
    contracts = " or ".join(dict.fromkeys(timing.option.contract for timing in timings))
    problem = f"{', '.join(names)} needs a pricer for the contract {contracts}"
    for guest in guests:
        is_placed = any(guest.name in timing.pricers for timing in timings)  # type: ignore[operator]
        if guest.name in request.only and not is_placed:
            raise UsageError(f"{problem}, but {guest.name} prices {' and '.join(guest.contracts)}.")
    placed = {contract for timing in timings for contract in timing.users_contracts}
    for user in (user for user in users if user.contracts[0] not in placed):
        print(
            f"{printable(user.name)} is left out of the figure: {problem}, and it was taken as "
            f"{user.contracts[0]}. If that is wrong, add --contract {timings[0].option.contract}.",
            file=sys.stderr,
        )


def _fitted(
    study: Study,
    request: Request,
    available: dict[str, Pricer],
    users: Sequence[Pricer],
    guests: list[Pricer],
) -> Study:
    """Return the study with the pricers, sizes, option and budgets that this run gives it."""
    is_open = study in _open_studies(request)
    if request.terms:
        study = study.with_terms(request.terms)
    timings = []
    for timing in study.timings:
        if request.quick and not timing.in_quick_run and study.in_quick_run:
            continue
        members = timing.members(available)
        timing = _at_asked_sizes(timing, request)
        takes_guests = is_open and timing.takes_guests and not timing.has_fixed_steps
        if takes_guests:
            members += [guest for guest in guests if timing.option.contract in guest.contracts]
        takes_users = takes_guests or (study.users and timing.takes_guests)
        if takes_users and (contracts := _users_contracts(timing, users)):
            members = _rivals(study, members, available, contracts) if study.users else members
            timing = _with_users(replace(timing, users_contracts=contracts), request, users)
        timings.append(replace(timing, pricers=tuple(pricer.name for pricer in members)))
    return structs.replace(study, timings=tuple(timings))


def _at_asked_sizes(timing: Timing, request: Request) -> Timing:
    if request.quick:
        timing = replace(
            timing,
            option=timing.quick_option or timing.option,
            steps=timing.quick_steps or timing.steps,
        )
    if isinstance(timing.option, Book):
        seed = timing.option.seed if request.seed is None else request.seed
        count = request.options or timing.option.options
        scale = max(count / timing.option.options, 1)  # one call prices the whole book
        book = timing.option.changed(options=count, seed=seed)
        timing = replace(timing, option=book, longest_s=timing.longest_s * scale)

    if request.steps and not timing.has_fixed_steps:
        budget_s = max(timing.longest_s, timing.longest_in_full_s, ASKED_FOR_S)
        return replace(timing, steps=tuple(request.steps), longest_s=budget_s)
    if request.quick:
        return replace(timing, longest_s=min(timing.longest_s, QUICK_S), longest_in_full_s=0)
    if request.full:
        return replace(timing, longest_s=max(timing.longest_s, timing.longest_in_full_s))
    return timing


def _users_contracts(timing: Timing, users: Sequence[Pricer]) -> tuple[str, ...]:
    contracts = dict.fromkeys(user.contracts[0] for user in users)
    return tuple(c for c in contracts if timing.any_contract or timing.option.contract == c)


def _rivals(
    study: Study, members: list[Pricer], available: dict[str, Pricer], contracts: tuple[str, ...]
) -> list[Pricer]:
    if study.users == "always":
        members = [pricer for pricer in available.values() if not pricer.is_a_control]
    return [pricer for pricer in members if set(contracts) & set(pricer.contracts)]


def _with_users(timing: Timing, request: Request, users: Sequence[Pricer]) -> Timing:
    option: Option | Book = timing.option.as_contract(timing.users_contracts[0])
    if isinstance(option, Book) and not all(u.takes_yield for u in users if u.has_passed):
        option = option.changed(yields=False)
    budget_s = QUICK_USER_S if request.quick and not request.steps else timing.longest_s
    if not request.steps:
        budget_s = min(budget_s, ASKED_FOR_S)
    return replace(timing, option=option, own_contracts=False, users_longest_s=budget_s)


def _has_work(study: Study, available: dict[str, Pricer]) -> bool:
    """Return whether the study has something to do, other than timing microbenchmarks."""
    names = {pricer.name for timing in study.timings for pricer in timing.members(available)}
    has_a_pricer = any(available[name].family != "kernel" for name in names)
    has_users = any(timing.users_longest_s for timing in study.timings)
    return has_a_pricer or has_users or bool(_experiments_that_can_run(study, available))


def _has_all_its_pricers(study: Study, available: Collection[str]) -> bool:
    every = catalogue.built_in()
    return all(each.name in available for t in study.timings for each in t.members(every))


def _experiments_that_can_run(study: Study, available: Collection[str]) -> list[tuple[str, ...]]:
    return [group for group in study.needs_of_experiments() if set(group) <= set(available)]


def _claims(request: Request) -> list[AnyClaim]:
    """Return the papers' claims. A claim is not counted if the option has been changed."""

    def fitted(claim: AnyClaim) -> AnyClaim:
        study = studies.STUDIES[claim.study]
        if not request.terms or study.with_terms(request.terms).timings == study.timings:
            return claim
        return structs.replace(claim, scored="", note="The paper made no claim about this option.")

    return list(map(fitted, studies.CLAIMS))


def _left_out(request: Request, asked: list[Study]) -> dict[str, str]:
    """Name what these studies would have timed, had it been installed."""
    forms = {form for study in asked for timing in study.timings for form in timing.forms}
    wanted = {language for form, language in languages.FORMS.items() if form in forms}
    missing = {name: how for name, how in languages.missing().items() if name in wanted}
    has_peers = any(study.has_peers for study in asked) and not (request.users or request.only)
    return missing | (peers.missing() if has_peers else {})
