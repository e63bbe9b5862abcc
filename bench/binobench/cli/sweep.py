"""Time some pricers side by side, on your option, over your step counts."""

import argparse

from binobench.cli import arguments as flags
from binobench.cli import outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "variants or peers, by name or glob (default: every variant, or a few beside yours)"
    add("pricers", nargs="*", type=flags.names, metavar="GLOB", help=about)
    flags.add_only(add)
    flags.add_steps(add)
    add("--form", choices=("plain", "jit"), help="(default: both)")
    add("--baseline", metavar="NAME", help="take ratios over this pricer (default: the first)")
    flags.add_option(add)
    flags.add_yours(add)
    flags.add_name(add)
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment
    from binobench.discovery import search
    from binobench.option import CONTRACTS
    from binobench.pricers.users import locations
    from binobench.results import store
    from binobench.runner import evidence, sweep_plan
    from binobench.workers.pool import WorkerPool

    environment.require_jit()
    store.check_new_name(arguments.name, arguments.overwrite)
    given, contract = flags.yours(arguments), arguments.contract or CONTRACTS[0]
    named = [name for group in arguments.pricers for name in group] + arguments.only
    question = sweep_plan.Question(
        patterns=named or (sweep_plan.rivals(contract) if given else sweep_plan.every_variant()),
        steps=arguments.steps,
        form=arguments.form,
        baseline=arguments.baseline,
        contract=arguments.contract,
        terms=flags.terms(arguments),
    )
    with WorkerPool.open() as pool:
        users = search.discover(locations.places(given), contract, pool)
        if given and not (named and users):
            search.require_one(users)
        if len(users) <= 3:  # past that, only the ranking is shown
            evidence.profile_users(users, pool)
        run = sweep_plan.sweep_run(question, users, "sweep")
        with store.created(run, arguments.name, arguments.overwrite) as folder:
            return outcome.measure(run, pool, folder)
