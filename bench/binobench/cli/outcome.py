"""What `run` and `sweep` share: measure, write the files and the page, and give the exit status."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from binobench import system
from binobench.errors import UsageError
from binobench.text import printable

if TYPE_CHECKING:
    from binobench.results.model import Run
    from binobench.workers.pool import WorkerPool


class Terminated(KeyboardInterrupt):
    """A signal to stop, whose number is the argument. It is handled like Ctrl-C."""


def exit_status(stopped: KeyboardInterrupt) -> int:
    return 128 + stopped.args[0] if isinstance(stopped, Terminated) else 130


def measure(run: "Run", pool: "WorkerPool", folder: Path) -> int:
    from binobench.runner.manager import Manager

    resume = f"binobench run --resume {printable(system.quoted(str(folder)))}"
    status = 0
    try:
        Manager(run, pool, folder).finish()
    except KeyboardInterrupt as stopped:
        status = exit_status(stopped)
    except OSError as error:
        raise UsageError(f"{error}. When that is fixed, run: {resume}") from None
    if not run.complete:
        if run.replaces:
            print(f"The earlier run {run.replaces.name!r} is unchanged.", file=sys.stderr)
        print(
            f"The run is not finished. The cases done so far are kept. To continue: {resume}",
            file=sys.stderr,
        )
    elif run.replaces:
        folder = _replace_old(run, folder)
    return present(run, folder, status)


def _replace_old(run: "Run", folder: Path) -> Path:
    from binobench.results import store

    moved = store.replace_old(run, folder)
    if moved == folder:
        print(
            "The run to overwrite has changed since this one began, so both are kept.",
            file=sys.stderr,
        )
    return moved


def present(run: "Run", folder: Path, status: int = 0) -> int:
    from binobench import report
    from binobench.analysis import exports, queries
    from binobench.results import store

    if not run.migrated_from:  # an earlier release's files are left as they are
        exports.write(run, folder)
    page = report.write(run, store.REPORTS / folder.resolve().name)
    report.summarise(run)
    print(f"Results: {printable(str(folder))}\nReport:  {printable(str(page))}")
    if status or queries.problems(run):
        return status or 1
    asked = [case for case in run.cases if case.study in run.studies]
    if asked and not any(case.is_timed for case in asked):
        raise UsageError(f"every case was skipped. For one, {asked[0].variant}: {asked[0].reason}")
    return 0


@contextlib.contextmanager
def as_messages() -> Iterator[None]:
    """Print the warnings and errors of `binotrees` as plain messages, with no traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
        try:
            yield
        except ValueError as error:
            raise UsageError(str(error)) from None
