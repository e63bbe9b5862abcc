"""Check and time the variants, store the results and write the report."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from binobench.cli.arguments import add_selection, step_counts, users_and_contract
from binobench.errors import UsageError
from binobench.text import printable

if TYPE_CHECKING:
    from binobench.results.model import Run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="smaller sizes and three passes")
    parser.add_argument(
        "--study",
        action="append",
        default=[],
        metavar="NAME",
        help="only this study, or a paper's studies; repeatable",
    )
    add_selection(parser)
    parser.add_argument(
        "--steps",
        type=step_counts,
        default=[],
        metavar="N[,N...]",
        help="time these step counts in place of each study's own",
    )
    parser.add_argument("--name", metavar="RUN", help="the run's name (default: the date and time)")
    parser.add_argument("--overwrite", action="store_true", help="replace a run of that name")
    parser.add_argument("--resume", metavar="RUN", help="finish a run that was stopped")


def main(arguments: argparse.Namespace) -> int:
    from binobench.measure import manager, process
    from binobench.results import queries, store

    process.require_jit()
    run, folder = _resumed(arguments) if arguments.resume is not None else _new(arguments)
    status = 0
    with store.in_use(folder):
        try:
            manager.Manager(run, folder).finish()
        except manager.Interrupted as stopped:
            status = stopped.exit_status
            resume = printable(shlex.quote(str(folder)))
            print(
                f"Stopped. Finished cases are kept. To go on: binobench run --resume {resume}",
                file=sys.stderr,
            )

        from binobench import report
        from binobench.results import exports

        exports.write(run, folder)
        page = report.write(run, store.REPORTS / folder.resolve().name)
    report.summarise(run)
    print(f"Results: {printable(str(folder))}\nReport:  {printable(str(page))}")
    if status or queries.problems(run):
        return status or 1
    asked = [case for case in run.cases if case.study in run.studies]
    if asked and not any(case.seconds for case in asked):
        raise UsageError(f"every case was skipped. For one, {asked[0].variant}: {asked[0].reason}")
    return 0


def _new(arguments: argparse.Namespace) -> tuple["Run", Path]:
    from binobench.measure import manager, plan
    from binobench.results import store
    from binobench.results.model import Request

    users, contract = users_and_contract(arguments)
    fingerprints = manager.user_fingerprints(users)
    run = plan.new_run(
        Request(arguments.quick, arguments.study, arguments.only, arguments.steps, users, contract)
    )
    for spec in fingerprints.keys() & run.pricers.keys():
        run.pricers[spec].fingerprint = fingerprints[spec]
    folder = store.create(arguments.name, arguments.overwrite)
    run.name = folder.name
    return run, folder


def _resumed(arguments: argparse.Namespace) -> tuple["Run", Path]:
    from binobench.measure import manager, plan
    from binobench.results import store

    if any(value for name, value in vars(arguments).items() if name not in ("command", "resume")):
        raise UsageError("--resume goes on with the run's own settings, so it takes no other flag")
    folder = store.locate(arguments.resume)
    run = store.load(folder)
    store.writable(folder)
    store.writable(store.REPORTS)
    if not run.complete:
        plan.require_unchanged(run, manager.user_fingerprints(run.request.users))
    return run, folder
