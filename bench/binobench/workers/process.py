"""Start and stop child processes, on any operating system."""

import contextlib
import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import psutil

from binobench import children, system
from binobench.children import Child

_stopped_s: list[float] = []  # the processor time of each process that `stop` has ended


def start(errors: IO[bytes], variables: Mapping[str, str], cwd: Path | None) -> Child:
    """Start a worker, which ignores the user's settings for pytest and for plots."""
    ours = {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONIOENCODING": "utf-8",
        "MPLBACKEND": "agg",  # so that no plot opens
        "BINOBENCH_PARENT": str(os.getpid()),
    }
    command = [sys.executable, "-P", "-m", "binobench.workers.main"]
    return children.start(command, ours | dict(variables), cwd, errors, **system.OWN_GROUP)


def stop(child: Child) -> None:
    """Kill the child and whatever it started."""
    family = _family(child)
    # Count them all first. On Windows the child is a launcher, which takes the worker down with it.
    _stopped_s.append(processor_s(child))
    for member in family:
        with contextlib.suppress(psutil.Error):
            member.kill()
    system.kill_group(child.pid)
    child.wait()


def memory(child: Child) -> int:
    used = 0
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            used += member.memory_info().rss
    return used


def processor_s(child: Child) -> float:
    """Return the processor time of the child and of whatever it has started."""
    used_s = 0.0
    for member in _family(child):
        with contextlib.suppress(psutil.Error):
            used_s += sum(member.cpu_times()[:4])
    return used_s


def used_by_others_s() -> float:
    """Return the processor time of the whole machine, less that of us and our ended workers."""
    times = psutil.cpu_times()
    busy_s = times.user + times.system + getattr(times, "nice", 0) + getattr(times, "steal", 0)
    return busy_s - time.process_time() - sum(_stopped_s)


class LoadMeter:
    """The share of the machine that other programs use. Read it once our workers have ended."""

    def __init__(self) -> None:
        self.start, self.others_s = time.monotonic(), used_by_others_s()

    def read(self) -> float:
        available_s = (time.monotonic() - self.start) * (psutil.cpu_count() or 1)
        share = (used_by_others_s() - self.others_s) / available_s
        return round(min(max(share, 0), 1), 3)


def die_with_parent() -> None:
    """Keep this process from outliving a manager that was killed outright."""
    system.die_with(psutil.Process(int(os.environ["BINOBENCH_PARENT"])))


def _family(child: Child) -> list[psutil.Process]:
    if child.returncode is not None:
        return []
    try:
        head = psutil.Process(child.pid)
        return [head, *head.children(recursive=True)]
    except psutil.Error:
        return []
