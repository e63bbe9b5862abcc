"""Rerun the papers' studies and ours, or rank your own pricers, and write the report."""

import argparse

from binobench.cli import arguments as flags
from binobench.cli import outcome
from binobench.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--quick", action="store_true", help="smaller sizes and fewer samples")
    add(
        "--study",
        type=flags.names,
        action="extend",
        default=[],
        metavar="NAME",
        help="only this study, or a paper's studies; repeatable, or with commas",
    )
    flags.add_only(add)
    flags.add_steps(add, "time these step counts in place of each study's own")
    flags.add_option(add, defaults=False)
    flags.add_yours(add)
    flags.add_name(add)
    flags.add_verbose(add)
    add("--resume", metavar="RUN", help="finish a run that was stopped")


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment

    environment.require_jit()
    return _new(arguments) if arguments.resume is None else _resume(arguments)


def _new(arguments: argparse.Namespace) -> int:
    from binobench.discovery import search
    from binobench.pricers.users import locations
    from binobench.results import store
    from binobench.results.model import Request
    from binobench.runner import evidence, plan, sweep_plan
    from binobench.workers.pool import WorkerPool

    given, contract = flags.yours(arguments), flags.users_contract(arguments)
    store.check_new_name(arguments.name, arguments.overwrite)
    terms = {name: value for name, value in flags.terms(arguments).items() if value is not None}
    for name, value in terms.items():
        sweep_plan.check_term(name, value)
    request = Request(
        arguments.quick, arguments.study, arguments.only, arguments.steps, [], contract, terms
    )
    plan.check_names(request)
    with WorkerPool.open(cold=True) as pool:
        users = search.discover(locations.places(given), contract, pool)
        if given:
            search.require_one(users)
        evidence.profile_users(users, pool)
        request.users = [each.name for each in users]
        run = plan.studies_run(request, users)
        with store.created(run, arguments.name, arguments.overwrite) as folder:
            return outcome.measure(run, pool, folder)


def _resume(arguments: argparse.Namespace) -> int:
    from binobench.results import store
    from binobench.runner import resume
    from binobench.workers.pool import WorkerPool

    given = {name for name, value in vars(arguments).items() if value or type(value) is float}
    if given - {"command", "resume", "verbose"}:
        raise UsageError("--resume goes on with the run's own settings, so it takes no other flag")
    with store.held(store.locate(arguments.resume)) as folder:
        run = store.load(folder)
        store.writable(store.REPORTS)
        if run.complete:
            return outcome.present(run, folder)
        with WorkerPool.open(cold=run.request.command == "run") as pool:
            resume.require_unchanged(run, pool)
            return outcome.measure(run, pool, folder)
