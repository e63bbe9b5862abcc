"""Start, watch and stop child processes, on any operating system."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

import psutil

from binobench.errors import UsageError
from binobench.text import printable

MOST_MEMORY = 2 * 10**9


def require_jit() -> None:
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        raise UsageError("NUMBA_DISABLE_JIT is set, so `jit` would be timed interpreted. Unset it.")


def start(
    module: str,
    folder: Path,
    variables: dict[str, str],
    cwd: Path | None = None,
    stdin: int = subprocess.DEVNULL,
    stdout: IO[bytes] | int | None = None,
) -> "subprocess.Popen[bytes]":
    """Run a module of ours, deaf to the user's pytest settings, with its output in `folder`."""
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")
    }
    environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONIOENCODING": "utf-8", **variables}
    environment["BINOBENCH_PARENT"] = str(os.getpid())
    with (folder / "output").open("ab") as output, (folder / "errors").open("ab") as errors:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(folder)],
            stdin=stdin,
            stdout=stdout or output,
            stderr=errors,
            env=environment,
            cwd=cwd,
            start_new_session=True,  # Ctrl-C is for the manager, which then stops its children
        )


def stop(child: "subprocess.Popen[bytes]") -> None:
    """Kill the child and whatever it started."""
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            member.kill()
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def trouble(child: "subprocess.Popen[bytes]", folder: Path, since: float, allowed_s: float) -> str:
    """Why a child that is in the middle of a job will never finish it; empty if it may."""
    if (code := child.poll()) is not None:
        names = {-number.value: number.name for number in signal.Signals}
        last = (folder / "errors").read_text("utf-8", "replace").strip().splitlines()[-1:]
        said = f": {printable(last[0][:300])}" if last else ""
        return f"crashed the interpreter ({names.get(code, f'exit status {code}')}){said}"
    if time.monotonic() - since > allowed_s:
        return f"hung, or is too slow: timed out after {allowed_s:.0f} s"
    used = 0
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            used += member.memory_info().rss
    return f"used over {MOST_MEMORY / 1e9:.0f} GB of memory" if used > MOST_MEMORY else ""


def die_with_parent() -> None:
    """Called in a child, so that it does not outlive a manager that was killed outright."""
    parent = psutil.Process(int(os.environ["BINOBENCH_PARENT"]))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG
        return

    def watch() -> None:
        while parent.is_running():
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _family(child: "subprocess.Popen[Any]") -> list[psutil.Process]:
    if child.returncode is not None:
        return []
    try:
        head = psutil.Process(child.pid)
        return [head, *head.children(recursive=True)]
    except psutil.Error:
        return []
