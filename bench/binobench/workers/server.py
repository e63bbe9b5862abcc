"""The inside of a worker: read a function and its arguments, call it, and send back the result."""

import errno
import os
import pickle
import signal
import traceback
from pathlib import Path
from typing import IO, Any

from binobench.errors import CaseError, Failed, NoNumber, TransientError, UsageError
from binobench.text import printable
from binobench.workers import process

MACHINE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EIO}

_replies: list[IO[bytes]] = []


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the manager
    process.die_with_parent()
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
    """Give any exception a one-line reason, and keep its traceback for --verbose."""
    kind: type[CaseError] = Failed
    if isinstance(error, CaseError):
        kind, reason = type(error), str(error)
    elif isinstance(error, UsageError):
        reason = str(error)
    elif isinstance(error, SystemExit):
        reason = f"called sys.exit({error.code!r})"
    else:
        reason = f"raised {type(error).__name__}: {str(error)[:400]}{_place(error)}"
        if isinstance(error, KeyboardInterrupt) or getattr(error, "errno", 0) in MACHINE_FAULTS:
            kind = TransientError
        elif isinstance(error, NotImplementedError):
            kind = NoNumber
    found = kind(printable(reason[:900]))
    found.trace = getattr(error, "trace", "") or "".join(traceback.format_exception(error))
    return found


def _place(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    if frame.filename.startswith("<") or isinstance(error, SyntaxError):
        return ""
    return f" ({Path(frame.filename).name}, line {frame.lineno})"
