"""Start and stop child processes, on any operating system."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import psutil

Child = subprocess.Popen[bytes]

stopped_s: list[float] = []  # the processor time of each process that `stop` has ended


def start(module: str, errors: IO[bytes], variables: Mapping[str, str], cwd: Path | None) -> Child:
    """Run a module of ours, with pipes to it, deaf to the user's pytest and plotting settings."""
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")
    }
    environment |= {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONIOENCODING": "utf-8",
        "MPLBACKEND": "agg",  # so that no plot opens
        "BINOBENCH_PARENT": str(os.getpid()),
        **variables,
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=environment,
        cwd=cwd,
        start_new_session=True,  # Ctrl-C is for the manager, which then stops its children
    )


def stop(child: Child) -> None:
    """Kill the child and whatever it started."""
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            stopped_s.append(sum(member.cpu_times()[:4]))  # with that of its ended children
            member.kill()
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def memory(child: Child) -> int:
    used = 0
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            used += member.memory_info().rss
    return used


def die_with_parent() -> None:
    """Keep this process from outliving a manager that was killed outright."""
    parent = psutil.Process(int(os.environ["BINOBENCH_PARENT"]))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG
        return

    def watch() -> None:
        while parent.is_running():
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _family(child: Child) -> list[psutil.Process]:
    if child.returncode is not None:
        return []
    try:
        head = psutil.Process(child.pid)
        return [head, *head.children(recursive=True)]
    except psutil.Error:
        return []
