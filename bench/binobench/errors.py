"""The errors that binobench raises, the checker's results, and selection by name."""

import difflib
from collections.abc import Iterable, Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import Literal

from binobench.text import sentence


class Result(StrEnum):
    """What the checker concluded about a user's pricer. Every command prints these words."""

    RIGHT = "right"
    TREE_UNKNOWN = "tree unknown"
    WRONG = "wrong"
    FAILED = "failed"
    NOT_CHECKED = "not checked"
    NO_PRICER = "no pricer"

    @property
    def status(self) -> Literal["ok", "wrong", "failed", "skipped"]:
        """The value for a `status` column."""
        if self in (Result.RIGHT, Result.TREE_UNKNOWN):
            return "ok"
        if self is Result.WRONG:
            return "wrong"
        return "failed" if self is Result.FAILED else "skipped"


class UsageError(ValueError):
    """The call is wrong, or nothing can be measured. The command exits with status 2."""


class CaseError(Exception):
    """A pricer gives no usable price. The message is the reason, and speaks only of its code.

    The message completes a sentence that starts with "It". A `Wrong` message is a whole sentence.
    """

    status: Literal["wrong", "failed", "skipped"] = "failed"
    result = Result.FAILED
    # These two are filled in by the process in which the error was raised.
    trace = ""
    is_deliberate = False  # the pricer's own `raise` or `assert` refused the input

    def __init__(self, message: str, advice: str = "") -> None:
        super().__init__(message)
        self.advice = advice  # what the person who runs binobench can do about it

    @property
    def reason(self) -> str:
        return sentence(f"it {self}")


class Wrong(CaseError):
    """The pricer returned a number, but not the right one."""

    status, result = "wrong", Result.WRONG

    @property
    def reason(self) -> str:
        return sentence(str(self))


class OtherContract(Wrong):
    """The pricer is right, but for another contract than the one asked for."""

    contract = ""


class Failed(CaseError):
    """The pricer did not return a price."""


class Misfit(Failed):
    """The pricer raised the kind of error that an argument of the wrong type or value causes."""


class Crashed(Failed):
    """The pricer's process ended, hung or used too much memory."""


class TooSlow(Crashed):
    """The pricer's process was stopped at the time limit."""


class BadResult(Failed):
    """The pricer ran, but returned an unusable value such as NaN."""


class LacksFile(Failed):
    """The pricer could not open a file, or import a module."""


class Absent(Failed):
    """There is no such file or function."""


class TransientError(Failed):
    """The fault is the machine's, such as a full disk, so it is worth another try."""


class Skipped(CaseError):
    """The pricer refuses this case, for a reason that it states."""

    status, result = "skipped", Result.NOT_CHECKED


class Uncallable(Skipped):
    """We cannot call the pricer, for a reason that may not be its author's fault."""


class NoNumber(Uncallable):
    """The function returned something other than a number, so it may not be a pricer."""


class NoPricer(Skipped):
    """The file or function holds nothing that prices an option."""

    result = Result.NO_PRICER


class DemoStopped(BaseException):
    """Stops a user's demo. It is a BaseException, so that `except Exception` cannot catch it."""


ANY_FAILURE = (Exception, SystemExit, DemoStopped)  # all that a user's code can raise


def matching(what: str, patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    """Return the names that the patterns select. Each is a name, a glob or a group: `higham`."""
    chosen: dict[str, None] = {}
    for pattern in patterns:
        selected = [name for name in names if name == pattern] or [
            name
            for name in names
            if fnmatchcase(name, pattern) or name.startswith((f"{pattern}.", f"{pattern}-"))
        ]
        if not selected:
            near = [name for name in names if name.endswith(f".{pattern}")]
            near = near or difflib.get_close_matches(pattern.lower(), names, n=4)
            hint = f"Did you mean {', '.join(near)}?" if near else f"Valid: {', '.join(names)}."
            raise UsageError(f"no {what} matches {pattern!r}. {hint}")
        chosen |= dict.fromkeys(selected)
    return list(chosen)
