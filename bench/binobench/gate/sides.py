"""The manager's end of the two versions' processes."""

import contextlib
import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from binobench.measure import process

Reply = dict[str, Any]  # {"value": ...}, or {"status": "wrong" or "failed", "reason": ...}


@dataclass(frozen=True)
class Version:
    root: Path
    working_tree: Path
    scratch: Path  # this version's own, so that compiled code is never shared
    contract: str
    built_in: bool


class Side:
    """A version's process. If a request kills it, the next request starts another."""

    child: "subprocess.Popen[bytes]"

    def __init__(self, version: Version) -> None:
        self.version = version
        self._start()

    def send(self, *request: Any) -> None:
        if self.child.returncode is not None:
            self._start()
        assert self.child.stdin
        self.asked = time.monotonic()
        with contextlib.suppress(OSError):  # `receive` explains a dead process
            os.write(self.child.stdin.fileno(), json.dumps(request).encode() + b"\n")

    def receive(self) -> Reply:
        assert self.child.stdout
        line = self.child.stdout.readline()
        self.asked = 0.0
        if line:
            return json.loads(line)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.child.wait(5)
        self.close()
        reason = self.killed_for or process.trouble(self.child, self.folder, 0, 0)
        return {"status": "failed", "reason": reason}

    def ask(self, *request: Any) -> Reply:
        self.send(*request)
        return self.receive()

    def close(self) -> None:
        process.stop(self.child)
        for pipe in filter(None, (self.child.stdin, self.child.stdout)):
            pipe.close()

    def _start(self) -> None:
        version = self.version
        version.scratch.mkdir(exist_ok=True)
        self.folder = Path(tempfile.mkdtemp(dir=version.scratch))
        variables = {
            "BINOBENCH_SIDE": json.dumps(
                [str(version.root), str(version.working_tree), version.contract]
            ),
            "BINOTREES_CACHE": str(version.scratch / "compiled"),
            "NUMBA_CACHE_DIR": str(version.scratch / "compiled"),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        cwd = version.root
        if version.built_in:
            paths = [str(version.root / "impls"), os.environ.get("PYTHONPATH")]
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        else:
            cwd /= Path.cwd().resolve().relative_to(version.working_tree)
            cwd.mkdir(parents=True, exist_ok=True)
        self.asked, self.killed_for = 0.0, ""
        pipe = subprocess.PIPE
        self.child = process.start("binobench.gate.server", self.folder, variables, cwd, pipe, pipe)
        threading.Thread(target=self._watch, args=(self.child,), daemon=True).start()

    def _watch(self, child: "subprocess.Popen[bytes]") -> None:
        allowed_s = 300 if self.version.built_in else 60
        while child.poll() is None:
            asked = self.asked
            slow = asked and time.monotonic() - asked > 0.2  # leave a sample undisturbed
            reason = process.trouble(child, self.folder, asked, allowed_s) if slow else ""
            if reason and child.poll() is None:
                self.killed_for = reason
                process.stop(child)
            time.sleep(0.2)


@dataclass(frozen=True)
class Pair:
    base: Side
    head: Side

    def ask(self, *request: Any) -> tuple[Reply, Reply]:
        """Ask both at once, for work that is not timed."""
        self.base.send(*request)
        self.head.send(*request)
        return self.base.receive(), self.head.receive()


@contextlib.contextmanager
def started(base: Version, head: Version) -> Iterator[Pair]:
    with contextlib.closing(Side(base)) as old, contextlib.closing(Side(head)) as new:
        yield Pair(old, new)
