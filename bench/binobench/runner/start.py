"""From what was asked for to a planned run: find the user's pricers, choose the cases, and plan."""

from collections.abc import Sequence

from binobench.results.model import Request, Run
from binobench.runner import evidence, question, selection
from binobench.runner.plan import plan
from binobench.runner.question import Question
from binobench.users import search
from binobench.users.examination import Terms
from binobench.users.locations import Location
from binobench.users.record import UserPricer
from binobench.workers.pool import WorkerPool

MOST_ADVISED = 3  # in a sweep. For more pricers, only the ranking is shown


def studies(request: Request, places: Sequence[Location], pool: WorkerPool) -> Run:
    users = _find(places, request.contract, pool, needs_one=True)
    evidence.profile_users(users, pool)
    request.users = [each.name for each in users]
    return plan(selection.for_run(request, users), users)


def sweep(
    asked: Question, places: Sequence[Location], pool: WorkerPool, needs_one: bool, advises: bool
) -> Run:
    """With `needs_one`, there is no run unless one of the user's pricers can be called."""
    users = _find(places, asked.users_contract, pool, needs_one)
    if advises and sum(each.is_sound for each in users) <= MOST_ADVISED:
        evidence.profile_users(users, pool)
    return plan(question.for_sweep(asked, users), users)


def explain(
    asked: Question, places: Sequence[Location], pool: WorkerPool, longest_call_s: float = 1
) -> Run:
    asked = question.to_explain(asked, has_users=bool(places))
    users = _find(places, asked.users_contract, pool, needs_one=True)
    chosen = question.for_explain(asked, users)
    evidence.profile_users(users, pool, int(asked.steps[0]), longest_call_s)
    return plan(chosen, users)


def _find(
    places: Sequence[Location], contract: str, pool: WorkerPool, needs_one: bool
) -> list[UserPricer]:
    users = search.discover(places, Terms(contract), pool)
    if places and needs_one:
        search.require_one(users)
    search.describe_calls(users)
    return users
