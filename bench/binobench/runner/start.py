"""Plan the run of each command: find the user's pricers, and then choose the cases."""

from collections.abc import Sequence
from dataclasses import replace

from binobench.results.model import Request, Run
from binobench.results.pricer import Pricer
from binobench.runner import advising, question, selection
from binobench.runner.plan import plan
from binobench.runner.question import Question
from binobench.users import search
from binobench.users.locations import Location
from binobench.workers.pool import WorkerPool

MOST_ADVISED = 3  # in a sweep. For more pricers, only the ranking is shown


def studies(request: Request, places: Sequence[Location], pool: WorkerPool) -> Run:
    users = _find(places, pool, needs_one=True)
    request.users = [user.name for user in users]
    request.contract = places[0].contract if places else request.contract
    users += advising.replacements(users, pool)
    return advising.with_profiles(plan(selection.for_run(request, users), users), pool)


def sweep(
    asked: Question, places: Sequence[Location], pool: WorkerPool, needs_one: bool, advises: bool
) -> Run:
    """Plan a sweep. With `needs_one`, raise unless one of the user's pricers can be called."""
    users = _find(places, pool, needs_one)
    run = plan(question.for_sweep(asked, users), users)
    is_advised = advises and sum(user.has_passed for user in users) <= MOST_ADVISED
    return advising.with_profiles(run, pool) if is_advised else run


def explain(
    asked: Question, places: Sequence[Location], pool: WorkerPool, longest_call_s: float = 1
) -> Run:
    is_given = asked.contract or len({place.contract for place in places}) > 1
    asked = question.to_explain(asked, has_users=bool(places))
    if asked.contract and not is_given:
        places = [replace(place, contract=asked.contract) for place in places]
    users = _find(places, pool, needs_one=True)
    chosen = question.for_explain(asked, users)
    users += advising.replacements(users, pool, longest_call_s)
    return advising.with_profiles(plan(chosen, users), pool, int(asked.steps[0]))


def _find(places: Sequence[Location], pool: WorkerPool, needs_one: bool) -> list[Pricer]:
    users = [checked.pricer for checked in search.discover(places, pool, for_timing=True)]
    if places and needs_one:
        search.require_one(users)
    search.describe_calls(users)
    return users
