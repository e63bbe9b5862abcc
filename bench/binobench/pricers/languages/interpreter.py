"""Keep one Octave or R process alive, and call functions in it.

A request is a line of words, and so is its reply. All text is sent in hexadecimal and all numbers
in decimal, so nothing that we send is ever read as code. serve.m and serve.R are the other end.

The interpreter reads the wall clock just before and after each call, so a time includes neither
the start of the process nor the pipe. If a call takes under 3 ms, that first time is discarded,
and the call is repeated for at least 0.2 ms.
"""

import atexit
import contextlib
import os
import re
import subprocess
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from binobench import children, system
from binobench.errors import CaseError, Crashed, Failed, Misfit, TransientError

Argument = float | int | bool | str

MARK = b"@binobench"  # starts each reply. Any other output was printed by the pricer
MOST_LINES = 100_000  # the most lines of the pricer's output that are kept

_called_s = 0.0


def stopwatch() -> float:
    """Return the total seconds spent so far in calls in another language."""
    return _called_s


class Exited(Failed):
    """The code called `exit` or `quit`, which the interpreter turns into an error."""


class Interpreter:
    """One Octave or R process, which starts at the first request and restarts if it dies."""

    def __init__(
        self, language: str, command: list[str], variables: dict[str, str], cwd: Path
    ) -> None:
        self.cwd = cwd
        self.printed = ""  # what the code printed during the last request
        self.language, self.command, self.variables = language, command, variables
        self._child: children.Child | None = None
        self._loaded: dict[Path, list[str]] = {}
        atexit.register(self.close)

    def load(self, path: Path) -> list[str]:
        """Make the functions in a folder or file callable. Return any errors from loading."""
        if path not in self._loaded:
            self._loaded[path] = list(map(_text, self._ask("load", _hex(str(path)))))
        return self._loaded[path]

    def describe(self, path: Path) -> list[str]:
        """Return each function in an R file as its name, code and parameters, separated by tabs."""
        return list(map(_text, self._ask("describe", _hex(str(path)))))

    def call(self, function: str, arguments: Sequence[Argument | None]) -> Any:
        """Call a function, and return its result as a number.

        For several results, return the first number of each: in a dict if they are named, and
        otherwise in a tuple. An argument of None takes the function's default.
        """
        global _called_s
        seconds, *words = self._ask("call", _hex(function), *map(_word, arguments))
        _called_s += float(seconds)
        names, values = list(map(_text, words[::2])), list(map(float, words[1::2]))
        if len(values) < 2:
            return values[0] if values else None
        return dict(zip(names, values, strict=True)) if all(names) else tuple(values)

    def print_script(self, script: str, given: Sequence[Argument]) -> None:
        """Run a script with `given` as its parameters, and store its output in `printed`."""
        self._ask("print", _hex(script), *map(_word, given))

    def time_script(self, script: str, given: Sequence[Argument]) -> None:
        """Run a script without its printing, and add its time to the stopwatch."""
        global _called_s
        _called_s += float(self._ask("time", _hex(script), *map(_word, given))[0])

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            child.wait()
            for pipe in filter(None, (child.stdin, child.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()

    def _ask(self, *words: str) -> list[str]:
        child = self._child or self._start()
        assert child.stdin and child.stdout
        with contextlib.suppress(OSError):  # if the process died, that is reported below
            child.stdin.write(" ".join(words).encode() + b"\n")
            child.stdin.flush()
        lines: deque[str] = deque(maxlen=MOST_LINES)
        for line in child.stdout:
            if line.startswith(MARK):
                self.printed = "".join(lines)
                return self._reply(*children.text(line).split()[1:])
            lines.append(children.text(line))
        raise self._cause_of_death(child, "".join(lines).strip().rpartition("\n")[2])

    def _reply(self, status: str, *words: str) -> list[str]:
        if status == "exit":
            raise Exited(f"exited {self.language} before it gave a price")
        if status == "error":
            message, version = (" ".join(_text(word).split()) for word in words)
            kind = Failed if re.match(r"parse error|<text>:\d", message) else Misfit
            raise kind(f"raised an error in {self.language} {version}: {message}")
        return list(words)

    def _start(self) -> children.Child:
        self._child = children.start(
            self.command, self.variables, self.cwd, subprocess.STDOUT, **system.dies_with_us()
        )
        for path in self._loaded:
            self._ask("load", _hex(str(path)))
        return self._child

    def _cause_of_death(self, child: children.Child, last_line: str) -> CaseError:
        status = child.wait()
        self.close()
        how = system.cause_of_exit(status)
        if system.was_stopped_from_outside(status):
            return TransientError(f"was stopped, since {self.language} got {how}")
        detail = f": {last_line[:300]}" if last_line else ""
        return Crashed(f"crashed {self.language} ({how}){detail}")


def _word(argument: Argument | None) -> str:
    """Encode an argument as one word, whose first letter gives its type."""
    if argument is None:
        return "m"
    if isinstance(argument, str):
        return _hex(argument)
    if isinstance(argument, bool):
        return f"b{int(argument)}"
    return f"n{float(argument)!r}"


def _hex(text: str) -> str:
    return "s" + os.fsencode(text).hex()


def _text(word: str) -> str:
    return children.text(bytes.fromhex(word[1:]))
