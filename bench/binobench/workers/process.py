"""Start and stop child processes, on any operating system."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import psutil

from binobench import system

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
        **system.OWN_GROUP,
    )


def stop(child: Child) -> None:
    """Kill the child and whatever it started."""
    family = _family(child)
    # Count them all first. On Windows the child is a launcher, which takes the worker down with it.
    for member in family:
        with contextlib.suppress(psutil.Error):
            stopped_s.append(sum(member.cpu_times()[:4]))  # with that of its ended children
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
