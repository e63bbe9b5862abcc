"""Read --with: a file, a folder, a glob or a module, each with or without `:NAME`."""

import ast
import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from binobench.errors import CaseError, UsageError
from binobench.pricers.users import expressions, scripts, sources

SCAFFOLDING = ("test_*.py", "*_test.py", "conftest.py", "setup.py", "noxfile.py")
SKIPPED_FOLDERS = ("__MACOSX", "site-packages", "node_modules")


class NoFiles(UsageError):
    """A folder or a glob is empty."""


@dataclass(frozen=True)
class Given:
    """One --with, and one --call or --also after it."""

    spec: str
    call: str = ""
    is_also: bool = False


@dataclass(frozen=True)
class Location:
    where: str  # a file, or a module's name
    target: str = ""  # empty where we are to find the pricers
    call: str = ""
    label: str = ""  # what it is listed as, if not where:target
    is_named: bool = True  # False for a file that a folder or a glob led to
    is_also: bool = False  # the call is any expression, and no pricer's

    @property
    def name(self) -> str:
        return self.label or ":".join(filter(None, (self.where, self.target)))


def split(spec: str) -> tuple[str, str]:
    """Return the place and the name. A path may itself hold a colon."""
    where, _, target = spec.rpartition(":")
    named = where and all(part.isidentifier() for part in target.split("."))
    return (where, target) if named and not os.path.lexists(spec) else (spec, "")


def is_a_file(name: str) -> bool:
    """Tell a user's file from a variant's name, such as `cheong.c`."""
    return name.lower().endswith(sources.SUFFIXES) or bool(set(name) & set(":/\\"))


def places(given: Sequence[Given]) -> list[Location]:
    return labelled([place for each in given for place in locations(each)])


def labelled(found: list[Location]) -> list[Location]:
    """Add the call to a name that would otherwise stand for two things."""
    found = list(dict.fromkeys(found))

    def is_shared(place: Location) -> bool:
        others = (each for each in found if each is not place and not each.is_also)
        return any(place.name == each.name or place.where == each.name for each in others)

    return [
        replace(place, label=f"{place.where if place.is_also else place.name}:{place.call}")
        if place.is_also or (place.call and is_shared(place))
        else place
        for place in found
    ]


def locations(given: Given) -> list[Location]:
    if any("\ud800" <= letter <= "\udfff" for letter in given.spec):
        raise UsageError(f"{given.spec!r} has bytes that are not text here. Rename the file.")
    if not given.spec:
        raise UsageError("--with needs a file, a folder, a glob or a module")
    if given.call:
        expressions.check(given.call, given.is_also)
    where, target = split(given.spec)
    is_package = target and Path(where, "__init__.py").is_file() and where.isidentifier()
    if Path(where).is_dir() and not is_package:
        matches = [where]
    elif glob.has_magic(where) and not Path(where).exists():
        matches = glob.glob(where, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
    else:
        return [Location(where, target, given.call, is_also=given.is_also)]
    if given.is_also:
        raise UsageError(f"--also needs one file or module in the --with before it, not {where}")
    files = sorted({path for match in matches for path in _source_files(Path(match))})
    python = [path for path in files if path.suffix.lower() in sources.SUFFIXES]
    if any(_mentions(path, "ctypes|cffi|[cC]ython|pybind|subprocess") for path in python):
        files = python  # the rest are likely what those call
    if not files:
        raise NoFiles(f"{where} leads to no Python file")
    return [Location(path.as_posix(), target, given.call, is_named=False) for path in files]


def may_hold_a_pricer(path: Path) -> bool:
    """Judge without running it, since a folder may hold any kind of script."""
    if any(path.match(pattern) for pattern in SCAFFOLDING):
        return False
    if path.suffix.lower() in sources.OTHER_LANGUAGES:
        return _mentions(path, "(?i)strike|binom|option|sigma|tree|price")
    try:
        source = sources.read(path)
        tree = ast.parse(source)
    except (SyntaxError, ValueError, OSError, CaseError):
        return True  # so that its owner hears of it
    return bool(scripts.why_no_pricer(source)) or any(
        isinstance(node, ast.ClassDef)
        or (isinstance(node, ast.arguments) and len(list(ast.iter_child_nodes(node))) >= 4)
        for node in ast.walk(tree)
    )


def _mentions(path: Path, pattern: str) -> bool:
    return path.is_file() and bool(re.search(pattern.encode(), path.read_bytes()))


def _source_files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        if path.suffix.lower() in (*sources.SUFFIXES, *sources.OTHER_LANGUAGES):
            yield path
    elif not (path / "pyvenv.cfg").exists():
        for inner in path.iterdir():
            is_hidden = inner.name.startswith(".") or inner.name in SKIPPED_FOLDERS
            if not is_hidden and not (inner.is_symlink() and inner.is_dir()):
                yield from _source_files(inner)
