"""Wrong calls, what can go wrong with a case, and choosing by name."""

import difflib
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Literal


class UsageError(ValueError):
    """The call is wrong, or nothing can be measured. The command exits with status 2."""


class CaseError(Exception):
    """A case gets no time. The message is its reason, and `status` is stored with it."""

    status: Literal["wrong", "failed", "skipped"] = "failed"
    # These are filled in by the process in which it was raised.
    trace = ""
    files: tuple[str, ...] = ()  # those that its traceback passes through


class Wrong(CaseError):
    """The pricer returned a number, but not the right one."""

    status = "wrong"


class OtherContract(Wrong):
    """The pricer is right, but for another contract than the one asked for."""


class Failed(CaseError):
    """The pricer did not return a price."""


class Crashed(Failed):
    """Its process ended, hung or used too much memory."""


class BadResult(Failed):
    """It ran, but what it returned cannot be used, as NaN cannot."""


class LacksFile(Failed):
    """It could not open a file, or import a module."""


class Absent(Failed):
    """There is no such pricer, which in the base of a gate means that it is new."""


class Uncallable(Failed):
    """We cannot give it the option's terms, which need be no fault of its own."""


class NoNumber(Uncallable):
    """What it returned is no number, so it may never have been meant as a pricer."""


class TransientError(Failed):
    """The fault is the machine's, such as a full disk, so it is worth another try."""


class Skipped(CaseError):
    """The pricer refuses this case, for a reason that it states."""

    status = "skipped"


class NoPricer(Skipped):
    """A file that a folder or a glob led to holds nothing that could be a pricer."""


class DemoStopped(BaseException):
    """A user's demo was cut short. It is no Exception, so a loop that asks again ends too."""


ANY_FAILURE = (Exception, SystemExit, DemoStopped)  # all that a user's code can raise


def matching(what: str, patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    """Return the names that the patterns select. Each is a name, a glob or a group: `higham`."""
    chosen: dict[str, None] = {}
    for pattern in patterns:
        found = [name for name in names if name == pattern] or [
            name
            for name in names
            if fnmatchcase(name, pattern) or name.startswith((f"{pattern}.", f"{pattern}-"))
        ]
        if not found:
            near = [name for name in names if name.endswith(f".{pattern}")]
            near = near or difflib.get_close_matches(pattern.lower(), names, n=4)
            hint = f"Did you mean {', '.join(near)}?" if near else f"Valid: {', '.join(names)}."
            raise UsageError(f"no {what} matches {pattern!r}. {hint}")
        chosen |= dict.fromkeys(found)
    return list(chosen)
