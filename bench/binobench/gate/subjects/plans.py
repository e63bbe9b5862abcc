"""Work out one set of calls for a user's pricer, and make those calls. Both run in its process."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from msgspec import structs

from binobench import users
from binobench.errors import ANY_FAILURE, CaseError, Uncallable
from binobench.gate.decision import ALSO
from binobench.gate.facts import GateCase
from binobench.gate.subjects import expressions as values
from binobench.gate.subjects import our_cases, prices, tasks, traits
from binobench.gate.subjects.prices import NoPrice, Price, Probe
from binobench.option import CONTRACTS
from binobench.pricers import validation
from binobench.results.model import UserCall
from binobench.timing import estimates
from binobench.users import examination, loading, soundness
from binobench.users.calling import calls, expressions, targets
from binobench.users.calling.writing import Writer
from binobench.users.examination import Terms
from binobench.users.locations import Location
from binobench.workers.server import as_case_error

LARGE_SIZES = (384, 768, 1536, 3072, 6144, 12_288)
SMALL_CALL_S, LARGE_CALL_S, LONGEST_CALL_S = 0.005, 0.02, 1.0  # for the sizes that are timed
CHECKED_STEPS = (1201, 2501, 5001, 10_001, 25_001)
QUICK_S, FURTHER_S = 0.05, 0.2  # for each of the many checks; and for the two on a large tree
LONGEST_CHECK_S = 2.0  # for the one check that must be on a larger tree than any that is timed


@dataclass(frozen=True)
class Plan:
    """All the calls that both versions get. The first contract is the one that is timed."""

    calls: tuple[UserCall, ...]  # one for each contract, or one for an --also
    cases: tuple[GateCase, ...]
    probes: tuple[tuple[Probe, ...], ...] = ()  # for each call
    with_defaults: UserCall | None = None  # the first, less each term that has a default
    gives_a_contract: bool = True

    def moved(self, source: Location, target: Location) -> "Plan":
        """Return the same calls, for a version in which the file or function has another name."""
        names = _renamings(source, target)

        def there(user: UserCall) -> UserCall:
            return structs.replace(
                user, where=target.where, call=expressions.renamed(user.call, names)
            )

        defaults = self.with_defaults and there(self.with_defaults)
        return replace(self, calls=tuple(map(there, self.calls)), with_defaults=defaults)


@dataclass
class Results:
    """What one version did with a plan."""

    faults: list[str] = field(default_factory=list)  # what importing it raised
    lacks_a_file: bool = False
    errors: list[CaseError | None] = field(default_factory=list)  # for each call
    prices: list[list[Price]] = field(default_factory=list)
    with_defaults: list[Price] = field(default_factory=list)
    traits: list[str] = field(default_factory=list)
    value: values.Flat | None = None  # that of an --also


def make(place: Location, name: str, contract: str | None, steps: Sequence[int]) -> Plan:
    """Write each call as this version's own callers would: by position, with no needless flag."""
    if place.is_also:
        user = examination.work_out(place, Terms(CONTRACTS[0]))
        return Plan((structs.replace(user, name=name),), (GateCase(name, ALSO),))

    loaded = loading.load(place.where)
    tried = [_call_for(place, name, each) for each in ([contract] if contract else CONTRACTS)]
    found = [each for each in tried if calls.gives_the_contract(loaded, each.call, each.contract)]
    chosen = [examination.with_its_habits(each)[0] for each in _one_each(found) or tried[:1]]
    sizes = steps or _timed_sizes(chosen[0])
    small, large = _checked_sizes(chosen[0], max(sizes))
    probes = [
        prices.probes(user.contract, expressions.takes_yield(user.call), small, large)
        for user in chosen
    ]
    return Plan(
        tuple(chosen),
        tuple(GateCase(name, "user", size) for size in sizes),
        tuple(map(tuple, probes)),
        None if place.call else _with_defaults(chosen[0], place.target),
        gives_a_contract=bool(found),
    )


def carry_out(plan: Plan, compares_values: bool) -> Results:
    first = plan.calls[0]
    loaded = loading.load(first.where)
    results = Results(loaded.faults, loaded.lacks_a_file)
    if plan.cases[0].form == ALSO:
        results.errors, results.value = [None], _value_of(first, plan.cases[0])
        return results

    results.errors = [_error_of(examination.check, first, Terms(first.contract))]
    if compares_values:
        results.errors += [_error_of(_check_on_small_trees, user) for user in plan.calls[1:]]
        results.prices = list(map(_prices, plan.calls, plan.probes))
        results.traits = traits.of(first, plan.probes[0][0].steps)
        if plan.with_defaults:
            results.with_defaults = _prices(plan.with_defaults, probes_for_defaults(plan))
    return results


def probes_for_defaults(plan: Plan) -> list[Probe]:
    return [probe for probe in plan.probes[0][:8:2] if not probe.option.dividend_yield]


def _call_for(place: Location, name: str, contract: str) -> UserCall:
    user = examination.work_out(place, Terms(contract), by_position=True)
    return structs.replace(user, name=name)


def _one_each(found: list[UserCall]) -> list[UserCall]:
    """Without a yield one call can give both styles. It is then taken for the style of the put."""
    has_american_put = any(user.contract == "american-put" for user in found)
    preferred = reversed(found) if has_american_put else found
    kept = {user.call: user for user in preferred}.values()
    return [user for user in found if user in kept]


def _with_defaults(user: UserCall, target: str) -> UserCall | None:
    """A caller who leaves out the steps or the yield relies on their defaults."""
    loaded = loading.load(user.where)
    for shape in targets.shapes(loaded, target):
        if not shape.is_complete():
            continue
        full, bare = (
            Writer(loaded, shape, user.contract, by_position=True, omits_defaults=omits).calls()
            for omits in (False, True)
        )
        for whole, shorter in zip(full, bare, strict=False):
            if whole == user.call and shorter != whole:
                return structs.replace(user, call=shorter)
    return None


def _timed_sizes(user: UserCall) -> list[int]:
    """Choose a small size and a large one. The large one is over 256 unless that takes too long."""
    small = _fitting(user, (12, our_cases.SMALL), SMALL_CALL_S) or _fitting(
        user, (12,), LONGEST_CALL_S
    )
    large = _fitting(user, LARGE_SIZES, LARGE_CALL_S) or _fitting(
        user, (96, 192, 288, 384), LONGEST_CALL_S
    )
    return (small or [6])[-1:] + large[-1:]


def _checked_sizes(user: UserCall, largest_timed: int) -> tuple[int, int | None]:
    """Choose a size for most probes, and one that is larger than any that is timed."""
    small = max(_fitting(user, (12, 24, 60), QUICK_S), default=8)
    over = (largest_timed + 1) | 1
    needed = sorted({over, *(n for n in (301, 601, CHECKED_STEPS[0]) if n > over)})
    further = [n for n in CHECKED_STEPS if n > over]
    return small, max(
        _fitting(user, needed, LONGEST_CHECK_S) + _fitting(user, further, FURTHER_S), default=None
    )


def _fitting(user: UserCall, sizes: Sequence[int], budget_s: float) -> list[int]:
    pricer = users.pricer(user)
    try:
        return estimates.fitting(pricer, validation.usual_option(pricer), sizes, budget_s)
    except ANY_FAILURE:  # its checks will say why
        return []


def _check_on_small_trees(user: UserCall) -> None:
    pricer = users.pricer(user)
    sizes = [
        min(size, most)
        for size, most in zip(examination.sizes_that_fit(pricer), (25, 60), strict=True)
    ]
    soundness.assess(examination.subject_of(user, sizes))


def _prices(user: UserCall, wanted: Sequence[Probe]) -> list[Price]:
    def price(probe: Probe) -> Price:
        try:
            return float(users.pricer(user).bind("user", probe.option, probe.steps)())
        except ANY_FAILURE as error:
            return NoPrice(str(as_case_error(error))[:200])

    return list(map(price, wanted))


def _value_of(user: UserCall, case: GateCase) -> values.Flat:
    """Evaluate an --also expression, which must give the same value each time."""
    call = tasks.ready_to_call(user, case).call
    first, second = values.flatten(call()), values.flatten(call())
    if change := values.compare_flat(first, second):
        raise Uncallable(f"differs from one call to the next: {change}. Seed it")
    if not first:
        raise Uncallable("gives nothing to compare")
    return first


def _error_of(function: Any, *arguments: Any) -> CaseError | None:
    try:
        function(*arguments)
    except ANY_FAILURE as error:
        return as_case_error(error)
    return None


def _renamings(source: Location, target: Location) -> dict[str, str]:
    """Pair the names that differ between two ways of writing one place."""
    old, new = (
        expressions.names_in_order(place.call or place.target) for place in (source, target)
    )
    return {was: now for was, now in zip(old, new, strict=False) if was != now}
