"""List a file's public functions, and the ways in which its callers might call each one.

This module runs in one version's process. The calls that it works out are made in both versions.
"""

import ast
import contextlib
import inspect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from msgspec import structs

from binobench import users
from binobench.checking import options
from binobench.errors import ANY_FAILURE, CaseError
from binobench.gate.subjects import spellings, tasks
from binobench.option import AT_THE_MONEY, CONTRACTS
from binobench.results.pricer import UserCall
from binobench.timing import estimates
from binobench.users import examination, loading
from binobench.users.calling import expressions, targets, trials
from binobench.users.calling.writing import Writer
from binobench.users.loading.loaded import Loaded
from binobench.users.locations import Location

SMALL, LARGE_SIZES = 48, (384, 768, 1536, 3072, 6144, 12_288)
SMALL_CALL_S, LARGE_CALL_S, LONGEST_CALL_S = 0.005, 0.02, 1.0  # for the sizes that are timed
MOST_USES = 8  # of a function that gives no price
# Words in the name of a function that is never called, and of an argument that is a market price.
NOT_CALLED = "plot draw show print display main demo test benchmark save write export"
MARKET_PRICE = "price premium market quote target observed"


class Use(NamedTuple):
    """One way to call a function. Each of its `spellings` is another way to write that call."""

    user: UserCall
    label: str = ""
    is_a_price: bool = False  # it gives the price of `user.contract`
    spellings: tuple[str, ...] = ()
    sizes: tuple[int, ...] = ()  # the sizes to time, if they differ from the function's own
    # A call that promises only a tolerance is compared by way of `in_money`, a call that gives the
    # same result in units of money. Its values in the two versions may differ by `slack`.
    in_money: str = ""
    slack: float = 0.0


class Subject(NamedTuple):
    """A function to gate, and the ways to call it."""

    target: str
    uses: tuple[Use, ...] = ()
    sizes: tuple[int, ...] = ()  # the step counts to time
    not_gated: str = ""  # why it has no uses

    @property
    def is_a_pricer(self) -> bool:
        return any(use.is_a_price for use in self.uses)


def of_file(place: Location, contract: str | None, steps: Sequence[int]) -> list[Subject]:
    """Work out the calls for each public function in a file, or for the one that is named."""
    loaded = loading.load(place.user())
    contracts = [contract] if contract else list(CONTRACTS)
    if place.is_also:
        user, _ = examination.work_out(place)
        return [Subject(place.target, (Use(user),))]
    names = [place.target] if place.target or place.call else _public_names(loaded)
    candidates = names if place.target or place.call else targets.find(loaded)
    prices = {name: _prices(replace(place, target=name), contracts) for name in candidates}
    if any(is_near for tried in prices.values() for _, is_near in tried):
        prices = {name: [pair for pair in tried if pair[1]] for name, tried in prices.items()}
    else:  # no price is near a contract's, so keep one call for the checker to report as wrong
        prices = {name: tried[:1] for name, tried in prices.items()}

    subjects = []
    for name in dict.fromkeys([*candidates, *names]):
        uses = [use for use, _ in prices.get(name, ())]
        if not place.call:
            uses = [_with_spellings(use, loaded, name) for use in uses or _values(place, name)]
            uses += _whole_results(uses)
        subject = Subject(name, tuple(uses), not_gated="" if uses else _why_not(loaded, name))
        subjects.append(subject._replace(sizes=_timed_sizes(subject, steps)))
    return subjects


def has(user: UserCall, target: str) -> bool:
    """Return whether a file has this function or method, even by importing it."""
    first, *rest = target.split(".")
    value = loading.load(user).names.get(first)
    return value is not None and all(hasattr(value, name) for name in rest)


def _public_names(loaded: Loaded) -> list[str]:
    module, names = loaded.names.get("__name__", ""), []
    for name, value in loaded.names.items():
        is_own = f"{getattr(value, '__module__', '')}.".startswith(f"{module}.")
        is_listed = name in loaded.names.get("__all__", ())
        if callable(value) and (is_listed or (is_own and not name.startswith("_"))):
            members = vars(value).items() if inspect.isclass(value) else ()
            methods = (
                n for n, item in members if inspect.isroutine(item) or type(item) is property
            )
            names += [name, *(f"{name}.{method}" for method in methods if method[0] != "_")]
    return names


def _prices(place: Location, contracts: list[str]) -> list[tuple[Use, bool]]:
    """Return a call for each contract, with whether its prices are near that contract's."""
    tried: dict[str, tuple[Use, bool]] = {}
    for contract in contracts:
        try:
            user, worked = examination.work_out(replace(place, contract=contract), by_position=True)
        except CaseError:
            if place.call:
                raise
            continue
        is_near = worked.gives_the_contract
        if place.call:
            attempts = trials.Trials(loading.load(user), contract).of(user.call)
            is_near = attempts[0].is_right
        # Without a yield, American and European calls are equal, so a call takes the put's style.
        has_american_put = any(u.label == CONTRACTS[0] and near for u, near in tried.values())
        is_better = is_near and not (tried.get(user.call, (0, 0))[1] and has_american_put)
        if (is_better or user.call not in tried) and (is_near or worked.behaves_as_a_price):
            tried[user.call] = Use(user, contract, is_a_price=True), is_near
    return list(tried.values())


def _values(place: Location, name: str) -> list[Use]:
    """Return a call for each setting of the flags that gives another value."""
    user, loaded = place.user(), loading.load(place.user())
    if targets.says(name, NOT_CALLED) or inspect.isclass(loaded.names.get(name)):
        return []
    by_value: dict[str, str] = {}
    for shape in map(_with_market_prices, _shapes(loaded, name)):
        if shape.unknown() or not any(link.terms() for link in shape.calls()):
            continue
        for contract in CONTRACTS:
            for call in Writer(loaded, shape, contract, by_position=True).calls():
                value = _signature(structs.replace(user, call=call))
                if value and value == _signature(structs.replace(user, call=call)):
                    by_value.setdefault(value, call)
        if by_value:
            break
    return [Use(structs.replace(user, call=call)) for call in by_value.values()][:MOST_USES]


def _whole_results(uses: list[Use]) -> Iterator[Use]:
    """If the price is one item of a tuple or dict, yield a call that returns the whole result."""
    for use in uses[:1]:
        whole = ast.parse(use.user.call, mode="eval").body
        while isinstance(whole, ast.Subscript):
            whole = whole.value
        if isinstance(whole, ast.Call) and ast.unparse(whole) != use.user.call:
            yield Use(structs.replace(use.user, call=ast.unparse(whole)))


def _with_spellings(use: Use, loaded: Loaded, name: str) -> Use:
    """Add other ways to write the call. Keep a respelt flag only if it gives the same result."""
    user = use.user
    links = [link for shape in _shapes(loaded, name) for link in shape.calls()]
    by_keyword = loaded.language in ("Python", "R")
    rearranged = spellings.of_arguments(user.call, links, by_keyword)
    wanted = _signature(user)
    respelt = [
        call
        for call in spellings.of_flags(user.call)
        if _signature(structs.replace(user, call=call)) == wanted
    ]
    return use._replace(spellings=tuple(dict.fromkeys([*rearranged, *respelt])))


def _shapes(loaded: Loaded, name: str) -> list[targets.Shape]:
    with contextlib.suppress(*ANY_FAILURE):
        return targets.shapes(loaded, name)
    return []


def _with_market_prices(shape: targets.Shape) -> targets.Shape:
    """Fill the price that a function for an implied volatility takes."""
    fills = {name: "quote" for name in shape.unknown() if targets.says(name, MARKET_PRICE)}
    return replace(shape, links=tuple(replace(link, fills=fills) for link in shape.links))


def _signature(user: UserCall) -> str:
    """Summarise what a call gives for two options, or return "" if it raises for both."""
    probes = options.probes([options.EARLY_PUT, options.EARLY_CALL], user.contract, [11])
    results: list[Any] = tasks.results(user, probes)
    gave = [None if isinstance(result, CaseError) else result for result in results]
    return repr(gave) if any(parts is not None for parts in gave) else ""


def _why_not(loaded: Loaded, name: str) -> str:
    if inspect.isclass(loaded.names.get(name)):
        return "it is a class, so its methods are compared in its place"
    return (
        "its arguments are not an option's parameters, or its result varies from call to call. To "
        "compare and time it, add --also EXPRESSION"
    )


def _timed_sizes(subject: Subject, steps: Sequence[int]) -> tuple[int, ...]:
    """Choose a small size, which shows a call's overhead, and for a pricer a large one too."""
    if not (subject.uses and "steps" in expressions.names_in(subject.uses[0].user.call)):
        return ()
    if steps:
        return tuple(steps if subject.is_a_pricer else steps[:1])
    runnable = users.runnable(tasks.pricer_for(subject.uses[0].user, subject.uses[0].is_a_price))
    option = AT_THE_MONEY.as_contract(subject.uses[0].user.contract)

    def largest(sizes: Sequence[int], budget_s: float) -> list[int]:
        with contextlib.suppress(*ANY_FAILURE):  # the checker will report the failure
            return estimates.fitting(runnable, option, sizes, budget_s)[-1:]
        return []

    small = largest((12, SMALL), SMALL_CALL_S) or largest((12,), LONGEST_CALL_S) or [6]
    if not subject.is_a_pricer:
        return tuple(small)
    large = largest(LARGE_SIZES, LARGE_CALL_S) or largest((96, 192, 288), LONGEST_CALL_S)
    return (*small, *large)
