"""A worker's main loop: read a function and its arguments, call it, and send back the result."""

import errno
import os
import pickle
import re
import signal
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from binobench.errors import (
    CaseError,
    DemoStopped,
    Failed,
    LacksFile,
    Misfit,
    NoNumber,
    TransientError,
    UsageError,
)
from binobench.text import printable
from binobench.workers import process

MACHINE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EIO}
_MISFITS = (TypeError, ValueError, AttributeError, KeyError, UnboundLocalError, AssertionError)
_TEMPORARY = re.compile(r"""[^\s'"]*binobench-\w+(?:[/\\]+(?:user|copy|class)-\w+)*[/\\]+""")

_replies: list[IO[bytes]] = []


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the manager
    process.die_with_parent()
    sys.settrace(None)  # such as one that the user's sitecustomize set
    # Keep the pipes to ourselves, since a pricer may print, or read.
    requests = os.fdopen(os.dup(0), "rb")
    _replies.append(os.fdopen(os.dup(1), "wb"))
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    while requests.peek(1):
        try:
            function, arguments = pickle.load(requests)
            result = function(*arguments)
        except BaseException as error:  # a pricer may call sys.exit
            result = as_case_error(error)
        reply(result)


def reply(result: Any) -> None:
    """Send a result. A function may also call this itself, to send several before it ends."""
    _replies[0].write(pickle.dumps(result))
    _replies[0].flush()


def as_case_error(
    error: BaseException, place: Callable[[str, int], str] | None = None
) -> CaseError:
    """Give any exception a class and a one-line reason. Its traceback is kept for --verbose.

    `place` describes a file's line, or returns "" if that file is not the pricer's own.
    """
    frames = traceback.extract_tb(error.__traceback__)
    reason = _reason(error)
    if not isinstance(error, CaseError | UsageError | DemoStopped | SystemExit | SyntaxError):
        places = [(place or _file_and_line)(frame.filename, frame.lineno or 0) for frame in frames]
        reason += next((f" ({where})" for where in reversed(places) if where), "")
    # Addresses and temporary folders differ from run to run, and a reason must not.
    reason = _TEMPORARY.sub("", re.sub(r" at 0x[0-9a-fA-F]+", "", reason))
    converted = _kind_of(error)(printable(reason[:1200]))
    if isinstance(error, CaseError):
        vars(converted).update(vars(error))
    elif frames:
        converted.is_deliberate = bool(re.search(r"\b(raise|assert)\b", frames[-1].line or ""))
    converted.trace = converted.trace or "".join(traceback.format_exception(error))
    return converted


def _file_and_line(file: str, line: int) -> str:
    return "" if file.startswith("<") else f"{Path(file).name}, line {line}"


def _kind_of(error: BaseException) -> type[CaseError]:
    if isinstance(error, CaseError):
        return type(error)
    if isinstance(error, KeyboardInterrupt) or getattr(error, "errno", 0) in MACHINE_FAULTS:
        return TransientError
    if isinstance(error, NotImplementedError):
        return NoNumber
    if isinstance(error, OSError | ModuleNotFoundError):
        return LacksFile
    return Misfit if isinstance(error, _MISFITS) else Failed


def _reason(error: BaseException) -> str:
    if isinstance(error, CaseError | UsageError | DemoStopped):
        return str(error)
    if isinstance(error, SystemExit):
        return f"called sys.exit({error.code!r})"
    return f"raised {type(error).__name__}: {str(error)[:400]}"
