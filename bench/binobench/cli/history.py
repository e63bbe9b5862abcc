"""Find the commits at which speed changed, and draw speed against commit."""

import argparse
import dataclasses
from pathlib import Path

from binobench.cli import gate
from binobench.text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("range", metavar="A..B", help="from commit A to commit B (default B: HEAD)")
    gate.add_config(parser.add_argument)
    parser.add_argument(
        "--page",
        type=Path,
        metavar="FOLDER",
        help="where to write the page (default: under reports/, which git is told to ignore)",
    )


def main(arguments: argparse.Namespace) -> int:
    import msgspec

    from binobench.gate.bisection import search
    from binobench.report import history_page
    from binobench.results import store

    found = search(
        dataclasses.replace(gate.config(arguments), compares_values=False), arguments.range
    )
    if arguments.json:
        store.write(
            arguments.json, msgspec.json.format(msgspec.json.encode(found), indent=1) + b"\n"
        )
    ends = f"{found.commits[0].commit[:7]}-{found.commits[-1].commit[:7]}"
    page = history_page.write(found, arguments.page or store.REPORTS / f"history-{ends}")
    if not arguments.page:
        store.write(page.parent / ".gitignore", "*\n")  # so that the working tree stays clean
    print(*map(printable, history_page.sentences(found)), sep="\n")
    print(f"Page: {printable(str(page))}")
    return 0
