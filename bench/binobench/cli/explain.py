"""Time one pricer or two, and show where the time goes and why one is faster."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from binobench.cli import arguments as flags
from binobench.errors import UsageError
from binobench.text import printable

if TYPE_CHECKING:
    from binobench.results.model import Run

REWRITE_CALL_S = 12  # the original is checked on trees up to the size that takes this long


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("pricers", nargs="*", metavar="PRICER", help="one or two: a variant, or FILE:NAME")
    add("--form", choices=("plain", "jit"), help="(default: both)")
    flags.add_steps(add, "one step count (default: 256, or 500 with --rewrite)")
    add("--rewrite", type=Path, metavar="OUT.py", help="write a faster version of your pricer")
    flags.add_option(add)
    flags.add_yours(add)
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench import environment
    from binobench.analysis import queries
    from binobench.report import explanation
    from binobench.runner import start
    from binobench.runner.manager import Manager
    from binobench.runner.question import Question
    from binobench.users import locations
    from binobench.workers.pool import WorkerPool

    environment.require_jit()
    files = [name for name in arguments.pricers if locations.is_a_file(name)]
    names = [name for name in arguments.pricers if name not in files]
    arguments.yours = [*(("with", file) for file in files), *arguments.yours]
    asked, out = flags.yours(arguments), arguments.rewrite
    if not 1 <= len(names) + len(asked) <= 2 or len(arguments.steps) > 1:
        raise UsageError("give one or two pricers, and at most one step count")
    if out:
        _check_rewrite(out, len(asked))
    steps = arguments.steps or [500 if out else 256]
    question = Question(
        names, steps, arguments.form, None, flags.contract(arguments), flags.terms(arguments)
    )

    with WorkerPool.open() as pool:
        run = start.explain(question, locations.files(asked), pool, REWRITE_CALL_S if out else 1)
        if out:
            _require_a_replacement(run)
        Manager(run, pool, None).finish()
    explanation.show(run)
    if out:
        _write(run, out)
    if not queries.problems(run) and not any(case.is_timed for case in queries.swept(run)):
        raise UsageError(f"nothing could be timed: {run.cases[0].reason}")
    return 1 if queries.problems(run) else 0


def _check_rewrite(out: Path, users: int) -> None:
    if users != 1:
        raise UsageError("--rewrite needs one pricer of your own, as FILE:NAME")
    if out.exists() or out.is_symlink():
        raise UsageError(f"{out} exists, and is never overwritten. Give --rewrite a new name.")
    if out.suffix != ".py" or not out.parent.is_dir():
        raise UsageError(f"--rewrite needs a .py file in a folder that exists; got {out}")


def _require_a_replacement(run: "Run") -> str:
    """Return the user's pricer, or say why nothing will be written for it."""
    from binobench.analysis import queries

    name, *others = queries.named(run, "user")
    if others:
        raise UsageError(f"--rewrite needs one pricer. Name one, such as {name}")
    pricer = run.pricers[name]
    result = "" if pricer.has_passed else f"{pricer.result}: {pricer.reason}"
    if why := result or pricer.not_timed or pricer.no_rewrite:
        raise UsageError(f"nothing was written for {name}: {why}")
    return name


def _write(run: "Run", out: Path) -> None:
    from binobench.analysis import advice
    from binobench.table import say

    name = _require_a_replacement(run)
    gain = advice.gain(run, name)
    if not (gain and gain.is_worthwhile):
        why = advice.outcome(run, name) or "It could not be timed. Try fewer --steps."
        raise UsageError(f"nothing was written for {name}, since there is no sure gain. {why}")
    replacement = run.pricers[gain.replacement.variant]
    with out.open("x", encoding="utf-8") as file:
        file.write(replacement.source)
    for note in replacement.notes:
        say(note, "* ")
    print(f"Written: {printable(str(out))}")
