"""Redraw a report from a stored run, timing nothing."""

import argparse

from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a run's name or its folder")


def main(arguments: argparse.Namespace) -> int:
    from binobench.results import store

    folder = store.locate(arguments.run)
    run = store.load(folder)

    from binobench import report

    page = report.write(run, store.REPORTS / folder.resolve().name)
    print(f"Report: {printable(str(page))}")
    return 0
