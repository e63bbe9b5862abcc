"""What differs between operating systems."""

import os
import shlex
import signal
import sys
import threading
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


def interrupt_main_thread() -> None:
    """Run the handler of SIGINT in the main thread, waking it if it sleeps."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def quoted(word: str) -> str:
    """Quote one word of a command that we print, for the shell that its reader has."""
    return shlex.quote(word)
