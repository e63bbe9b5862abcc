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
from typing import Any

import filelock
import msgspec

from binobench import system
from binobench.errors import UsageError, matching
from binobench.results import migration
from binobench.results.model import FORMAT, Run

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
    """Save a new run under results/, and hold its folder. By default its name is the time."""
    writable(RESULTS)
    writable(REPORTS)
    with contextlib.ExitStack() as stack:
        if name is None:
            folder = _hold_a_free_folder(stack)
        else:
            folder = stack.enter_context(held(RESULTS / name))
            check_new_name(name, overwrite)
        run.name = folder.name
        save(run, folder)  # first, so that a run being replaced outlives a failed write
        for old in (*folder.iterdir(), REPORTS / folder.name):
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            elif old.parent == folder and old.name not in (LOCK, NEWER, "run.json"):
                old.unlink()
        yield folder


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


def _hold_a_free_folder(stack: contextlib.ExitStack) -> Path:
    stamp = datetime.now().strftime("%Y-%m-%d-%H%M%S")
    for attempt in count(1):
        folder = RESULTS / (stamp if attempt == 1 else f"{stamp}-{attempt}")
        with contextlib.suppress(FileExistsError):
            if not _is_taken(folder.name):
                folder.mkdir()  # only one process can succeed
                break
    return stack.enter_context(held(folder))


def _is_taken(name: str) -> bool:
    """A folder with only hidden files is left from a run whose first write failed."""
    return any((RESULTS / name).glob("[!.]*")) or (REPORTS / name).exists()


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
    found = data.get("format") if isinstance(data, dict) else None
    if type(found) is not int or found < 1:
        raise _damaged(path, 'it is not a binobench run, since it has no valid "format"')
    if found > FORMAT:
        raise UsageError(
            f"{path} has format {found}, newer than the {FORMAT} that this version reads. "
            "Upgrade binobench."
        )
    try:
        for earlier in range(found, FORMAT):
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
