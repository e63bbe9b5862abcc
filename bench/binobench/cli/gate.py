"""Fail if the working tree is slower than a git ref, or gives different results."""

import argparse
import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING

from binobench.cli import arguments as flags
from binobench.errors import UsageError

if TYPE_CHECKING:
    from binobench.gate.facts import GateConfig


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--base",
        required=True,
        metavar="GIT_REF",
        help="compare with the merge base of this ref and HEAD",
    )
    add_config(add)
    add(
        "--accept",
        action="append",
        default=[],
        metavar="GLOB",
        help="accept every change to these functions, such as 'pricer.py:delta'; repeatable",
    )
    add("--all", action="store_true", help="time unchanged pricers too")
    add(
        "--memory-threshold",
        type=_threshold,
        metavar="SHARE",
        help="also fail if peak memory grows by more than this, such as 20%%",
    )
    add("--markdown", type=flags.output_file, metavar="FILE", help="write the outcome as Markdown")


def add_config(add: flags.Add) -> None:
    """Add the flags that `history` has too."""
    flags.add_only(add)
    flags.add_yours(add)
    add(
        "--also",
        type=lambda text: ("also", text),
        action="append",
        dest="yours",
        metavar="EXPRESSION",
        help="also gate this expression in the last --with file, such as 'chain([90])'; repeatable",
    )
    flags.add_verbose(add)
    flags.add_steps(add, "time these step counts, in place of a small and a large one")
    add("--build", metavar="COMMAND", help="run this in each version's own copy first")
    add("--threshold", type=_threshold, default=0.05, help="the slowdown allowed (default: 5%%)")
    add("--json", type=flags.output_file, metavar="FILE", help="write the outcome as JSON")


def config(arguments: argparse.Namespace) -> "GateConfig":
    """Read the flags that `history` has too."""
    from binobench import environment
    from binobench.gate.copies import git
    from binobench.gate.facts import GateConfig, Limits
    from binobench.gate.subjects import yours
    from binobench.results import store

    environment.require_jit()
    places = flags.only_yours(arguments)
    if places and arguments.only:
        raise UsageError("give either --with, for your pricers, or --only, to choose among ours")
    if arguments.json:
        store.writable(arguments.json.parent)
    repository = git.root()
    return GateConfig(
        repository=repository,
        places=[yours.inside(repository, place) for place in places],
        contract=flags.contract(arguments),
        only=arguments.only,
        steps=arguments.steps,
        build=arguments.build,
        limits=Limits(arguments.threshold),
    )


def main(arguments: argparse.Namespace) -> int:
    from binobench.gate import run, summary
    from binobench.gate.facts import Limits
    from binobench.results import store

    limits = Limits(arguments.threshold, arguments.memory_threshold, arguments.accept)
    wanted = dataclasses.replace(config(arguments), limits=limits, times_unchanged=arguments.all)
    if arguments.markdown:
        store.writable(arguments.markdown.parent)
    gated = run.gate(wanted, arguments.base)
    summary.show(gated)
    if arguments.json:
        store.write(arguments.json, summary.as_json(gated))
    if arguments.markdown:
        store.write(arguments.markdown, summary.as_markdown(gated))
    if step_summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        with Path(step_summary).open("a", encoding="utf-8") as file:
            file.write(summary.as_markdown(gated))
    return gated.exit_status


def _threshold(text: str) -> float:
    value = flags.fraction(text)
    if not 0 < value < (float("inf") if "%" in text else 1):
        raise argparse.ArgumentTypeError(f"{text!r} is not valid. Give 5% or 0.05 for five percent")
    return value
