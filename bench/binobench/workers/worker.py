"""A process that calls functions for us. If it dies or hangs, only the current call is lost."""

import contextlib
import logging
import pickle
import reprlib
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from binobench import children, system
from binobench.children import Child
from binobench.errors import CaseError, Crashed, Skipped, TooSlow, TransientError
from binobench.text import printable
from binobench.workers import process, server

Result = TypeVar("Result")

MOST_MEMORY = 2e9
OUR_ALLOWED_S = 300  # our own pricers may have to compile first, on a slow machine
USER_ALLOWED_S = 30

log = logging.getLogger(__name__)


class Host(Protocol):
    """Where a pricer runs: in a `Worker`, or `Here`."""

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result: ...


class Here:
    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return function(*arguments)
        except Exception as error:
            raise server.as_case_error(error) from error


class Closed(BaseException):
    """The worker was closed by another thread, because the run is stopping."""


class Worker:
    """The process starts at the first call, and again after one that killed it."""

    def __init__(
        self,
        variables: Mapping[str, str],
        allowed_s: float,
        cwd: Path | None = None,
        setup: Callable[[], object] | None = None,
    ) -> None:
        """`setup` is called in each new process, before anything else."""
        self.variables, self.allowed_s, self.cwd = variables, allowed_s, cwd
        self.setup, self.most_memory = setup, MOST_MEMORY
        self.when_closed: Callable[[], object] = lambda: None
        self._child: Child | None = None
        self._asked: float | None = None
        self._closed, self._lock = False, threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call a function, or raise `CaseError`. A fault of the machine gets a second try."""
        with contextlib.suppress(TransientError):
            return self.call_once(function, *arguments)
        return self.call_once(function, *arguments)

    def call_once(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call a function that relies on earlier calls, and so must not run in a new process."""
        self.send(function, *arguments)
        return self.receive()

    def send(self, function: Callable[..., Any], *arguments: Any) -> None:
        before, child = self._child, self._started()
        if self.setup and child is not before:
            allowed_s, self.allowed_s = self.allowed_s, max(self.allowed_s, USER_ALLOWED_S)
            try:
                self.call_once(self.setup)
            finally:
                self.allowed_s = allowed_s
        assert child.stdin
        if log.isEnabledFor(logging.DEBUG):
            shown = ", ".join(map(_brief, arguments))
            log.debug("worker %d: %s(%s)", child.pid, getattr(function, "__name__", "setup"), shown)
        self._errors.seek(0)
        self._errors.truncate()  # a pricer may write there at every call
        self._asked = time.monotonic()
        with contextlib.suppress(OSError):  # `receive` explains a dead process
            child.stdin.write(pickle.dumps((function, arguments)))
            child.stdin.flush()

    def receive(self) -> Any:
        assert self._child and self._child.stdout
        self._asked = self._asked or time.monotonic()
        try:
            result = pickle.load(self._child.stdout)
        except (EOFError, pickle.UnpicklingError, ValueError):
            result = self._cause_of_death(self._child)
        self._asked = None
        if self._closed:
            raise Closed
        if isinstance(result, CaseError):
            trace = "" if isinstance(result, Skipped) else result.trace
            details = (str(result), trace, self._error_output())
            log.debug("worker %d: %s", self._child.pid, "\n".join(filter(None, details)))
            raise result
        return result

    def abandon(self) -> None:
        """Stop the current call. The next call starts a new process."""
        with self._lock:
            self._discard_child()
        self._asked = None

    def processor_s(self) -> float:
        return process.processor_s(self._child) if self._child else 0.0

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._discard_child()
            self.when_closed()

    def _started(self) -> Child:
        with self._lock:
            if self._closed:
                raise Closed
            if not self._child or self._child.poll() is not None:
                self._discard_child()
                self._errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                self._killed_for: CaseError | None = None
                self._child = process.start(self._errors, self.variables, self.cwd)
                threading.Thread(target=self._guard, args=(self._child,), daemon=True).start()
            return self._child

    def _discard_child(self) -> None:
        if self._child and not self._errors.closed:
            process.stop(self._child)
            for pipe in filter(None, (self._child.stdin, self._child.stdout, self._errors)):
                with contextlib.suppress(OSError):
                    pipe.close()

    def _guard(self, child: Child) -> None:
        watched, timer = None, None
        while child.poll() is None:
            time.sleep(0.25)
            if not self._asked or self._asked != watched:
                # A short call may be a timed sample, so leave it undisturbed.
                watched, timer = self._asked, None
                continue
            timer = timer or system.WorkTimer(lambda: process.processor_s(child))
            if timer.read() > self.allowed_s:
                limit = f"timed out after {self.allowed_s:.0f} s"
                self._killed_for = TooSlow(f"hung, or is too slow: {limit}")
                break
            if process.memory(child) > self.most_memory:
                self._killed_for = Crashed(f"used over {MOST_MEMORY / 1e9:.0f} GB of memory")
                break
        if not self._closed:
            process.stop(child)  # its own children may be holding the pipe open

    def _cause_of_death(self, child: Child) -> CaseError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(5)
        process.stop(child)
        if self._killed_for or self._closed:
            return self._killed_for or Crashed("was stopped")
        how = system.cause_of_exit(child.returncode)
        if system.was_stopped_from_outside(child.returncode):
            return TransientError(f"was stopped by {how}")
        last = self._error_output().splitlines()[-1:]
        last_line = f": {printable(last[0][:300])}" if last else ""
        return Crashed(f"crashed the interpreter ({how}){last_line}")

    def _error_output(self) -> str:
        with contextlib.suppress(ValueError):  # another thread has closed it
            self._errors.seek(0)
            return children.text(self._errors.read()).strip()[-5000:]
        return ""


def _brief(argument: object) -> str:
    """Name a case by its id and a user's pricer by its name, and cut anything else short."""
    named = getattr(argument, "id", None) or getattr(argument, "name", None) or argument
    return str(named)[:100] if isinstance(named, str | tuple) else reprlib.repr(named)
