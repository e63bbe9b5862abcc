"""A worker's record of its jobs: one JSON line as each starts, and one as it ends.

Each line is flushed at once, so nothing finished is lost however the worker dies.
"""

import contextlib
import json
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from binobench.errors import UsageError
from binobench.measure.checking import Failed, Wrong
from binobench.measure.workload import Unfit
from binobench.text import printable


@contextlib.contextmanager
def entry(journal: Path, number: int) -> Iterator[dict[str, Any]]:
    """Yield the job's result to fill in. Whatever the job raises becomes its status."""
    _append(journal, {"job": number})
    result: dict[str, Any] = {}
    try:
        yield result
    except BaseException as error:  # a pricer may call sys.exit
        result = outcome(error)
    _append(journal, {"job": number, "result": result})


def outcome(error: BaseException) -> dict[str, str]:
    status = "wrong" if type(error) is Wrong else "skipped" if type(error) is Unfit else "failed"
    if isinstance(error, Wrong | Unfit | Failed | UsageError):
        reason = str(error)
    elif isinstance(error, SystemExit):
        reason = f"called sys.exit({error.code!r})"
    else:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = (
            ""
            if frame.filename.startswith("<")
            else f" ({Path(frame.filename).name}, line {frame.lineno})"
        )
        reason = f"raised {type(error).__name__}: {str(error)[:400]}{place}"
    return {"status": status, "reason": printable(reason[:600])}


def _append(journal: Path, line: dict[str, Any]) -> None:
    with journal.open("a", encoding="utf-8") as file:
        file.write(json.dumps(line) + "\n")
