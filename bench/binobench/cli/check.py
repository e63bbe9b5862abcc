"""Check that pricers give the right prices, for marking or before handing in. It times nothing."""

import argparse
from pathlib import Path

from binobench.cli import arguments as flags
from binobench.errors import Result, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_yours(add)
    add("--tree", type=_tree, metavar="NAME", help="require this tree, such as crr")
    add(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="write students.csv, check.csv and a note for each student",
    )
    add("--overwrite", action="store_true", help="replace files of those names in the --out folder")
    flags.add_verbose(add)


def main(arguments: argparse.Namespace) -> int:
    from binobench.results import store
    from binobench.table import say
    from binobench.users import locations, marking, search
    from binobench.workers.pool import WorkerPool

    if not flags.only_yours(arguments):
        raise UsageError("give the pricers to check, as in --with class.zip or --with FILE.py")
    out, tree = arguments.out, arguments.tree or ""
    places = locations.files(flags.yours(arguments), for_marking=True)
    _require_files([place.where for place in places if locations.is_a_file(place.where)])
    if out:
        places = [place for place in places if not marking.is_our_output(Path(place.where), out)]
        if not arguments.overwrite:
            marking.require_room(places, out)
        store.writable(out)

    with WorkerPool.open() as pool:
        checked = search.discover(places, pool, tree)
    marks = marking.marks(checked)
    if all(place.is_named for place in places):
        marking.table_of_pricers(checked).show()
        say(marking.tally([record.pricer.result for record in checked], "pricer"))
    else:
        marking.table_of_students(marks).show()
        say(marking.tally([mark.result for mark in marks], "student"))
    if out:
        marking.write(checked, tree, out)
        say(f"Written in {out}: students.csv, check.csv and a note for each student.")

    if all(mark.result in (Result.NOT_CHECKED, Result.NO_PRICER) for mark in marks):
        raise UsageError(
            "none of these files has a pricer that we can call, so nothing was checked"
        )
    return 0 if all(mark.is_all_good for mark in marks) else 1


def _require_files(names: list[str]) -> None:
    for name in names:
        if not Path(name).exists():
            raise UsageError(f"there is no file or folder {name}")


def _tree(text: str) -> str:
    from binobench.oracle.recipes import TREES

    name = text.strip().lower().replace("_", "-").replace(" ", "-")
    if name not in TREES:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(TREES)}")
    return name
