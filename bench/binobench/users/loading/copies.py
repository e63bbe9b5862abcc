"""Copy a user's folder, so that careless code changes only the copy."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from binobench import scratch
from binobench.errors import UsageError

MOST_FILES, MOST_BYTES = 20_000, 10**9
LEFT_OUT = ("__MACOSX", "__pycache__", "site-packages", "node_modules")


def files_under(folder: Path) -> Iterator[Path]:
    """List the files, without those in hidden folders, virtual environments and linked folders."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if is_copied(Path(parent, name)))
        yield from (path for name in sorted(names) if (path := Path(parent, name)).is_file())


def require_small(folder: Path) -> None:
    size = 0
    for count, path in enumerate(files_under(folder), 1):
        size += path.stat().st_size
        if count > MOST_FILES or size > MOST_BYTES:
            raise UsageError(
                f"{folder} holds more than {MOST_FILES:,} files or {MOST_BYTES / 1e9:.0f} GB, "
                "which is too much to copy. Each pricer runs in a temporary copy of its folder, so "
                "move the pricer and the files that it needs to a folder of their own."
            )


def copy_of(folder: Path) -> Path:
    """Return a copy, in which each link to a file has become a file."""
    # The copy is two levels down, so that a path that starts with `..` is still temporary.
    copy = scratch.new_folder("copy") / "copy-of" / (folder.resolve().name or "root")
    copy.mkdir(parents=True)
    for path in files_under(folder):
        target = copy / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        # If we cannot read the file, the pricer could not have read it either.
        with contextlib.suppress(PermissionError, FileNotFoundError):
            shutil.copy2(path, target)
    return copy


def is_copied(folder: Path) -> bool:
    is_an_environment = any(os.path.lexists(folder / name) for name in ("pyvenv.cfg", "conda-meta"))
    is_ours = folder.name.startswith("binobench-") and os.path.lexists(folder / "locked")
    is_hidden = folder.name.startswith(".") or folder.name in LEFT_OUT
    return not (is_hidden or is_an_environment or is_ours or folder.is_symlink())
