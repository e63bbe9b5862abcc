"""Rerun the papers' studies and ours, or rank your own pricers, and write the report."""

import argparse

from binobench.cli import arguments as flags
from binobench.cli import finishing
from binobench.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--quick", action="store_true", help="smaller sizes and three passes")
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
    flags.add_yours(add)
    flags.add_name(add)
    add("--resume", metavar="RUN", help="finish a run that was stopped")


def main(arguments: argparse.Namespace) -> int:
    from binobench.measure import setting

    setting.require_jit()
    return _new(arguments) if arguments.resume is None else _resume(arguments)


def _new(arguments: argparse.Namespace) -> int:
    from binobench.measure import discovery, plan
    from binobench.measure.crew import Crew
    from binobench.measure.evidence import gathering
    from binobench.results import store
    from binobench.results.model import Request

    given, contract = flags.yours(arguments), flags.users_contract(arguments)
    store.check_new_name(arguments.name, arguments.overwrite)
    request = Request(
        arguments.quick, arguments.study, arguments.only, arguments.steps, [], contract
    )
    plan.check_names(request)
    with Crew.assembled(cold=True) as crew:
        users = discovery.discover(discovery.places(given), contract, crew)
        if given:
            discovery.require_one(users)
        gathering.watch_users(users, crew)
        request.users = [each.name for each in users]
        run = plan.studies_run(request, users)
        with store.created(run, arguments.name, arguments.overwrite) as folder:
            return finishing.measure(run, crew, folder)


def _resume(arguments: argparse.Namespace) -> int:
    from binobench.measure import resuming
    from binobench.measure.crew import Crew
    from binobench.results import store

    if any(value for name, value in vars(arguments).items() if name not in ("command", "resume")):
        raise UsageError("--resume goes on with the run's own settings, so it takes no other flag")
    with store.held(store.locate(arguments.resume)) as folder:
        run = store.load(folder)
        store.writable(store.REPORTS)
        if run.complete:
            return finishing.present(run, folder)
        with Crew.assembled(cold=run.request.command == "run") as crew:
            resuming.require_unchanged(run, crew)
            return finishing.measure(run, crew, folder)
