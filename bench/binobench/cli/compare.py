"""Put stored runs side by side, in the terminal and as a page."""

import argparse

from binobench.errors import UsageError
from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs", nargs="+", metavar="RUN", help="two or more runs, by name or folder"
    )


def main(arguments: argparse.Namespace) -> int:
    from binobench.results import pytest_json, store

    if len(arguments.runs) < 2:
        raise UsageError("give at least two runs to compare")
    runs = [pytest_json.open_run(name)[0] for name in arguments.runs]

    from binobench.report import comparison

    compared = comparison.compare(runs)
    page = comparison.write(compared, store.REPORTS)
    print(*map(printable, compared.sentences), sep="\n")
    for table in compared.tables:
        table.first(12).show()
    print(f"Page: {printable(str(page))}")
    return 0
