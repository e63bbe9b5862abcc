"""Draw the report of a stored run again, without timing anything."""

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
    page = report.write(run, store.REPORTS / name)
    if run.is_one_process:  # nothing has summarised the suite's times yet
        report.summarise(run)
    print(f"Report: {printable(str(page))}")
    return 0
