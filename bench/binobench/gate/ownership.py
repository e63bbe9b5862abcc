"""Keep a version's process inside that version's files, and show that it stayed there."""

import contextlib
import json
import os
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlparse
from urllib.request import url2pathname

from binobench import system
from binobench.errors import UsageError

VARIABLE = "BINOBENCH_SIDE"
SEARCH_PATHS = ("PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PATH")
LIBRARY_SUFFIXES = {".so", ".dylib", ".dll", ".pyd"}
CURE = (
    "Have each version use its own copy: install the project with `pip install -e .`, load "
    "libraries by a path relative to the pricer's file, and build them with --build."
)

_opened: set[str] = set()
_at_start: set[Path] = set()


class Usage(NamedTuple):
    """What a process loaded, opened or ran for a user's pricer."""

    files: frozenset[Path] = frozenset()
    packages: frozenset[tuple[str, Path]] = frozenset()  # each top-level name, and its file
    unseen: frozenset[str] = frozenset()  # native code, where we cannot see what that loads in turn

    def __or__(self, other: "Usage") -> "Usage":
        return Usage(
            self.files | other.files, self.packages | other.packages, self.unseen | other.unseen
        )


def variables(root: Path, working_tree: Path) -> dict[str, str]:
    """Search paths that lead into the working tree are pointed at this version instead."""
    found = {VARIABLE: json.dumps([str(root), str(working_tree)])}
    for name in filter(os.environ.get, SEARCH_PATHS):
        entries = os.environ[name].split(os.pathsep)
        found[name] = os.pathsep.join(_moved(entry, root, working_tree) for entry in entries)
    return found


def enter() -> None:
    """In the version's process, before anything of the version is imported."""
    root, working_tree = map(Path, json.loads(os.environ[VARIABLE]))
    moved = (_moved(entry, root, working_tree) for entry in sys.path)  # an editable install's too
    sys.path[:] = [*moved, str(root), str(root / "src")]
    _at_start.update(_in_use())

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "ctypes.dlopen", "subprocess.Popen") and arguments[0]:
            with contextlib.suppress(TypeError, OSError):
                _opened.add(str(Path(os.fsdecode(arguments[0])).absolute()))

    sys.addaudithook(note)


def usage() -> Usage:
    harness = Path(__file__).resolve().parents[1]
    files = {path for path in _in_use() - _at_start if not path.is_relative_to(harness)}
    packages = {
        (name.partition(".")[0], Path(file).resolve())
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__file__", None), str)
        if name.partition(".")[0] not in sys.stdlib_module_names
    }
    own = frozenset(each for each in packages if each[1] in files)
    unseen: set[str] = set()
    if system.loaded_libraries() is None:
        named = (path for path in map(Path, _opened) if not path.exists())  # left to the loader
        native = (path for path in (*files, *named) if LIBRARY_SUFFIXES.intersection(path.suffixes))
        unseen = {path.name for path in native if not _is_third_party(path, False)}
        unseen |= {name for name, _ in own if name == "cffi"}
    return Usage(frozenset(files), own, frozenset(unseen))


def require_own_code(label: str, root: Path, used: Usage, working_tree: Path) -> None:
    """Raise if the version used the working tree's files, or an installed copy of the project."""
    if used.unseen:
        raise UsageError(
            f"{label} uses {min(used.unseen)}, and this system does not tell which libraries a "
            "process has loaded. So we cannot show that each version ran its own. Run the gate on "
            "Linux, macOS or Windows."
        )
    outside = sorted(path for path in used.files if not path.is_relative_to(root))
    for path in outside:
        if is_inside(working_tree, path):
            raise UsageError(f"{label} uses {path} from the working tree, not its own. {CURE}")
    own = [path.relative_to(root) for path in root.rglob("*") if path.is_file()]
    importable, installed = _top_level_names(root, own), _installed_from(working_tree)
    for name, path in sorted(used.packages):
        if path in outside and (name in importable or path in installed):
            raise UsageError(
                f"both versions would import the package {name} from {path}, which is a copy "
                f"of this project. {CURE}"
            )
    stems = {_stem(path) for path in own if path.suffix not in (".py", ".md", ".txt", ".rst")}
    for path in outside:
        is_library = LIBRARY_SUFFIXES.intersection(path.suffixes)
        if is_library and not _is_third_party(path, _stem(path) in stems):
            raise UsageError(
                f"both versions would load {path}, which is outside the repository, so a change "
                f"to it would go unseen. {CURE}"
            )


def is_inside(tree: Path, path: Path) -> bool:
    """Whether the path is the repository's own, and not in an environment kept inside it."""
    if not path.is_relative_to(tree) or "site-packages" in path.relative_to(tree).parts:
        return False
    environment = Path(sys.prefix).resolve()
    return not (tree in environment.parents and path.is_relative_to(environment))


def _is_third_party(library: Path, named_like_ours: bool) -> bool:
    """Whether it is where others' libraries are kept, and not one of ours installed there."""
    if {"site-packages", "dist-packages", "lib-dynload"}.intersection(library.parts):
        return True
    if any(library.is_relative_to(Path(folder).resolve()) for folder in system.OWN_LIBRARIES):
        return True
    if named_like_ours:
        return False
    prefixes = (sys.prefix, sys.base_prefix, "/opt", "/nix", "/usr/lib64", "/usr/local/Cellar")
    return any(library.is_relative_to(Path(prefix).resolve()) for prefix in prefixes)


def _top_level_names(root: Path, files: Iterable[Path]) -> set[str]:
    """The packages of the project, and the modules at its root or under src/."""
    names = set()
    for path in files:
        if path.name == "__init__.py" and not (root / path.parent.parent / "__init__.py").exists():
            names.add(path.parent.name)
        elif path.suffix in (".py", ".pyx") and path.parent.name in ("", "src"):
            names.add(path.stem)
    return names - {"tests", "test", "setup", "conftest"}


def _installed_from(working_tree: Path) -> set[Path]:
    """The files that pip installed from a folder of the repository."""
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
        return entry
    return str(root / path.relative_to(working_tree))
