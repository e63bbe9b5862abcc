"""Put stored runs side by side, in the terminal and as a page."""

import argparse

from binobench.errors import UsageError
from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs", nargs="+", metavar="RUN", help="two or more runs, by name or folder"
    )


def main(arguments: argparse.Namespace) -> int:
    from binobench.results import store

    if len(arguments.runs) < 2:
        raise UsageError("give at least two runs to compare")
    runs = [store.load(store.locate(name)) for name in arguments.runs]

    from binobench.report import comparison

    compared = comparison.compare(runs)
    page = comparison.write(compared, store.REPORTS)
    for table in compared.tables:
        table.first(12 if table.name in ("times", "ratios") else len(table.rows)).show()
    for line in [*compared.sentences, f"Page: {page}"]:
        print(printable(line))
    return 0
