"""Keep one Octave or R process alive, and call functions in it.

A request is a line of words, and so is its reply. All text is sent in hexadecimal and all numbers
in decimal, so nothing that we send is ever read as code. serve.m and serve.R are the other end.

The interpreter reads the wall clock itself, just around the call, so neither its start nor the pipe
is in a time. It makes a call of under 3 ms once untimed, and then repeats it for 0.2 ms.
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

MARK = b"@binobench"  # it starts each reply. Any other output is the pricer's own
MOST_LINES = 100_000  # of that output, to keep

_called_s = 0.0


def stopwatch() -> float:
    """A wall clock that runs only during calls in another language."""
    return _called_s


class Exited(Failed):
    """The code called `exit` or `quit`, which the interpreter turns into an error."""


class Interpreter:
    """Its process starts at the first request, and again after one that killed it."""

    def __init__(
        self, language: str, command: list[str], variables: dict[str, str], cwd: Path
    ) -> None:
        self.cwd = cwd
        self.printed = ""  # during the last request
        self.language, self.command, self.variables = language, command, variables
        self._child: children.Child | None = None
        self._loaded: dict[Path, list[str]] = {}
        atexit.register(self.close)

    def load(self, path: Path) -> list[str]:
        """Make the functions in a folder or file callable. Return any faults met on the way."""
        if path not in self._loaded:
            self._loaded[path] = list(map(_text, self._ask("load", _hex(str(path)))))
        return self._loaded[path]

    def describe(self, path: Path) -> list[str]:
        """Ask R for a file's functions, each as its name, code and parameters between tabs."""
        return list(map(_text, self._ask("describe", _hex(str(path)))))

    def call(self, function: str, arguments: Sequence[Argument | None]) -> Any:
        """Return a number; or for several results, the first number of each, by place or name.

        An argument of None is left to its default.
        """
        global _called_s
        seconds, *words = self._ask("call", _hex(function), *map(_word, arguments))
        _called_s += float(seconds)
        names, values = list(map(_text, words[::2])), list(map(float, words[1::2]))
        if len(values) < 2:
            return values[0] if values else None
        return dict(zip(names, values, strict=True)) if all(names) else tuple(values)

    def print_script(self, script: str, given: Sequence[Argument]) -> None:
        """Run a script, whose parameters read `given`. Its output is left in `printed`."""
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
        with contextlib.suppress(OSError):  # a dead process is explained below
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

    def _cause_of_death(self, child: children.Child, last_said: str) -> CaseError:
        status = child.wait()
        self.close()
        how = system.cause_of_exit(status)
        if system.was_stopped_from_outside(status):
            return TransientError(f"was stopped, since {self.language} got {how}")
        said = f": {last_said[:300]}" if last_said else ""
        return Crashed(f"crashed {self.language} ({how}){said}")


def _word(argument: Argument | None) -> str:
    """Its first letter gives its type."""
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
