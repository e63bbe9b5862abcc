"""Redraw a report from a stored run, timing nothing."""

import argparse

from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "run", metavar="RUN", help="a run's name or its folder, or a file from --benchmark-json"
    )


def main(arguments: argparse.Namespace) -> int:
    from binobench import report
    from binobench.results import pytest_json, store

    run, name = pytest_json.open_run(arguments.run)
    if run.request.command == "suite" and (store.RESULTS / name).exists():
        name += "-suite"  # so that it does not replace that run's report
    page = report.write(run, store.REPORTS / name)
    if run.request.command == "suite":
        report.summarise(run)
    print(f"Report: {printable(str(page))}")
    return 0
