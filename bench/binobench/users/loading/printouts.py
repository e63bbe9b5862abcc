"""The numbers that a script or a function prints."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from binobench.errors import NoNumber

_NUMBER = re.compile(
    r"(?<![\w.])-?(?:(?:\d{1,3}(?:,\d{3})+(?![\d,])|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
    r"|\b(?:nan|NaN)\b"
)


class Printout:
    """The output of a script, kept as the arguments of each `print`.

    They are formatted only when a number is read, so a script can be timed without its printing.
    """

    def __init__(self) -> None:
        self.error: BaseException | None = None  # what ended the script, after it printed this
        self._pieces: list[tuple[tuple[Any, ...], str, str]] = []

    def print(self, *values: Any, sep: str = " ", end: str = "\n", **options: Any) -> None:
        if options.get("file") in (None, self):
            self._pieces.append((values, sep, end))
        else:
            print(*values, sep=sep, end=end, **options)

    def write(self, text: str) -> int:
        self.print(text, end="")
        return len(text)

    def flush(self) -> None:
        """Do nothing. Every stream must have this method."""

    @contextlib.contextmanager
    def recording(self) -> Iterator["Printout"]:
        with contextlib.redirect_stdout(self):
            yield self

    @functools.cached_property
    def numbers(self) -> list[re.Match[str]]:
        text = "".join(sep.join(map(str, values)) + end for values, sep, end in self._pieces)
        return list(_NUMBER.finditer(text))

    def __getitem__(self, index: int) -> "PrintedNumber":
        return PrintedNumber(self, index)

    def __repr__(self) -> str:
        return "(text that it printed)"

    def describe(self, index: int) -> str:
        """Say which number this is, by the words before it or else by its place."""
        number = self.numbers[index]
        before = number.string[: number.start()].rstrip().rpartition("\n")[2]
        if re.search("[A-Za-z]", before):
            words = " ".join(_NUMBER.sub("…", before).split())[-50:]
            return f'the number that it prints after "{words}"'
        if index in (0, -1):
            return f"the {'last' if index else 'first'} number that it prints"
        place = f"{index + 1} from the start" if index > 0 else f"{-index} from the end"
        return f"number {place} of its output"


@dataclass(slots=True)
class PrintedNumber:
    printout: Printout
    place: int  # from the start, or from the end if it is negative

    def __float__(self) -> float:
        numbers, error = self.printout.numbers, self.printout.error
        is_there = -len(numbers) <= self.place < len(numbers)
        if error and (self.place < 0 or not is_there):
            raise error
        if not is_there:
            raise NoNumber("printed no price")
        return float(numbers[self.place][0].replace(",", ""))


def of(text: str) -> Printout | None:
    """Wrap text that is already printed, if it has any number."""
    printout = Printout()
    printout.write(text)
    return printout if printout.numbers else None


def printed(call: Callable[[], Any]) -> Printout:
    with Printout().recording() as printout:
        call()
    return printout
