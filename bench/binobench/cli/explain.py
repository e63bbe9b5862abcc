"""Time one pricer or two, and say where the work is and why one is faster."""

import argparse
from pathlib import Path

from binobench.cli import arguments as flags
from binobench.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("pricers", nargs="*", metavar="PRICER", help="one or two: a variant, or FILE.py:NAME")
    add("--form", choices=("plain", "jit"), help="(default: both)")
    flags.add_steps(add, "one step count (default: 256)")
    flags.add_option(add)
    flags.add_yours(add)
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment
    from binobench.analysis import queries
    from binobench.pricers.users.locations import Given
    from binobench.report import explanation
    from binobench.runner import explain_plan, sweep_plan
    from binobench.runner.manager import Manager
    from binobench.workers.pool import WorkerPool

    environment.require_jit()
    files = [name for name in arguments.pricers if ":" in name or Path(name).suffix == ".py"]
    if len(files) == 1 and [flag for flag, _ in arguments.yours] == ["call"]:
        arguments.yours.insert(0, ("with", files.pop()))
    given = [*map(Given, files), *flags.yours(arguments)]
    names = [name for name in arguments.pricers if all(name != each.spec for each in given)]
    if not 1 <= len(names) + len(given) <= 2 or len(arguments.steps) > 1:
        raise UsageError("give one or two pricers, and at most one step count")
    question = sweep_plan.Question(
        names, form=arguments.form, contract=arguments.contract, terms=flags.terms(arguments)
    )
    with WorkerPool.open() as pool:
        run = explain_plan.explain_run(question, given, max(arguments.steps, default=256), pool)
        Manager(run, pool, None).finish()
    explanation.show(run)
    if not queries.problems(run) and not any(case.seconds for case in queries.swept(run)):
        raise UsageError(f"nothing could be timed: {run.cases[0].reason}")
    return 1 if queries.problems(run) else 0
