"""A process that calls functions for us. One that dies or hangs costs only the call in hand."""

import contextlib
import pickle
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from binobench.errors import Disturbed, Failed, Trouble
from binobench.measure import process, server
from binobench.text import printable

Result = TypeVar("Result")

MOST_MEMORY = 2 * 10**9
OUR_ALLOWED_S = 300  # our own pricers may have to compile first, on a slow machine
USER_ALLOWED_S = 30
SENT_FROM_OUTSIDE = ("SIGINT", "SIGTERM", "SIGKILL", "SIGHUP")


class Host(Protocol):
    """Where a pricer runs: in a `Worker`, or `Here`."""

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result: ...


class Here:
    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        try:
            return function(*arguments)
        except Exception as error:
            raise server.as_trouble(error) from error


class Closed(BaseException):
    """The worker was closed by another thread, because the run is stopping."""


class Worker:
    """The process starts at the first call, and again after one that killed it."""

    def __init__(
        self,
        variables: Mapping[str, str],
        allowed_s: float,
        cwd: Path | None = None,
        module: str = "binobench.measure.worker_main",
    ) -> None:
        self.variables, self.allowed_s, self.cwd = variables, allowed_s, cwd
        self.module = module
        self._child: process.Child | None = None
        self._asked: float | None = None
        self._closed, self._lock = False, threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Raises `Trouble` for whatever goes wrong. A fault of the machine gets a second try."""
        with contextlib.suppress(Disturbed):
            self.send(function, *arguments)
            return self.receive()
        self.send(function, *arguments)
        return self.receive()

    def send(self, function: Callable[..., Any], *arguments: Any) -> None:
        child = self._started()
        assert child.stdin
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
        if isinstance(result, Trouble):
            raise result
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._discard_child()

    def _started(self) -> process.Child:
        with self._lock:
            if self._closed:
                raise Closed
            if not self._child or self._child.poll() is not None:
                self._discard_child()
                self._errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                self._killed_for = ""
                self._child = process.start(self.module, self._errors, self.variables, self.cwd)
                threading.Thread(target=self._watch, args=(self._child,), daemon=True).start()
            return self._child

    def _discard_child(self) -> None:
        if self._child and not self._errors.closed:
            process.stop(self._child)
            for pipe in filter(None, (self._child.stdin, self._child.stdout, self._errors)):
                with contextlib.suppress(OSError):
                    pipe.close()

    def _watch(self, child: process.Child) -> None:
        while child.poll() is None:
            time.sleep(0.2)
            waited = time.monotonic() - (self._asked or time.monotonic())
            if waited > self.allowed_s:
                self._killed_for = f"hung, or is too slow: timed out after {self.allowed_s:.0f} s"
                break
            # A short call may be a timed sample, so leave it undisturbed.
            if waited > 0.2 and process.memory(child) > MOST_MEMORY:
                self._killed_for = f"used over {MOST_MEMORY / 1e9:.0f} GB of memory"
                break
        if not self._closed:
            process.stop(child)  # its own children may be holding the pipe open

    def _cause_of_death(self, child: process.Child) -> Trouble:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(5)
        process.stop(child)
        if self._killed_for or self._closed:
            return Failed(self._killed_for)
        names = {-number.value: number.name for number in signal.Signals}
        how = names.get(child.returncode, f"exit status {child.returncode}")
        if how in SENT_FROM_OUTSIDE:
            return Disturbed(f"was stopped by {how}")
        self._errors.seek(0)
        last = self._errors.read().decode("utf-8", "replace").strip().splitlines()[-1:]
        said = f": {printable(last[0][:300])}" if last else ""
        return Failed(f"crashed the interpreter ({how}){said}")
