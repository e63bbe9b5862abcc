"""Find the student that each file in a folder or a zip belongs to, and the folder it runs in."""

import os
import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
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
    is_among_strangers: bool = False  # other students' files are in the same folder


def of_zip(path: Path) -> list[Submitted]:
    root = archives.unpacked(path)
    shown = path.as_posix()
    # Compressing a folder puts that one folder at the top of the zip.
    while len(top := _entries(root)) == 1 and top[0].is_dir() and not _identify(top):
        root, shown = top[0], f"{shown}/{top[0].name}"
    return of_folder(root, shown)


def of_folder(root: Path, shown: str = "") -> list[Submitted]:
    """List the files. Without Moodle's or Canvas's names, each top-level entry is one student."""
    submitted = []
    staged: dict[Student, Path] = {}
    identities = _identify(_entries(root))
    for entry in _entries(root):
        name = f"{shown}/{entry.name}" if shown else entry.as_posix()
        student, own_name = identities.get(entry) or (Student(entry.name), "")
        if entry.is_dir():
            submitted += _of_student(entry, name, student, _with_its_packages(entry))
        elif own_name:  # so that a student's files can import each other by their own names
            folder = staged[student] = staged.get(student) or scratch.new_folder("class")
            original = _RESUBMITTED.sub("", own_name)
            names = [original] * ((student, original) not in identities.values())
            copies_named = (folder / name for name in (*names, own_name, entry.name))
            copy = next(path for path in copies_named if not path.exists())
            shutil.copy(entry, copy)
            submitted += _of_file(Submitted(copy, name, student, folder))
        else:
            folder = _with_its_packages(root)
            submitted += _of_file(Submitted(entry, name, student, folder, folder == root))
    return submitted


def of_files(paths: Sequence[Path]) -> list[Submitted]:
    """List the files under paths that a glob or the user picked. Each path is one student's."""
    submitted = []
    identities = _identify({*paths, *(path.parent for path in paths)})
    for path in paths:
        identity = identities.get(path) or identities.get(path.parent)
        student = identity[0] if identity else Student(path.as_posix())
        if path.is_dir():
            submitted += _of_student(path, path.as_posix(), student, _with_its_packages(path))
        else:
            has_strangers = sum(other.parent == path.parent for other in paths) > 1
            folder = _with_its_packages(path.parent)
            submitted.append(Submitted(path, path.as_posix(), student, folder, has_strangers))
    return list({file.path: file for file in submitted}.values())


def _of_student(top: Path, shown: str, student: Student, folder: Path) -> list[Submitted]:
    if _holds_a_class(top):
        return of_folder(top, shown)
    copies.require_small(top)
    return [
        submitted
        for path in _visible(copies.files_under(top))
        for submitted in _of_file(
            Submitted(path, f"{shown}/{path.relative_to(top).as_posix()}", student, folder)
        )
    ]


def _of_file(submitted: Submitted) -> list[Submitted]:
    """Return the file, or the files in it if it is a student's zip. Deeper zips stay packed."""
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


def _identify(paths: Collection[Path]) -> dict[Path, tuple[Student, str]]:
    """For each path that Moodle or Canvas named, return the student and the file's own name."""
    canvas = {path: match for path in paths if (match := _CANVAS.fullmatch(path.name))}
    # Canvas gives each file its own number, so put_1_2_al.py and put_1_2_bo.py are not its names.
    prefixes = {path: path.name[: match.start("file")] for path, match in canvas.items()}
    uses = Counter(prefixes.values())
    matches = {path: match for path, match in canvas.items() if uses[prefixes[path]] == 1}
    matches |= {path: match for path in paths if (match := _MOODLE.fullmatch(path.name))}
    return {
        path: (Student(match["name"], match["id"]), match["file"].lstrip("."))
        for path, match in matches.items()
    }


def _holds_a_class(folder: Path) -> bool:
    """Whether the folder is a learning system's export, and so is not one student's work."""
    entries = _entries(folder)
    names = [student.name for student, _ in _identify(entries).values()]
    return len(set(names)) > 1 and 2 * len(names) > len(entries)


def _with_its_packages(folder: Path) -> Path:
    """Return the folder, or the outermost package that it is part of."""
    while (folder / "__init__.py").is_file() and (folder / "../__init__.py").is_file():
        folder = Path(os.path.normpath(folder / ".."))
    return folder
