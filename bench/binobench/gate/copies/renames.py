"""Follow a user's file or function from one checkout to another, in which it has another name."""

import ast
import contextlib
import difflib
import functools
import os
from dataclasses import replace
from pathlib import Path

from binobench.errors import CaseError
from binobench.gate.copies import git
from binobench.users.calling import expressions
from binobench.users.loading import loaded, sources
from binobench.users.locations import Location

ALIKE = 0.4  # of two functions' source, for one to be the other renamed


class Renames:
    def __init__(self, old_root: Path, new_root: Path, folder: Path) -> None:
        """`folder` is where, inside each root, the user's paths start."""
        self.old_root, self.new_root, self.folder = old_root, new_root, folder

    def follow(self, place: Location) -> Location:
        """Return where a place in the old checkout is in the new one."""
        old, new = self._file(self.old_root, place.where), self._file(self.new_root, place.where)
        where = place.where
        moved = old and not new and self._files.get(old.relative_to(self.old_root).as_posix())
        if moved:
            new = self.new_root / moved
            where = Path(os.path.relpath(new, self.new_root / self.folder)).as_posix()
        names = _renamed_functions(old, new) if old and new else {}
        head, dot, rest = place.target.partition(".")
        call = place.call and expressions.renamed(place.call, names)
        return replace(place, where=where, target=names.get(head, head) + dot + rest, call=call)

    @functools.cached_property
    def _files(self) -> dict[str, str]:
        return git.renamed_files(self.old_root, self.new_root)

    def _file(self, root: Path, where: str) -> Path | None:
        module = where.replace(".", "/") + ".py"
        paths = (
            Path(os.path.normpath(root / self.folder / p)) for p in (where, module, f"src/{module}")
        )
        return next((path for path in paths if path.is_file() and path.is_relative_to(root)), None)


def _renamed_functions(old: Path, new: Path) -> dict[str, str]:
    """Pair each name that has gone with the new name whose source is most like its own."""
    before, after = definitions(old), definitions(new)
    likeness = {
        (gone, come): difflib.SequenceMatcher(None, before[gone], after[come], False).ratio()
        for gone in before.keys() - after.keys()
        for come in after.keys() - before.keys()
    }
    names: dict[str, str] = {}
    for gone, come in sorted(likeness, key=lambda pair: (-likeness[pair], pair)):
        is_free = gone not in names and come not in names.values()
        if is_free and (likeness[gone, come] > ALIKE or len(likeness) == 1):
            names[gone] = come
    return names


def definitions(path: Path) -> dict[str, list[str]]:
    with contextlib.suppress(OSError, SyntaxError, ValueError, CaseError):  # loading it will say so
        found = loaded.definitions(ast.parse(sources.read_python(path)[0]))
        return {name: ast.unparse(node).split() for name, node in found.items()}
    return {}
