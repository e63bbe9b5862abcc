"""Read --with: a file, a folder, a glob or a module, each with or without `:NAME`."""

import ast
import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from binobench.errors import UsageError
from binobench.pricers.users import expressions

SCAFFOLDING = ("test_*.py", "*_test.py", "conftest.py", "setup.py", "noxfile.py")


class NoFiles(UsageError):
    """A folder or a glob is empty."""


@dataclass(frozen=True)
class Given:
    """One --with, and the --call after it."""

    spec: str
    call: str = ""


@dataclass(frozen=True)
class Location:
    where: str  # a file, or a module's name
    target: str = ""  # empty where we are to find the pricers
    call: str = ""
    label: str = ""  # what it is listed as, if not where:target
    is_named: bool = True  # False for a file that a folder or a glob led to

    @property
    def name(self) -> str:
        return self.label or ":".join(filter(None, (self.where, self.target)))


def split(spec: str) -> tuple[str, str]:
    """The place and the name. A path may itself hold a colon."""
    where, _, target = spec.rpartition(":")
    named = where and all(part.isidentifier() for part in target.split("."))
    return (where, target) if named and not os.path.lexists(spec) else (spec, "")


def locations(given: Given) -> list[Location]:
    if any("\ud800" <= letter <= "\udfff" for letter in given.spec):
        raise UsageError(f"{given.spec!r} has bytes that are not text here. Rename the file.")
    if not given.spec:
        raise UsageError("--with needs a file, a folder, a glob or a module")
    if given.call:
        expressions.check(given.call)
    where, target = split(given.spec)
    is_package = target and Path(where, "__init__.py").is_file() and where.isidentifier()
    if Path(where).is_dir() and not is_package:
        matches = [where]
    elif glob.has_magic(where) and not Path(where).exists():
        matches = glob.glob(where, recursive=True)  # noqa: PTH207 (a pattern may be absolute)
    else:
        return [Location(where, target, given.call)]
    files = sorted({path.as_posix() for match in matches for path in _python_files(Path(match))})
    if not files:
        raise NoFiles(f"{where} leads to no Python file")
    return [Location(file, target, given.call, is_named=False) for file in files]


def may_hold_a_pricer(path: Path) -> bool:
    """Judged without running it, since a folder may hold any kind of script."""
    if any(path.match(pattern) for pattern in SCAFFOLDING):
        return False
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError):
        return True  # so that its owner hears of it
    return any(
        isinstance(node, ast.ClassDef)
        or (isinstance(node, ast.arguments) and len(list(ast.iter_child_nodes(node))) >= 4)
        for node in ast.walk(tree)
    )


def _python_files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from [path] if path.suffix.lower() == ".py" else []
    elif not (path / "pyvenv.cfg").exists():
        for inner in path.iterdir():
            hidden = inner.name.startswith(".") or inner.name in ("__MACOSX", "site-packages")
            if not hidden and not (inner.is_symlink() and inner.is_dir()):
                yield from _python_files(inner)
