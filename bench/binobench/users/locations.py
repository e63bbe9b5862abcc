"""Read --with: a file, a folder, a zip, a glob or a module, each with or without `:NAME`."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from binobench.errors import UsageError
from binobench.option import CONTRACTS
from binobench.results.pricer import UserCall
from binobench.users import submissions
from binobench.users.loading import copies
from binobench.users.loading.sources import CALLABLE, LANGUAGES
from binobench.users.submissions import Student, Submitted

MOST_FILES = 5000


class NoFiles(UsageError):
    """A folder or a glob is empty."""


@dataclass(frozen=True)
class Location:
    """One --with, and any --call, --also or --contract after it."""

    where: str  # a file or a module's name; or before `expanded`, a folder, a zip or a glob
    target: str = ""  # empty where we are to find the pricers
    call: str = ""
    is_also: bool = False  # the call is any expression, and need not give a price
    contract: str = CONTRACTS[0]
    label: str = ""  # the name to list it under, in place of FILE:TARGET
    has_a_twin: bool = False  # the same file is also given for another contract
    is_a_match: bool = False  # one of several paths that a shell made of a glob
    is_named: bool = True  # False for a file that a folder, a zip or a glob led to
    submitted: Submitted | None = None  # set if it runs in a temporary copy of its folder

    @classmethod
    def parse(cls, text: str, call: str = "", is_also: bool = False) -> Self:
        """Read FILE or FILE:NAME. A path may itself hold a colon."""
        if not text:
            raise UsageError("--with needs a file, a folder, a glob or a module")
        if any("\ud800" <= letter <= "\udfff" for letter in text):
            raise UsageError(f"{text!r} has bytes that are not text here. Rename the file.")
        where, _, target = text.rpartition(":")
        has_target = where and all(part.isidentifier() for part in target.split("."))
        if has_target and not os.path.lexists(text):
            return cls(where, target, call, is_also)
        return cls(text, "", call, is_also)

    @property
    def file(self) -> str:
        """The file's name as its owner knows it, even if it came from a zip."""
        return self.submitted.shown if self.submitted else self.where

    @property
    def name(self) -> str:
        contract = self.contract if self.has_a_twin else ""
        return self.label or ":".join(filter(None, (self.file, self.target, contract)))

    @property
    def student(self) -> Student:
        return self.submitted.student if self.submitted else Student(self.where)

    def user(self) -> UserCall:
        """Return what a process needs to load the file. The call is still to be worked out."""
        if not self.submitted:
            return UserCall(self.name, self.where, "", self.contract)
        folder, is_shared = str(self.submitted.folder), self.submitted.is_among_strangers
        return UserCall(self.name, self.where, "", self.contract, folder, is_shared)


def is_a_file(name: str) -> bool:
    """Whether the name is that of a user's file, and not of a variant such as `cheong.c`."""
    suffix = Path(name).suffix.lower()
    if suffix in (".py", ".ipynb", ".zip") or set(name) & set(":/\\"):
        return True
    return suffix in LANGUAGES and Path(name).is_file()


def files(asked: Sequence[Location], for_marking: bool = False) -> list[Location]:
    """Return a location for each file or module.

    With `for_marking`, files that are not source code are included, and even a file that was named
    directly runs in a temporary copy of its folder.
    """
    picked = [p for p in asked if p.is_a_match or (for_marking and _is_source(Path(p.where)))]
    submitted = submissions.of_files(list(dict.fromkeys(Path(place.where) for place in picked)))
    places = []
    for place in asked:
        if place not in picked:
            places += expanded(place, for_marking)
        elif Path(place.where).is_file():
            picked_file = next(file for file in submitted if file.path == Path(place.where))
            places.append(replace(place, submitted=picked_file._replace(shown=place.where)))
        else:
            places += _places(place, submissions.of_files([Path(place.where)]), for_marking)
    for folder in {place.submitted.folder for place in places if place.submitted}:
        copies.require_small(folder)
    return labelled(places)


def expanded(asked: Location, any_kind: bool = False) -> list[Location]:
    where, path = asked.where, Path(asked.where)
    is_package = asked.target and where.isidentifier() and Path(where, "__init__.py").is_file()
    if path.is_dir() and not is_package:
        submitted = submissions.of_folder(path)
    elif path.suffix.lower() == ".zip" and path.is_file():
        submitted = submissions.of_zip(path)
    elif glob.has_magic(where) and not path.exists():
        matches = glob.glob(where, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
        submitted = submissions.of_files(sorted(map(Path, matches)))
    else:
        return [asked]
    if asked.is_also:
        raise UsageError(f"--also needs one file or module in the --with before it, not {where}")
    if not (places := _places(asked, submitted, any_kind)):
        raise NoFiles(f"{where} leads to no Python file, and to none of {', '.join(CALLABLE[2:])}")
    return places


def _places(asked: Location, listed: list[Submitted], any_kind: bool) -> list[Location]:
    kept = [file for file in listed if any_kind or file.path.suffix.lower() in LANGUAGES]
    if len(kept) > MOST_FILES:
        raise UsageError(
            f"{asked.where} leads to over {MOST_FILES:,} files. Give a smaller folder."
        )
    return [replace(asked, where=f.path.as_posix(), is_named=False, submitted=f) for f in kept]


def _is_source(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() != ".zip"


def labelled(places: list[Location]) -> list[Location]:
    """Add the call or the contract to a name that would otherwise stand for two things."""
    places = list(dict.fromkeys(places))

    def with_label(place: Location) -> Location:
        if place.is_also:
            return replace(place, label=f"{place.where}:{place.call}")
        others = [other for other in places if other is not place and not other.is_also]
        if place.call and {place.name, place.file} & {other.name for other in others}:
            return replace(place, label=f"{place.name}:{place.call}")
        if any(other.name == place.name and other.contract != place.contract for other in others):
            return replace(place, has_a_twin=True)
        return place

    return list(map(with_label, places))
