"""What differs between operating systems."""

import os
import sys
from typing import NamedTuple

if sys.platform != "win32":
    import resource


class Switches(NamedTuple):
    voluntary: int
    forced: int


def context_switches() -> Switches:
    """Count the times that this process has left its core. Windows does not tell."""
    if sys.platform == "win32":
        return Switches(0, 0)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return Switches(usage.ru_nvcsw, usage.ru_nivcsw)


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
