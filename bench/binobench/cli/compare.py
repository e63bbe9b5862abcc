"""Compare stored runs, in the terminal and on a page."""

import argparse
from pathlib import Path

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
    opened = [(name, *pytest_json.open_run(name)) for name in arguments.runs]

    from binobench.report import comparison
    from binobench.table import say

    given = []
    for name, run, folder in opened:
        # The report of a run from another project is under that project's own folder.
        stored = Path(name).parent if Path(name).is_file() else store.locate(name)
        root = stored.resolve().parent.parent
        pages = (base / store.REPORTS / folder / "index.html" for base in (root, Path()))
        given.append(comparison.Compared(folder, name, run, next(filter(Path.exists, pages), None)))
    compared = comparison.compare(given)
    page = comparison.write(compared, store.REPORTS)
    for sentence in compared.sentences:
        say(sentence)
    for entry in compared.runs:
        say(comparison.describe(entry))
    print()
    for table in compared.tables:
        table.first(8).show()
    print(f"Page: {printable(str(page))}")
    return 0
