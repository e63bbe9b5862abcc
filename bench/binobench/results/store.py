"""Where runs live, and reading and writing them safely."""

import contextlib
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import filelock
import msgspec

from binobench import system
from binobench.errors import UsageError, matching
from binobench.results import migration
from binobench.results.model import FORMAT, Replaced, Run

RESULTS, REPORTS = Path("results"), Path("reports")
LOCK = ".lock"
NEWER = "run.newer.json"  # it stands in for run.json while another program holds that open


def write(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that no reader or crash ever sees half of it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        system.replace(draft, path)
    except PermissionError as error:
        raise PermissionError(
            f"cannot write {path}: {error.strerror}. If another program has it open, close that"
        ) from None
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


def check_new_name(name: str | None, overwrite: bool) -> None:
    """Refuse, before any work, a name that `created` would refuse."""
    if name is None:
        return
    plain = name.isprintable() and not set(name) & set("/\\:") and name.strip(". ")
    if not plain or len(name.encode()) > 200:
        raise UsageError(
            f"--name {name!r} is not a plain folder name. Use up to 200 printable characters, "
            "without / \\ or :"
        )
    if not overwrite and _is_taken(name):
        raise UsageError(
            f"a run or report named {name!r} exists. Choose another --name, finish it with "
            "--resume, or replace it with --overwrite."
        )


@contextlib.contextmanager
def created(run: Run, name: str | None, overwrite: bool) -> Iterator[Path]:
    """Save a new run under results/, and lock its folder. By default its name is the time.

    A run that is to overwrite another gets a name of its own, until `replace_old` moves it.
    """
    writable(RESULTS)
    writable(REPORTS)
    with contextlib.ExitStack() as stack:
        if name is None:
            folder = _hold_a_free_folder(datetime.now().strftime("%Y-%m-%d-%H%M%S"), stack)
        else:
            folder = stack.enter_context(held(RESULTS / name))
            check_new_name(name, overwrite)
            if _is_taken(name):
                run.replaces = Replaced(name, _digest(folder))
                stack.close()
                folder = _hold_a_free_folder(f"{name}-new", stack)
        run.name = folder.name
        save(run, folder)
        yield folder


def replace_old(run: Run, folder: Path) -> Path:
    """Move a complete run over the one that it was to overwrite, if any. Return its folder.

    It keeps its own name if that other run has been written to since this one began.
    """
    old, run.replaces = run.replaces, None
    if not old:
        return folder
    with contextlib.suppress(UsageError), held(folder.with_name(old.name)) as target:
        if _digest(target) == old.digest:
            run.name = old.name
            save(run, target)  # first, so that the old run outlives a failed write
            kept = {target / name for name in (LOCK, NEWER, "run.json")}
            reports = REPORTS / target.name, REPORTS / folder.name
            for path in {*target.iterdir(), *reports} - kept:
                _remove(path)
            shutil.rmtree(folder, ignore_errors=True)  # Windows keeps the lock file, which is open
            return target
    save(run, folder)
    return folder


def _digest(folder: Path) -> str:
    files = [folder / name for name in ("run.json", NEWER) if (folder / name).is_file()]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextlib.contextmanager
def held(folder: Path) -> Iterator[Path]:
    """Keep other processes from resuming or replacing the run. The lock dies with its holder."""
    lock = filelock.FileLock(writable(folder) / LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise UsageError(f"another process is still writing {folder}. Wait, or stop it.") from None
    try:
        yield folder
    finally:
        lock.release()


def _hold_a_free_folder(name: str, stack: contextlib.ExitStack) -> Path:
    for attempt in count(1):
        folder = RESULTS / (name if attempt == 1 else f"{name}-{attempt}")
        with contextlib.suppress(FileExistsError):
            if not _is_taken(folder.name):
                folder.mkdir()  # only one process can succeed
                break
    return stack.enter_context(held(folder))


def _is_taken(name: str) -> bool:
    """Return whether a run or report has this name. A folder of only hidden files is free."""
    return any((RESULTS / name).glob("[!.]*")) or (REPORTS / name).exists()


def locate(run: str) -> Path:
    """Return the folder of a run, given by its name, its folder or its run.json."""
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
    similar = matching("run", [run], names)
    raise UsageError(f"there is no run {run!r}. Did you mean {', '.join(similar)}?")


def save(run: Run, folder: Path) -> None:
    content = msgspec.json.encode(run) + b"\n"
    try:
        write(folder / "run.json", content)
        (folder / NEWER).unlink(missing_ok=True)
    except PermissionError:
        write(folder / NEWER, content)


def load(folder: Path) -> Run:
    path = folder / (NEWER if (folder / NEWER).exists() else "run.json")
    return as_run(read_json(path), path)


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes(), parse_constant=_refuse)  # bytes: any BOM is read
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not valid JSON ({error})") from None


def as_run(data: Any, path: Path) -> Run:
    """Check the data of a run in any format, read from `path`."""
    number = data.get("format") if isinstance(data, dict) else None
    if type(number) is not int or number < 1:
        raise _damaged(path, 'it is not a binobench run, since it has no valid "format"')
    if number > FORMAT:
        raise UsageError(
            f"{path} has format {number}, newer than the {FORMAT} that this version reads. "
            "Upgrade binobench."
        )
    try:
        for earlier in range(number, FORMAT):
            data = migration.STEPS[earlier](data)
        run = msgspec.convert(data, Run, str_keys=True)
    except KeyError as error:
        raise _damaged(path, f"missing required field, or unknown study, {error}") from None
    except (msgspec.ValidationError, TypeError, AttributeError) as error:
        raise _damaged(path, str(error)) from None
    unknown = [
        *({case.variant for case in run.cases} - set(run.pricers)),
        *(set(run.studies) - set(run.descriptions)),
        *({study.section for study in run.descriptions.values()} - set(run.sections)),
        *({claim.paper for claim in run.claims} - set(run.sections)),
    ]
    if unknown:
        raise _damaged(path, f"it uses {unknown[0]!r} without describing it")
    return run


def _damaged(path: Path, why: str) -> UsageError:
    return UsageError(f"{path} is damaged: {why}. Restore it from a copy, or run again.")


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a JSON number")
