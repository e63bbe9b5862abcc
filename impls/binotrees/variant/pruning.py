"""Remove the cache folders of other versions and settings, once nobody uses them."""

import contextlib
import functools
import re
import shutil
import time
from pathlib import Path

KEPT_DAYS = 7
KEPT_FOLDERS = 8
# The cache may be inside a folder of the user's, so nothing but such files is ever removed.
OUR_FOLDER = re.compile(r"[0-9a-f]{16}")
OUR_FILE = re.compile(r".*\.(nbi|nbc|pid)(\.tmp\..*)?")


@functools.cache
def use(folder: Path, pid: int) -> None:
    """Mark a folder as used by a process, and remove the old ones beside it."""
    with contextlib.suppress(OSError):  # another process may be removing them too
        (folder / f"{pid}.pid").touch()
        folder.touch()
        for ended in _ended(folder):
            ended.unlink(missing_ok=True)
        folders = [other for other in folder.parent.iterdir() if OUR_FOLDER.fullmatch(other.name)]
        used = sorted(((other.stat().st_mtime, other) for other in folders), reverse=True)
        for place, (when, other) in enumerate(used):
            is_old = place >= KEPT_FOLDERS or time.time() - when > KEPT_DAYS * 86_400
            if is_old and _is_ours(other) and set(other.glob("*.pid")) == _ended(other):
                shutil.rmtree(other, ignore_errors=True)


def _ended(folder: Path) -> set[Path]:
    """Return the marks of the processes that have ended."""
    import psutil

    marks = (mark for mark in folder.glob("*.pid") if mark.stem.isdecimal())
    return {mark for mark in marks if not psutil.pid_exists(int(mark.stem))}


def _is_ours(folder: Path) -> bool:
    return all(path.is_dir() or OUR_FILE.fullmatch(path.name) for path in folder.rglob("*"))
