"""Unpack a zip into a temporary folder, and nowhere else."""

import contextlib
import zipfile
import zlib
from pathlib import Path

from binobench import scratch
from binobench.errors import UsageError

MOST_FILES, MOST_BYTES = 20_000, 2 * 10**9  # of all the zips that one command unpacks
_UTF8_NAME = 0x800  # the flag that marks a file name as UTF-8

_unpacked: list[zipfile.ZipInfo] = []
_inner_folders: list[Path] = []


class Damaged(UsageError):
    """The file cannot be read as a zip."""


def unpacked(path: Path) -> Path:
    folder = scratch.new_folder("class")
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            _require_small(path, [*_unpacked, *members])
            _unpacked.extend(members)
            for member in members:
                member.filename = _name_of(member)
                # `extract` drops any drive, root or `..`, and writes a link as an ordinary file.
                archive.extract(member, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise Damaged(
            f"cannot unpack {path}: {error}. Download it again, or unpack it and give the folder."
        ) from None
    return folder


def unpacked_if_possible(path: Path) -> Path | None:
    """Unpack a student's zip. Return None if it is damaged, so that marking can go on."""
    with contextlib.suppress(Damaged):
        _inner_folders.append(unpacked(path))
        return _inner_folders[-1]
    return None


def is_from_an_inner_zip(path: Path) -> bool:
    return any(map(path.is_relative_to, _inner_folders))


def _require_small(path: Path, members: list[zipfile.ZipInfo]) -> None:
    if len(members) > MOST_FILES or sum(member.file_size for member in members) > MOST_BYTES:
        raise UsageError(
            f"{path.name} would bring the unpacked files to more than {MOST_FILES:,}, or more than "
            f"{MOST_BYTES / 1e9:.0f} GB. Unpack it, remove what is not code, and give the folder."
        )


def _name_of(member: zipfile.ZipInfo) -> str:
    """Return a member's name. Many programs write unmarked UTF-8, or Windows' backslashes."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return name.replace("\\", "/")
