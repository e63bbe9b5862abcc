"""Work out whose each file is, in a folder or a zip, and which folder it needs beside it."""

import os
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from binobench import scratch
from binobench.users import archives
from binobench.users.loading import copies

_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_[a-z]+_?(?P<file>.*)")
_CANVAS = re.compile(r"(?P<name>[^\W\d][^.]*?)_(?:(?i:late)_)?(?P<id>\d+)_\d+_(?P<file>.+)")
_RESUBMITTED = re.compile(r"-\d+(?=\.\w+$)")  # Canvas adds this to a file that is handed in again


class Student(NamedTuple):
    name: str
    id: str = ""


class Submitted(NamedTuple):
    """One file, with the folder that is copied for it to run in."""

    path: Path
    shown: str
    student: Student
    folder: Path
    is_among_strangers: bool = False


def of_zip(path: Path) -> list[Submitted]:
    root = archives.unpacked(path)
    shown = path.as_posix()
    # Compressing a folder puts that one folder at the top of the zip.
    while len(top := _entries(root)) == 1 and top[0].is_dir() and not _identify(top[0].name):
        root, shown = top[0], f"{shown}/{top[0].name}"
    return of_folder(root, shown)


def of_folder(root: Path, shown: str = "") -> list[Submitted]:
    """Each top-level folder or file is one student, unless a learning system has named it."""
    submitted = []
    staged: dict[Student, Path] = {}
    for entry in _entries(root):
        name = f"{shown}/{entry.name}" if shown else entry.as_posix()
        student, own_name = _identify(entry.name) or (Student(entry.name), "")
        if entry.is_dir():
            submitted += _of_student(entry, name, student, _with_its_packages(entry))
        elif own_name:  # so that a student's files can import each other by their own names
            folder = staged[student] = staged.get(student) or scratch.new_folder("class")
            original = folder / _RESUBMITTED.sub("", own_name)
            copy = folder / own_name if original.exists() else original
            shutil.copy(entry, copy)
            submitted += _of_file(Submitted(copy, name, student, folder))
        else:
            folder = _with_its_packages(root)
            submitted += _of_file(Submitted(entry, name, student, folder, folder == root))
    return submitted


def of_files(paths: Sequence[Path]) -> list[Submitted]:
    """Take files and folders that a glob or the user has picked. Each is one student's."""
    submitted = []
    for path in paths:
        student, _ = _identify(path.name) or _identify(path.parent.name) or (None, "")
        student = student or Student(path.as_posix())
        if path.is_dir():
            submitted += _of_student(path, path.as_posix(), student, _with_its_packages(path))
        else:
            has_strangers = sum(other.parent == path.parent for other in paths) > 1
            folder = _with_its_packages(path.parent)
            submitted.append(Submitted(path, path.as_posix(), student, folder, has_strangers))
    return list({each.path: each for each in submitted}.values())


def _of_student(top: Path, shown: str, student: Student, folder: Path) -> list[Submitted]:
    copies.require_small(top)
    return [
        submitted
        for path in _visible(copies.files_under(top))
        for submitted in _of_file(
            Submitted(path, f"{shown}/{path.relative_to(top).as_posix()}", student, folder)
        )
    ]


def _of_file(submitted: Submitted) -> list[Submitted]:
    """A student may hand in a zip of their own. A zip inside that one is left packed."""
    path, shown, student, *_ = submitted
    if path.suffix.lower() != ".zip" or archives.is_from_an_inner_zip(path):
        return [submitted]
    root = archives.unpacked_if_possible(path)
    return (root and _of_student(root, shown, student, root)) or [submitted]


def _entries(root: Path) -> list[Path]:
    paths = _visible(sorted(root.iterdir()))
    return [path for path in paths if path.is_file() or copies.is_copied(path)]


def _visible(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if not path.name.startswith(".")]


def _identify(name: str) -> tuple[Student, str] | None:
    """Read a name that Moodle or Canvas gave. Return the student, and the file's own name."""
    if found := _MOODLE.fullmatch(name) or _CANVAS.fullmatch(name):
        return Student(found["name"], found["id"]), found["file"].lstrip(".")
    return None


def _with_its_packages(folder: Path) -> Path:
    """Return the folder, or the outermost package that it is part of."""
    while (folder / "__init__.py").is_file() and (folder / "../__init__.py").is_file():
        folder = Path(os.path.normpath(folder / ".."))
    return folder
