"""What `binobench check` gives: a row for each pricer or file, and a note for each author."""

import re
from collections.abc import Sequence
from pathlib import Path

from binobench.analysis import exports, queries
from binobench.errors import NoPricer, Uncallable, Wrong
from binobench.option import contract_words
from binobench.results import store
from binobench.table import Cell, Table
from binobench.text import counted, markdown, sentence
from binobench.users.record import UserPricer

COLUMNS = ("variant", "status", "tree", "reason", "file", "contract", "call", "note")
RESULTS = ("right", "tree unknown", "wrong", "failed", "not checked", "no pricer")
IF_GUESSED = "We guess each call from the names of the arguments. To give your own, add --call."


def status_of(found: UserPricer) -> str:
    return found.error.status if found.error else "ok"


def result_of(found: UserPricer) -> str:
    """Put the status in a word or two. Only a pricer on a named tree is called right."""
    if isinstance(found.error, NoPricer):
        return "no pricer"
    if isinstance(found.error, Uncallable):
        return "not checked"
    if found.error:
        return found.error.status
    return "right" if found.tree else "tree unknown"


def reason_of(found: UserPricer) -> str:
    if not found.error:
        return found.shown
    return sentence(str(found.error) if isinstance(found.error, Wrong) else f"it {found.error}")


def table(pricers: Sequence[UserPricer], contract: str) -> Table:
    records = [
        {
            "Pricer": Cell(each.name),
            "Status": Cell(status_of(each)),
            "Result": Cell(_beside_the_status(each)),
            "Reason": Cell("" if each.is_sound and each.tree else reason_of(each)),
        }
        for each in pricers
    ]
    return Table.of(
        "check", f"Each is checked as a pricer of the {contract_words(contract)}", records
    )


def tally(pricers: Sequence[UserPricer]) -> str:
    results = queries.grouped(pricers, result_of)
    files = counted(len({each.place.where for each in pricers}), "file")
    counts = ", ".join(
        f"{len(results[result])} {result}" for result in RESULTS if result in results
    )
    if any(each.user and each.user.is_guessed for each in results.get("wrong", ())):
        return f"{files}: {counts}. {IF_GUESSED}"
    return f"{files}: {counts}."


def write(pricers: Sequence[UserPricer], contract: str, tree: str, folder: Path) -> None:
    """Write check.csv, and beside it a note for the author of each file."""
    by_file = queries.grouped(pricers, lambda each: each.place.where)
    names = _note_names(list(by_file))
    rows = [
        [
            each.name,
            status_of(each),
            each.tree,
            reason_of(each),
            each.place.where,
            contract,
            each.user.call if each.user else "",
            names[each.place.where],
        ]
        for each in pricers
    ]
    exports.write_csv(folder / "check.csv", exports.csv_text(COLUMNS, rows))
    for file, own in by_file.items():
        store.write(folder / names[file], _note(file, own, contract, tree))


def is_our_output(file: Path, folder: Path) -> bool:
    """Whether an earlier check wrote this file, into a folder among those that are checked."""
    is_a_note = file.suffix == ".md" and "." in file.stem  # as in alice.py.md
    is_named_so = is_a_note or file.name in ("check.csv", "check.excel.csv")
    return is_named_so and file.parent.resolve() == folder.resolve()


def _beside_the_status(found: UserPricer) -> str:
    if found.is_sound and found.tree:
        return f"right, on {found.tree}"
    return "" if result_of(found) == status_of(found) else result_of(found)


def _note(file: str, pricers: list[UserPricer], contract: str, tree: str) -> str:
    """It names no other file, so that it can be sent as it is."""
    on_tree = f", on the {tree} tree" if tree else ""
    parts = [
        f"# {markdown(Path(file).name)}",
        f"This file was checked as a pricer of the {contract_words(contract)}{on_tree}.",
    ]
    for each in pricers:
        name = markdown(each.place.target or Path(file).name)
        parts += [f"## {name}: {result_of(each)}", markdown(reason_of(each))]
        if each.user:
            parts += ["It was called like this:", f"    {' '.join(each.user.call.split())}"]
        parts += map(markdown, each.notes)
        if isinstance(each.error, Wrong | Uncallable):
            parts.append(markdown(each.next_step))
    return "\n\n".join(parts) + "\n"


def _note_names(files: list[str]) -> dict[str, str]:
    """Name each note after its file's path, less the folders that all of them share."""
    paths = [Path(file).parts for file in files]
    shared = 0
    while all(len(parts) > shared + 1 and parts[shared] == paths[0][shared] for parts in paths):
        shared += 1
    names: dict[str, str] = {}
    taken: set[str] = set()
    for file, parts in zip(files, paths, strict=True):
        stem = name = re.sub(r"[^\w.\- ]", "_", "-".join(parts[shared:])).lstrip(".")[-100:]
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.lower())
        names[file] = f"{name}.md"
    return names
