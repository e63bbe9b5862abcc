"""Keep a version's imports inside its own files, and hash the files that a user's pricer uses."""

import hashlib
import sys
from pathlib import Path
from typing import Any

from binobench.errors import UsageError
from binobench.pricers import user

OUR_PACKAGES = ("binobench", "binotrees", "__main__")


class Ownership:
    def __init__(self, root: Path, working_tree: Path) -> None:
        self.root, self.working_tree = root, working_tree
        self.opened: set[str] = set()
        # An editable install points into the working tree. Point at this version instead.
        sys.path[:] = [*map(self._moved, sys.path), str(root), str(root / "src")]

    def watch(self) -> None:
        """From now on, note each file that is opened: a pricer may read data too."""

        def note(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "open":
                self.opened.add(str(arguments[0]))

        sys.addaudithook(note)

    def hash(self, spec: str) -> str:
        """Hash the repository's files used so far. Raise if the pricer is not this version's."""
        used = self._used()
        own = sorted(path for path in used if _inside(self.root, path))
        for path in used.difference(own):
            if _inside(self.working_tree, path):
                raise UsageError(f"the base version imports {path} from the working tree")
        where = user.split(spec)[0]
        module = None if where.endswith(".py") else sys.modules[where]
        if module and Path(module.__file__ or "").resolve() not in own:
            raise UsageError(f"{where} is imported from outside this repository")
        digest = hashlib.sha256()
        for path in own:
            digest.update(path.relative_to(self.root).as_posix().encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
        return digest.hexdigest()

    def _used(self) -> set[Path]:
        names = self.opened | {
            getattr(module, "__file__", None) or ""
            for name, module in list(sys.modules.items())
            if name.partition(".")[0] not in OUR_PACKAGES
        }
        paths = (Path(name) for name in names if not name.endswith(".pyc"))
        return {path.resolve() for path in paths if path.is_file()}

    def _moved(self, entry: str) -> str:
        path = Path(entry).resolve()
        if not _inside(self.working_tree, path):
            return entry
        return str(self.root / path.relative_to(self.working_tree))


def _inside(tree: Path, path: Path) -> bool:
    """Whether the path is the repository's own, and not in an environment kept inside it."""
    if not path.is_relative_to(tree) or "site-packages" in path.relative_to(tree).parts:
        return False
    environment = Path(sys.prefix).resolve()
    return not (tree in environment.parents and path.is_relative_to(environment))
