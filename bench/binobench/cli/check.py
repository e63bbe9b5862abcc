"""Check pricers for marking, or before handing one in. It times nothing."""

import argparse
from pathlib import Path

from binobench.cli import arguments as flags
from binobench.errors import UsageError
from binobench.text import printable

ALLOWED_S = 20  # for each check of one pricer, so that an endless loop holds up no class for long


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_yours(add)
    add("--tree", type=_tree, metavar="NAME", help="require this tree, such as crr")
    add("--out", type=Path, metavar="FOLDER", help="write check.csv, and a note for each author")
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench.results import store
    from binobench.table import say
    from binobench.users import locations, marking, search
    from binobench.users.examination import Terms
    from binobench.workers.pool import WorkerPool

    if not arguments.yours:
        raise UsageError("give the pricers to check, as in --with FOLDER or --with FILE.py")
    out, tree, contract = arguments.out, arguments.tree or "", flags.users_contract(arguments)
    places = locations.files(flags.yours(arguments, needs_every_term=False), any_kind=True)
    if out:
        places = [place for place in places if not marking.is_our_output(Path(place.where), out)]
    _require_files([place.where for place in places if locations.is_a_file(place.where)])
    if out:
        store.writable(out)

    with WorkerPool.open() as pool:
        terms = Terms(contract, tree, is_for_marking=True)
        found = search.discover(places, terms, pool, ALLOWED_S)
    marking.table(found, contract).show()
    say(marking.tally(found))
    if out:
        marking.write(found, contract, tree, out)
        print(f"Written: {printable(str(out / 'check.csv'))}, and a note for each file")

    statuses = set(map(marking.status_of, found))
    if statuses <= {"skipped"}:
        raise UsageError("none of these files has a pricer, so nothing was checked")
    return 1 if statuses & {"wrong", "failed"} else 0


def _require_files(names: list[str]) -> None:
    for name in names:
        if not (Path(name).exists() or Path(name).is_symlink()):
            raise UsageError(f"there is no file or folder {name}")


def _tree(text: str) -> str:
    from binobench.oracle.recipes import TREES

    name = text.strip().lower().replace("_", "-").replace(" ", "-")
    if name not in TREES:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(TREES)}")
    return name
