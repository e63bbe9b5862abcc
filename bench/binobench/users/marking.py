"""The output of `binobench check`: a result and a note for each student, and a row per file."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from binobench.analysis import exports, queries
from binobench.errors import OtherContract, Result, UsageError
from binobench.option import contract_words
from binobench.results import store
from binobench.table import Cell, Table
from binobench.text import counted, listed, markdown
from binobench.users.calling import spellings
from binobench.users.loading.sources import LANGUAGES
from binobench.users.locations import Location
from binobench.users.search import Checked
from binobench.users.submissions import Student

FILE_COLUMNS = ("variant", "status", "tree", "reason", "file", "contract", "call", "note", "result")
STUDENT_COLUMNS = ("student", "id", "result", "reason", "tree", "pricer", "note")
TABLES = ("check.csv", "students.csv", "check.excel.csv", "students.excel.csv")


class Mark(NamedTuple):
    student: Student
    best: Checked  # the pricer that the result is for
    also_bad: list[Checked]  # other pricers for the set contract, which are wrong or failed
    unchecked: list[Checked]  # if no pricer passed, the others that may be right

    @property
    def result(self) -> Result:
        return self.best.pricer.result or Result.NO_PRICER

    @property
    def is_all_good(self) -> bool:
        return self.result not in (Result.WRONG, Result.FAILED) and not self.also_bad


def marks(checked: Sequence[Checked]) -> list[Mark]:
    by_student = queries.grouped(checked, lambda record: record.place.student)
    return [_mark(student, records) for student, records in by_student.items()]


def table_of_students(student_marks: Sequence[Mark]) -> Table:
    records = [
        {
            "Student": Cell(mark.student.name),
            "ID": Cell(mark.student.id),
            "Result": Cell(mark.result),
            "Tree": Cell(mark.best.pricer.tree),
            "Reason": Cell(_for_the_marker(mark) if _needs_a_reason(mark) else ""),
        }
        for mark in student_marks
    ]
    return Table.of("students", _title([mark.best for mark in student_marks]), records)


def table_of_pricers(checked: Sequence[Checked]) -> Table:
    records = [
        {
            "Pricer": Cell(record.pricer.name),
            "Result": Cell(record.pricer.result or ""),
            "Tree": Cell(record.pricer.tree),
            "Reason": Cell(_with_advice(record)),
        }
        for record in checked
    ]
    return Table.of("check", _title(checked), records)


def tally(results: Sequence[Result | None], noun: str) -> str:
    counts = Counter(results)
    by_result = ", ".join(f"{counts[result]} {result}" for result in Result if counts[result])
    return f"{counted(len(results), noun)}: {by_result}."


def require_room(places: Sequence[Location], folder: Path) -> None:
    """Refuse, before any work, to replace a file in the output folder."""
    names = [*TABLES, *_note_names([place.student for place in places]).values()]
    if taken := [name for name in names if (folder / name).exists()]:
        raise UsageError(
            f"{folder} already has {listed(taken, 3)}. Choose another --out, or replace those "
            "files with --overwrite."
        )


def write(checked: Sequence[Checked], tree: str, folder: Path) -> None:
    student_marks = marks(checked)
    notes = _note_names([mark.student for mark in student_marks])
    files = [
        [
            *(pricer.name, (pricer.result or Result.NO_PRICER).status, pricer.tree),
            *(_with_advice(record), place.file, place.contract),
            *(pricer.user.call if pricer.user else "", notes[place.student], pricer.result),
        ]
        for record in checked
        for place, pricer in [record[:2]]
    ]
    students = [
        [
            *(*mark.student, mark.result, _for_the_marker(mark)),
            *(mark.best.pricer.tree, mark.best.pricer.name, notes[mark.student]),
        ]
        for mark in student_marks
    ]
    exports.write_csv(folder / "check.csv", exports.csv_text(FILE_COLUMNS, files))
    exports.write_csv(folder / "students.csv", exports.csv_text(STUDENT_COLUMNS, students))
    for mark in student_marks:
        store.write(folder / notes[mark.student], _note(mark, tree))


def is_our_output(file: Path, folder: Path) -> bool:
    """Whether the file is an earlier check's output, which must not be marked as a student's."""
    return (
        file.suffix == ".md" or file.name in TABLES
    ) and file.parent.resolve() == folder.resolve()


def _mark(student: Student, records: list[Checked]) -> Mark:
    attempts = [record for record in records if not _is_for_another_contract(record)]
    best = min(records, key=_rank)
    is_bad = (Result.WRONG, Result.FAILED)
    # Beside a pricer that passes, a failing script is taken for a driver, and is not listed.
    also_bad = [
        record
        for record in attempts
        if record is not best and record.pricer.result in is_bad
        if record.place.target or record.pricer.result is Result.WRONG or not best.pricer.has_passed
    ]
    unchecked = [
        record
        for record in attempts
        if record is not best and record.pricer.result is Result.NOT_CHECKED
    ]
    return Mark(student, best, also_bad, [] if best.pricer.has_passed else unchecked)


def _rank(checked: Checked) -> tuple[float, bool]:
    """Return a key that sorts a student's results from the best, and source files first."""
    order, result = list(Result).index, checked.pricer.result or Result.NO_PRICER
    rank: float = order(result)
    if _is_for_another_contract(checked):
        rank = order(Result.NOT_CHECKED) + 0.5
    elif result is Result.NOT_CHECKED and checked.place.target:
        rank = order(Result.FAILED) + 0.25
    elif result is Result.FAILED and not checked.place.target:
        rank = order(Result.FAILED) + 0.5  # it may be only a driver for an unchecked function
    return rank, Path(checked.place.where).suffix.lower() not in LANGUAGES


def _is_for_another_contract(checked: Checked) -> bool:
    """Whether it prices another contract, and its name does not claim to price the set one."""
    place = checked.place
    named = spellings.meanings_in(place.target or Path(place.where).stem)
    if not isinstance(checked.error, OtherContract):
        return bool(checked.error and named and named - set(place.contract.split("-")))
    priced = set(checked.error.contract.split("-"))
    if place.target and not named and checked.error.contract[-3:] == place.contract[-3:]:
        return False  # such as a function called `price` that never exercises early
    return named <= priced


def _needs_a_reason(mark: Mark) -> bool:
    return mark.result is not Result.RIGHT or bool(mark.also_bad) or mark.best.has_caveats


def _for_the_marker(mark: Mark) -> str:
    others = [
        f"{_own_name(record)} ({record.pricer.result})"
        for record in (*mark.also_bad, *mark.unchecked)
    ]
    also = f" Also handed in: {listed(others)}." if others else ""
    return f"{_with_advice(mark.best)}{also}"


def _with_advice(checked: Checked) -> str:
    advice = checked.error.advice if checked.error else ""
    return f"{checked.pricer.reason} {advice}".strip()


def _title(checked: Sequence[Checked]) -> str:
    contracts = dict.fromkeys(contract_words(record.place.contract) for record in checked)
    return f"Checked as pricers of the {listed(contracts)}"


def _own_name(checked: Checked) -> str:
    file = Path(checked.place.where).name
    return f"{checked.place.target} in {file}" if checked.place.target else file


def _note(mark: Mark, tree: str) -> str:
    """Write a student's note. It mentions only their own code, so it can be sent as it is."""
    on_tree = f", on the {tree} tree" if tree else ""
    parts = [
        f"# {markdown(Path(mark.student.name).name)}: {mark.result}",
        f"Your work was checked as a pricer of the {contract_words(mark.best.place.contract)}"
        f"{on_tree}, by comparing its prices with known ones.",
    ]
    if mark.result is Result.NO_PRICER:
        return "\n\n".join([*parts, "We found no pricer in the files that you handed in."]) + "\n"
    for record in (mark.best, *mark.also_bad, *mark.unchecked):
        pricer = record.pricer
        parts += [f"## {markdown(_own_name(record))}: {pricer.result}", markdown(pricer.reason)]
        if pricer.result is Result.NOT_CHECKED:
            parts.append("Its prices have not been checked, and may well be right.")
        if pricer.user and pricer.user.call and record.place.target:
            parts += ["It was called like this:", f"    {' '.join(pricer.user.call.split())}"]
        parts += map(markdown, pricer.notes)
    return "\n\n".join(parts) + "\n"


def _note_names(students: Sequence[Student]) -> dict[Student, str]:
    """Name each note after its student, less any folders that all of their names start with."""
    paths = {student: Path(student.name).parts or ("",) for student in students}
    shared = 0
    while len({parts[: shared + 1] for parts in paths.values()}) == 1 and all(
        len(parts) > shared + 1 for parts in paths.values()
    ):
        shared += 1
    names: dict[Student, str] = {}
    taken: set[str] = set()
    for student, parts in paths.items():
        words = "-".join(filter(None, (*parts[shared:], student.id)))
        stem = name = re.sub(r"[^\w.\- ]", "_", words).lstrip(".- ")[-60:] or "_"
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.lower())
        names[student] = f"{name}.md"
    return names
