"""Where runs live, and reading and writing them safely."""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path

import msgspec
import psutil

from binobench.errors import UsageError, matching
from binobench.results.model import FORMAT, Run

RESULTS, REPORTS = Path("results"), Path("reports")


def write(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that no reader or crash ever sees half of it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(
            f"cannot write to {folder}: {error.strerror}. Fix that, or run from another folder."
        ) from None
    return folder


def create(name: str | None, overwrite: bool) -> Path:
    """Claim a new folder under results/. Making it is the claim, so two runs cannot share one."""
    if name is not None:
        _check_name(name)
    writable(RESULTS), writable(REPORTS)
    stamp = datetime.now().strftime("%Y-%m-%d-%H%M%S")
    for attempt in count(1):
        folder = RESULTS / (name or (stamp if attempt == 1 else f"{stamp}-{attempt}"))
        if overwrite and name and attempt == 1:
            _discard(folder)
        with contextlib.suppress(FileExistsError):
            if not (REPORTS / folder.name).exists():
                folder.mkdir()
                return folder
        if name:
            break
    raise UsageError(
        f"a run or report named {name!r} exists. Choose another --name, finish it with --resume, "
        "or replace it with --overwrite."
    )


def locate(run: str) -> Path:
    """The folder of a run given by its name, its folder or its run.json."""
    for folder in (
        RESULTS / run,
        Path(run),
        Path(run).parent if run.endswith("run.json") else None,
    ):
        with contextlib.suppress(OSError):
            if folder and (folder / "run.json").is_file():
                return folder
    names = sorted(path.parent.name for path in RESULTS.glob("*/run.json"))
    if not names:
        raise UsageError(f"there is no run {run!r}, and none under results/. Try `binobench run`.")
    found = matching("run", [run], names)
    raise UsageError(f"there is no run {run!r}. Did you mean {', '.join(found)}?")


def save(run: Run, folder: Path) -> None:
    write(folder / "run.json", msgspec.json.encode(run) + b"\n")


def load(folder: Path) -> Run:
    path = folder / "run.json"
    cure = "Restore it from a copy, or run again."
    try:
        data = json.loads(path.read_bytes(), parse_constant=_refuse)  # bytes: any BOM is read
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is damaged: it is not valid JSON ({error}). {cure}") from None
    found = data.get("format") if isinstance(data, dict) else None
    if type(found) is not int or found < 1:
        raise UsageError(f'{path} is not a binobench run: it has no valid "format". {cure}')
    if found > FORMAT:
        raise UsageError(
            f"{path} has format {found}, newer than the {FORMAT} that this version reads. "
            "Upgrade binobench."
        )
    try:
        run = msgspec.convert(data, Run, str_keys=True)
    except msgspec.ValidationError as error:
        raise UsageError(f"{path} is damaged: {error}. {cure}") from None
    for case in run.cases:
        if case.variant not in run.pricers or not {"kind", "style"} <= set(case.option):
            raise UsageError(f"{path} is damaged: a case of {case.variant} is incomplete. {cure}")
    return run


@contextlib.contextmanager
def in_use(folder: Path) -> Iterator[None]:
    """Mark the run as being written, so that no other process resumes or replaces it."""
    _refuse_if_in_use(folder)
    mark = folder / f".running-{os.getpid()}"
    mark.write_text(str(psutil.Process().create_time()))
    try:
        _refuse_if_in_use(folder)  # another may have started in the same instant
        yield
    finally:
        mark.unlink(missing_ok=True)


def _refuse_if_in_use(folder: Path) -> None:
    for mark in folder.glob(".running-*"):
        with contextlib.suppress(psutil.Error, OSError, ValueError):
            owner = psutil.Process(int(mark.name.removeprefix(".running-")))
            if owner.pid == os.getpid():
                continue
            same = abs(owner.create_time() - float(mark.read_text() or owner.create_time())) < 2
            if same and owner.status() != psutil.STATUS_ZOMBIE:
                raise UsageError(
                    f"process {owner.pid} is still writing {folder}. Wait, or stop it."
                )
        mark.unlink(missing_ok=True)


def _discard(folder: Path) -> None:
    _refuse_if_in_use(folder)
    for old in (folder, REPORTS / folder.name):
        if old.is_dir() and not old.is_symlink():
            shutil.rmtree(old)


def _check_name(name: str) -> None:
    plain = name.isprintable() and not set(name) & set("/\\:") and name.strip(". ")
    if not plain or len(name.encode()) > 200:
        raise UsageError(
            f"--name {name!r} is not a plain folder name. Use up to 200 printable characters, "
            "without / \\ or :"
        )


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a JSON number")
