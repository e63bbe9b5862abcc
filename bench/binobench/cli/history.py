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
        help="where to write the page (default: a folder under reports/ that git ignores)",
    )


def main(arguments: argparse.Namespace) -> int:
    import msgspec

    from binobench.gate.bisection import search
    from binobench.report import history_page
    from binobench.results import store

    history = search(
        dataclasses.replace(gate.config(arguments), compares_values=False), arguments.range
    )
    if arguments.json:
        store.write(
            arguments.json, msgspec.json.format(msgspec.json.encode(history), indent=1) + b"\n"
        )
    ends = f"{history.commits[0].commit[:7]}-{history.commits[-1].commit[:7]}"
    page = history_page.write(history, arguments.page or store.REPORTS / f"history-{ends}")
    if not arguments.page:
        store.write(page.parent / ".gitignore", "*\n")  # so that the working tree stays clean
    print(*map(printable, history_page.sentences(history)), sep="\n")
    if history.load_notice:
        print(history.load_notice)
    print(f"Page: {printable(str(page))}")
    return 0
