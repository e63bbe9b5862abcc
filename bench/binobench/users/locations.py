"""Read --with: a file, a folder, a glob or a module, each with or without `:NAME`."""

import glob
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from binobench.errors import UsageError
from binobench.users.loading.sources import CALLABLE, LANGUAGES

SKIPPED_FOLDERS = ("__MACOSX", "__pycache__", "site-packages", "node_modules")
MOST_FILES = 5000


class NoFiles(UsageError):
    """A folder or a glob is empty."""


@dataclass(frozen=True)
class Location:
    """What was asked for: one --with, and any --call or --also after it."""

    where: str  # a file or a module's name; or before `expanded`, a folder or a glob
    target: str = ""  # empty where we are to find the pricers
    call: str = ""
    is_also: bool = False  # the call is any expression, and no pricer's
    label: str = ""  # what it is listed as, if not where:target
    is_named: bool = True  # False for a file that a folder or a glob led to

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
    def name(self) -> str:
        return self.label or ":".join(filter(None, (self.where, self.target)))


def is_a_file(name: str) -> bool:
    """Tell a user's file from a variant's name, such as `cheong.c`."""
    suffix = Path(name).suffix.lower()
    if suffix in (".py", ".ipynb") or set(name) & set(":/\\"):
        return True
    return suffix in LANGUAGES and Path(name).is_file()


def files(asked: Sequence[Location], any_kind: bool = False) -> list[Location]:
    """Return a place for each file or module. With `any_kind`, a folder's other files come too."""
    return labelled([place for each in asked for place in expanded(each, any_kind)])


def expanded(asked: Location, any_kind: bool = False) -> list[Location]:
    where = asked.where
    is_package = asked.target and where.isidentifier() and Path(where, "__init__.py").is_file()
    if Path(where).is_dir() and not is_package:
        matches = [where]
    elif glob.has_magic(where) and not Path(where).exists():
        matches = glob.glob(where, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
    else:
        return [asked]
    if asked.is_also:
        raise UsageError(f"--also needs one file or module in the --with before it, not {where}")

    found: set[Path] = set()
    for path in (path for match in matches for path in _files_under(Path(match))):
        if any_kind or path.suffix.lower() in LANGUAGES:
            found.add(path)
        if len(found) > MOST_FILES:
            raise UsageError(f"{where} leads to over {MOST_FILES:,} files. Give a smaller folder.")
    if not found:
        raise NoFiles(f"{where} leads to no Python file, and to none of {', '.join(CALLABLE[2:])}")
    return [replace(asked, where=path.as_posix(), is_named=False) for path in sorted(found)]


def labelled(places: list[Location]) -> list[Location]:
    """Add the call to a name that would otherwise stand for two things."""
    places = list(dict.fromkeys(places))

    def with_label(place: Location) -> Location:
        if place.is_also:
            return replace(place, label=f"{place.where}:{place.call}")
        others = (each.name for each in places if each is not place and not each.is_also)
        if place.call and {place.name, place.where}.intersection(others):
            return replace(place, label=f"{place.name}:{place.call}")
        return place

    return list(map(with_label, places))


def _files_under(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    elif not (path / "pyvenv.cfg").exists():
        for inner in path.iterdir():
            is_hidden = inner.name.startswith(".") or inner.name in SKIPPED_FOLDERS
            if not is_hidden and not (inner.is_symlink() and inner.is_dir()):
                yield from _files_under(inner)
