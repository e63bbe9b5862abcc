"""Time some pricers side by side, on your option, over your step counts."""

import argparse

from binobench.cli import arguments as flags
from binobench.cli import outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "variants or peers, by name or glob (default: every variant, or with --with, a few)"
    add("pricers", nargs="*", type=flags.names, metavar="GLOB", help=about)
    flags.add_only(add)
    flags.add_steps(add)
    add("--form", choices=("plain", "jit"), help="(default: both)")
    add(
        "--baseline",
        metavar="NAME",
        help="give speedups relative to this pricer (default: the first)",
    )
    flags.add_option(add)
    flags.add_yours(add)
    flags.add_jobs(add)
    flags.add_name(add)
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment
    from binobench.results import store
    from binobench.runner import question, selection, start
    from binobench.users import locations
    from binobench.workers.pool import WorkerPool

    environment.require_jit()
    store.check_new_name(arguments.name, arguments.overwrite)
    places = locations.files(flags.yours(arguments))
    named = [name for group in arguments.pricers for name in group] + arguments.only
    if not (named or places):
        selection.refuse_broken_variants(["*"])
    default = question.rivals(places) if places else question.every_variant()
    asked = question.Question(
        patterns=named or default,
        steps=arguments.steps,
        form=arguments.form,
        baseline=arguments.baseline,
        contract=flags.contract(arguments),
        terms=flags.terms(arguments),
        jobs=arguments.jobs,
    )
    with WorkerPool.open() as pool:
        run = start.sweep(asked, places, pool, needs_one=not named, advises=True)
        with store.created(run, arguments.name, arguments.overwrite) as folder:
            return outcome.measure(run, pool, folder)
