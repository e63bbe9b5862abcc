"""The inside of a worker: read a function and its arguments, call it, and send back the result."""

import errno
import os
import pickle
import signal
import sys
import traceback
from pathlib import Path
from typing import IO, Any

from binobench.errors import (
    CaseError,
    DemoStopped,
    Failed,
    LacksFile,
    NoNumber,
    TransientError,
    UsageError,
)
from binobench.text import printable
from binobench.workers import process

MACHINE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EIO}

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


def as_case_error(error: BaseException) -> CaseError:
    """Give any exception a class and a one-line reason. Its traceback is kept for --verbose."""
    found = _kind_of(error)(printable(_reason(error)[:900]))
    frames = traceback.extract_tb(error.__traceback__)
    files = [frame.filename for frame in frames]
    if isinstance(error, SyntaxError) and error.filename:
        files.append(error.filename)
    found.trace = getattr(error, "trace", "") or "".join(traceback.format_exception(error))
    found.files = getattr(error, "files", ()) or tuple(files)
    return found


def _kind_of(error: BaseException) -> type[CaseError]:
    if isinstance(error, CaseError):
        return type(error)
    if isinstance(error, KeyboardInterrupt) or getattr(error, "errno", 0) in MACHINE_FAULTS:
        return TransientError
    if isinstance(error, NotImplementedError):
        return NoNumber
    if isinstance(error, OSError | ModuleNotFoundError):
        return LacksFile
    return Failed


def _reason(error: BaseException) -> str:
    if isinstance(error, CaseError | UsageError | DemoStopped):
        return str(error)
    if isinstance(error, SystemExit):
        return f"called sys.exit({error.code!r})"
    reason = f"raised {type(error).__name__}: {str(error)[:400]}"
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or frames[-1].filename.startswith("<") or isinstance(error, SyntaxError):
        return reason
    return f"{reason} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
