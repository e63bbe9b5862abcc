"""Rerun the papers' studies and ours, or rank your own pricers, and write the report."""

import argparse
import glob

from binobench import system
from binobench.cli import arguments as flags
from binobench.cli import outcome
from binobench.errors import UsageError
from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    length = parser.add_mutually_exclusive_group().add_argument
    length("--quick", action="store_true", help="smaller trees and fewer samples: under a minute")
    length(
        "--full",
        action="store_true",
        help="also time the longest calls, profile every variant and measure compile times",
    )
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
    add(
        "--options",
        type=flags.whole_number(1, 10_000),
        metavar="N",
        help="the number of options in each accuracy study (default: 50)",
    )
    add(
        "--seed",
        type=flags.whole_number(0, 2**63),
        metavar="N",
        help="the seed from which those are drawn (default: 1996)",
    )
    flags.add_yours(add)
    flags.add_jobs(add)
    flags.add_name(add)
    flags.add_verbose(add)
    add("--resume", metavar="RUN", help="finish a run that was stopped")


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment

    environment.require_jit()
    return _new(arguments) if arguments.resume is None else _resume(arguments)


def _new(arguments: argparse.Namespace) -> int:
    from binobench.results import store
    from binobench.results.model import Request
    from binobench.runner import question, selection, sharing, start
    from binobench.runner.effort import effort_of
    from binobench.users import locations
    from binobench.workers.pool import WorkerPool

    request = Request(
        quick=arguments.quick,
        full=arguments.full,
        studies=arguments.study,
        only=arguments.only,
        steps=arguments.steps,
        terms={name: value for name, value in flags.terms(arguments).items() if value is not None},
        options=arguments.options,
        seed=arguments.seed,
        jobs=arguments.jobs,
    )
    for name, value in request.terms.items():
        question.check_term(name, value)
    selection.check_names(request)
    sharing.jobs(request.jobs)
    store.check_new_name(arguments.name, arguments.overwrite)
    places = locations.files(flags.only_yours(arguments))
    with WorkerPool.open(cold=effort_of(request).times_compilation) as pool:
        run = start.studies(request, places, pool)
        with store.created(run, arguments.name, arguments.overwrite) as folder:
            return outcome.measure(run, pool, folder)


def _resume(arguments: argparse.Namespace) -> int:
    from binobench.results import store
    from binobench.runner import resume
    from binobench.runner.effort import effort_of
    from binobench.workers.pool import WorkerPool

    given = {
        name for name, value in vars(arguments).items() if value or type(value) in (int, float)
    }
    if given - {"command", "resume", "verbose"}:
        raise UsageError(
            "--resume continues with the run's own settings, so it takes no other flag"
        )
    with store.held(store.locate(arguments.resume)) as folder:
        run = store.load(folder)
        store.writable(store.REPORTS)
        if run.complete:
            status = outcome.present(run, folder)
            for replacement in folder.parent.glob(f"{glob.escape(folder.name)}-new*/run.json"):
                if store.load(replacement.parent).replaces:
                    print(
                        f"That run was already complete. To finish the run that is to overwrite "
                        f"it, use --resume {printable(system.quoted(replacement.parent.name))}"
                    )
            return status
        with WorkerPool.open(cold=effort_of(run.request).times_compilation) as pool:
            resume.require_unchanged(run, pool)
            return outcome.measure(run, pool, folder)
