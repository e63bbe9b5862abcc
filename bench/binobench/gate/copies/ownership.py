"""Keep a version's process inside that version's files, and show that it stayed there."""

import contextlib
import functools
import json
import os
import re
import sys
from collections.abc import Iterable
from importlib import machinery, metadata
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlparse
from urllib.request import url2pathname

from binobench import children, scratch, system
from binobench.errors import UsageError
from binobench.gate.copies import cloning, git

SEARCH_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PATH")
LIBRARY_SUFFIXES = {".so", ".dylib", ".dll", ".pyd"}
SHARED_CODE_FIX = (
    "Have each version use its own copy: install the project with `pip install -e .`, load "
    "libraries by a path relative to the pricer's file, and build them with --build."
)
MISSING_FILE_FIX = (
    "Each version runs from a copy of the files that git would commit. Commit what is missing, or "
    "make it with --build."
)

# The audit events whose first arguments are paths.
PATH_EVENTS = {
    **dict.fromkeys(("open", "ctypes.dlopen", "subprocess.Popen", "os.chdir", "os.mkdir"), 1),
    **dict.fromkeys(("os.remove", "os.rmdir", "os.truncate", "shutil.rmtree"), 1),
    "os.rename": 2,
}
HARNESS = Path(__file__).resolve().parents[2]

_opened: set[str] = set()
_looked_for: set[str] = set()
_at_start: set[Path] = set()


class FilesUsed(NamedTuple):
    """What a process loaded, opened or ran for a user's pricer."""

    files: frozenset[Path] = frozenset()
    packages: frozenset[tuple[str, Path]] = frozenset()  # each top-level name, and its file
    unseen: frozenset[str] = frozenset()  # native code whose own libraries cannot be listed
    missed: frozenset[Path] = frozenset()  # it looked for these, and they were not there


def variables(root: Path, working_tree: Path) -> dict[str, str]:
    """Return the search paths, with each entry in the working tree pointed at this version.

    The entry for our own harness is left alone, since this harness must run every version.
    """

    def for_this_version(entry: str) -> str:
        is_the_harness = Path(entry).resolve() == HARNESS.parent
        return str(HARNESS.parent) if is_the_harness else _moved(entry, root, working_tree)

    paths = {}
    for name in filter(os.environ.get, SEARCH_PATHS):
        paths[name] = os.pathsep.join(map(for_this_version, os.environ[name].split(os.pathsep)))
    return paths


def enter(root: Path, working_tree: Path) -> None:
    """Point imports at the copy, and start to record file use. Call this first in each process."""
    moved = [_moved(entry, root, working_tree) for entry in sys.path]  # an editable install's too
    sys.path[:] = [*moved, str(root), str(root / "src")]
    _at_start.update(_in_use())

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        for argument in arguments[: PATH_EVENTS.get(event, 0)]:
            if isinstance(argument, str | bytes | os.PathLike):
                path = Path(os.path.realpath(os.fsdecode(argument)))
                _opened.add(str(path))
                if _is_users_own(path, working_tree):
                    raise PermissionError(
                        f"the gate keeps each version out of the working tree: {path}"
                    )

    class LastFinder:
        """Record each import that fails, since the working tree may have that module."""

        @staticmethod
        def find_spec(name: str, folders: Iterable[str] | None, target: object = None) -> None:
            stem = name.rpartition(".")[2]
            endings = (*machinery.all_suffixes(), f"{os.sep}__init__.py")
            for folder in sys.path if folders is None else folders:
                _looked_for.update(f"{folder}{os.sep}{stem}{ending}" for ending in endings)

    sys.addaudithook(watch)
    sys.meta_path.append(LastFinder)


def files_used(root: Path) -> FilesUsed:
    named = set(map(Path, _opened | _looked_for))
    missed = frozenset(path for path in named if not os.path.lexists(path))
    files = {
        path for path in _in_use() - _at_start if path.is_relative_to(root) or not _is_ours(path)
    }
    packages = {
        (name.partition(".")[0], Path(file).resolve())
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__file__", None), str)
        if name.partition(".")[0] not in sys.stdlib_module_names
    }
    imported = frozenset(package for package in packages if package[1] in files)
    unseen: set[str] = set()
    if system.loaded_libraries() is None:
        left_to_the_loader = (path for path in map(Path, _opened) if path in missed)
        native = (path for path in (*files, *left_to_the_loader) if _is_a_library(path))
        unseen = {path.name for path in native if not _is_third_party(path, False)}
        unseen |= {name for name, _ in imported if name == "cffi"}
    return FilesUsed(frozenset(files), imported, frozenset(unseen), missed)


def require_own_code(label: str, root: Path, used: FilesUsed, working_tree: Path) -> None:
    """Raise if the version used the working tree, or an installed copy of the project."""
    if used.unseen:
        raise UsageError(
            f"{label} uses {min(used.unseen)}, and this system does not tell which libraries a "
            "process has loaded. So we cannot show that each version ran its own. Run the gate on "
            "Linux, macOS or Windows."
        )
    outside = sorted(path for path in used.files if not path.is_relative_to(root))
    for path in outside:
        if is_inside(working_tree, path):
            raise UsageError(
                f"{label} uses {path} from the working tree, not its own. {SHARED_CODE_FIX}"
            )
    copied = cloning.files_in(root)
    importable, installed = _top_level_names(root, copied), _installed_from(working_tree)
    for name, path in sorted(used.packages):
        if path in outside and (name in importable or path in installed):
            raise UsageError(
                f"both versions would import the package {name} from {path}, which is a copy "
                f"of this project. {SHARED_CODE_FIX}"
            )
    stems = {_stem(path) for path in copied if path.suffix not in (".py", ".md", ".txt", ".rst")}
    for path in filter(_is_a_library, outside):
        if not _is_third_party(path, _stem(path) in stems):
            raise UsageError(
                f"both versions would load {path}, which is outside the repository, so a change "
                f"to it would go unseen. {SHARED_CODE_FIX}"
            )


def require_no_ignored_file(root: Path, used: FilesUsed, working_tree: Path) -> None:
    """Raise if the head looked for a file that is in the working tree, but that git ignores."""
    # A test such as `os.path.exists` raises no audit event, so search the source for such tests.
    modules = [p for p in used.files if p.suffix == ".py" and p.is_relative_to(root)]
    sources = (children.text(path.read_bytes()).partition("if __name__")[0] for path in modules)
    testing = "".join(text for text in sources if re.search(r"\.(exists|is_?file)\(", text))
    tested = [
        root / name
        for name in (git.ignored_files(working_tree) if testing else ())
        if re.search(rf"""['"/]{re.escape(Path(name).name)}['"]""", testing)
    ]
    for path in sorted({*used.missed, *tested}):
        if path.is_relative_to(root) and "__pycache__" not in path.parts:
            original = working_tree / path.relative_to(root)
            if original.is_file() and not path.exists():
                raise UsageError(
                    f"the pricer uses {original}, which git ignores. {MISSING_FILE_FIX}"
                )


def _is_users_own(path: Path, working_tree: Path) -> bool:
    return is_inside(working_tree, path) and not _is_ours(path)


def _is_ours(path: Path) -> bool:
    return path.is_relative_to(HARNESS) or path.is_relative_to(_scratch())


@functools.cache
def _scratch() -> Path:
    return scratch.folder().resolve()


def _is_a_library(path: Path) -> bool:
    return bool(LIBRARY_SUFFIXES.intersection(path.suffixes))


def is_inside(tree: Path, path: Path) -> bool:
    """Return whether a path is in the repository, and not in an environment inside it."""
    if not path.is_relative_to(tree) or "site-packages" in path.relative_to(tree).parts:
        return False
    environment = Path(sys.prefix).resolve()
    return not (tree in environment.parents and path.is_relative_to(environment))


def _is_third_party(library: Path, named_like_ours: bool) -> bool:
    """Return whether a library is a third party's, and not the project's own, installed."""
    if {"site-packages", "dist-packages", "lib-dynload"}.intersection(library.parts):
        return True
    if any(library.is_relative_to(Path(folder).resolve()) for folder in system.OWN_LIBRARIES):
        return True
    if named_like_ours:
        return False
    on_the_path = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    if any(Path(folder).resolve() in library.parent.parents for folder in on_the_path):
        return True  # it is inside a package there, such as SciPy
    prefixes = (sys.prefix, sys.base_prefix, "/opt", "/nix", "/usr/lib64", "/usr/local/Cellar")
    return any(library.is_relative_to(Path(prefix).resolve()) for prefix in prefixes)


def _top_level_names(root: Path, files: Iterable[Path]) -> set[str]:
    """Return the project's packages, and the modules at its root or under src/."""
    names = set()
    for path in files:
        if path.name == "__init__.py" and not (root / path.parent.parent / "__init__.py").exists():
            names.add(path.parent.name)
        elif path.suffix in (".py", ".pyx") and path.parent.name in ("", "src"):
            names.add(path.stem)
    return names - {"tests", "test", "setup", "conftest"}


def _installed_from(working_tree: Path) -> set[Path]:
    """Return the files that pip installed from a folder of the repository."""
    files: set[Path] = set()
    for distribution in metadata.distributions():
        with contextlib.suppress(ValueError, KeyError):
            url = urlparse(json.loads(distribution.read_text("direct_url.json") or "{}")["url"])
            if url.scheme == "file" and is_inside(
                working_tree, Path(url2pathname(url.path)).resolve()
            ):
                files.update(
                    Path(str(file.locate())).resolve() for file in distribution.files or ()
                )
    return files


def _stem(path: Path) -> str:
    return path.name.partition(".")[0].removeprefix("lib")


def _in_use() -> set[Path]:
    names = _opened | {getattr(module, "__file__", None) for module in list(sys.modules.values())}
    names |= system.loaded_libraries() or set()
    paths = (Path(name) for name in names if isinstance(name, str) and not name.endswith(".pyc"))
    return {path.resolve() for path in paths if os.path.isfile(path)}  # noqa: PTH113 (never raises)


def _moved(entry: str, root: Path, working_tree: Path) -> str:
    path = Path(entry).resolve()
    if not is_inside(working_tree, path) or path.is_relative_to(root):
        return str(path) if entry else entry  # a version starts in another folder
    return str(root / path.relative_to(working_tree))
