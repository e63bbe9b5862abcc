"""Show that a base's fault was in its own pricer. Only then can the head have corrected it."""

import shutil
from pathlib import Path

from binobench.errors import BadResult, CaseError, Crashed, NoNumber, Wrong
from binobench.gate.copies import cloning, ownership
from binobench.gate.copies.version import Version
from binobench.users.loading.sources import LANGUAGES

SOURCE_SUFFIXES = {*LANGUAGES, ".pyx", ".pxd", ".h", ".hpp"}


def doubt_about(error: CaseError, root: Path) -> str:
    """Say why this error may not be the pricer's own, or return "" if it is."""
    if isinstance(error, Wrong | BadResult | NoNumber | Crashed):
        return ""
    files = [Path(name).resolve() for name in error.files if not name.startswith("<")]
    is_raised_by_us = bool(files) and files[-1].is_relative_to(ownership.HARNESS)
    if is_raised_by_us or not any(file.is_relative_to(root) for file in files):
        return "that was inside our harness, and not in its own code"
    return ""


def base_code_among_head_files(base: Version) -> Version:
    """If the base's code works here, what it lacked was data or a file, and it had no bug."""
    mixed = Version.of_working_tree(base.config, base.pool)
    for name in cloning.files_in(base.root):
        if name.suffix.lower() in SOURCE_SUFFIXES:
            (mixed.root / name).parent.mkdir(parents=True, exist_ok=True)
            (mixed.root / name).unlink(missing_ok=True)
            shutil.copy(base.root / name, mixed.root / name, follow_symlinks=False)
    return mixed
