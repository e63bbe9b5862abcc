"""Fail if the working tree is slower than a git ref, or prices wrongly."""

import argparse
import os
import signal
import sys
from pathlib import Path

from binobench.cli.arguments import add_selection, fraction, users_and_contract
from binobench.errors import UsageError
from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--base", required=True, metavar="GIT_REF", help="the version to beat")
    add_selection(parser)
    parser.add_argument(
        "--threshold", type=_threshold, default=0.05, help="the slowdown allowed (default: 5%%)"
    )
    parser.add_argument("--all", action="store_true", help="time unchanged pricers too")
    parser.add_argument("--json", type=_file, metavar="FILE", help="write the outcome as JSON")
    parser.add_argument(
        "--markdown", type=_file, metavar="FILE", help="write the outcome as Markdown"
    )


def main(arguments: argparse.Namespace) -> int:
    from binobench.gate import git, judging, summary
    from binobench.measure import process
    from binobench.results import store

    process.require_jit()
    if arguments.users and arguments.only:
        raise UsageError("--with gates only your pricers, and --only chooses among ours. Give one.")
    specs, contract = users_and_contract(arguments)
    for path in filter(None, (arguments.json, arguments.markdown)):
        store.writable(path.parent)
    users = [_inside(git.root(), spec) for spec in specs]
    signal.signal(
        signal.SIGTERM, lambda number, frame: sys.exit(128 + number)
    )  # so that we tidy up
    outcome = judging.run(
        arguments.base, arguments.only, users, contract, arguments.threshold, arguments.all
    )

    if outcome.cases:
        summary.table(outcome).without_empty_columns().show()
    print(*map(printable, summary.sentences(outcome)), sep="\n")
    if arguments.json:
        store.write(arguments.json, summary.as_json(outcome))
    if arguments.markdown:
        store.write(arguments.markdown, summary.as_markdown(outcome))
    if step_summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        with Path(step_summary).open("a", encoding="utf-8") as file:
            file.write(summary.as_markdown(outcome))
    return 0 if outcome.passed else 1


def _file(text: str) -> Path:
    """The file is replaced in one step, which must not happen to a link, a folder or a device."""
    if Path(text).exists() and not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text!r} is not a file. Give a name such as gate.json")
    return Path(os.path.realpath(text))


def _threshold(text: str) -> float:
    value = fraction(text)
    if not 0 < value < (float("inf") if "%" in text else 1):
        raise argparse.ArgumentTypeError(f"{text!r} is not valid. Give 5% or 0.05 for five percent")
    return value


def _inside(repository: Path, spec: str) -> str:
    """The pricer's name, with any file relative to this folder so that each version has its own."""
    where, _, function = spec.rpartition(":")
    if not where.endswith(".py"):
        return spec if where else f"{spec}:"
    path = Path(where).resolve()
    if not path.is_relative_to(repository):
        raise UsageError(f"{where} is outside this repository, so it has no base version")
    return f"{os.path.relpath(path)}:{function}"
