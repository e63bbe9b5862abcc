"""Everything that differs between operating systems."""

import contextlib
import ctypes
import functools
import math
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

if sys.platform != "win32":
    import resource

IS_WINDOWS, IS_MACOS, IS_LINUX = (sys.platform == name for name in ("win32", "darwin", "linux"))
PROCESSOR_TICK_S = 0.016 if IS_WINDOWS else 0.0  # the step in which processor time is counted
# For `subprocess.Popen`, so that Ctrl-C reaches only the manager, which then stops its children.
OWN_GROUP: dict[str, Any] = (
    {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}
    if IS_WINDOWS
    else {"start_new_session": True}
)
STOP_SIGNALS = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, n)]
OWN_LIBRARIES = ("/usr/lib", "/lib", "/System", os.environ.get("SYSTEMROOT", "/lib"))

_CPUS = Path("/sys/devices/system/cpu")
_this_process: Any = psutil.Process()
_ALL_CORES: list[int] = getattr(_this_process, "cpu_affinity", list)()  # none on macOS


def page_faults() -> int | None:
    """Count this process's page faults, where the system does."""
    if sys.platform == "win32":
        return None
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt


def memory_in_use() -> int:
    """Estimate the bytes that this process has allocated and not freed, in Python and in C."""
    small_objects = 32 * sys.getallocatedblocks()
    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) if IS_LINUX else None
    if not mallinfo:
        return small_objects + int(_this_process.memory_info().rss)
    mallinfo.restype = _MallocTotals
    totals = mallinfo().totals
    return small_objects + int(totals[4] + totals[7])  # glibc's hblkhd and uordblks


class _MallocTotals(ctypes.Structure):
    _fields_ = [("totals", ctypes.c_size_t * 10)]


class WorkTimer:
    """Add up the time that a process computes or sleeps, but not the time it waits for a core.

    A limit on this time is reached at the same point however busy the machine is.
    """

    def __init__(self, processor_s: Callable[[], float]) -> None:
        self.processor_s, self.total_s = processor_s, 0.0
        self.last = time.monotonic(), processor_s()

    def read(self) -> float:
        """Call this every few tenths of a second."""
        before, self.last = self.last, (time.monotonic(), self.processor_s())
        wall_s, used_s = (now - then for then, now in zip(before, self.last, strict=True))
        is_asleep = used_s < wall_s / 100
        self.total_s += wall_s if is_asleep else min(used_s, wall_s)
        return self.total_s


def has_fine_thread_clock() -> bool:
    """Whether a thread's processor time moves in steps far smaller than a sample."""
    start, readings = time.perf_counter(), set[float]()
    while time.perf_counter() - start < 0.002 and len(readings) < 200:
        readings.add(time.thread_time())
    return len(readings) >= 200


def cores() -> int:
    """Count the cores that this process may use."""
    return len(_ALL_CORES) or os.cpu_count() or 1


def can_pin() -> bool:
    return bool(_ALL_CORES)


def pin(turn: int | None) -> None:
    """Keep this process to the core of this index, wrapping round. None gives it every core."""
    if can_pin():
        chosen = _ALL_CORES if turn is None else [_ALL_CORES[turn % len(_ALL_CORES)]]
        _this_process.cpu_affinity(chosen)


def pin_to(core: int | None) -> None:
    """Keep this process to one core, or with None, let it use every core that its parent may."""
    if can_pin():
        _this_process.cpu_affinity(
            _this_process.parent().cpu_affinity() if core is None else [core]
        )


@contextlib.contextmanager
def thread_pinned_to(core: int | None) -> Iterator[None]:
    """Keep the calling thread to one core for a while, where the system allows that."""
    if core is None or sys.platform != "linux":
        yield
        return
    os.sched_setaffinity(0, [core])
    try:
        yield
    finally:
        os.sched_setaffinity(0, _ALL_CORES)


def physical_cores() -> list[int]:
    """Return one usable logical core of each physical core, or none if pinning is impossible."""
    per_core = math.ceil((psutil.cpu_count() or 1) / (psutil.cpu_count(logical=False) or 1))

    def physical(core: int) -> object:
        with contextlib.suppress(OSError):
            return (_CPUS / f"cpu{core}/topology/thread_siblings_list").read_text()
        return core // per_core  # Windows numbers the threads of one core consecutively

    return sorted({physical(core): core for core in reversed(_ALL_CORES)}.values())


@functools.cache
def shared_cache_bytes() -> int:
    """Return the size of the cache that the cores share, or a typical size where it is unknown.

    A virtual machine reports its host's whole cache, of which it has only a part.
    """
    with contextlib.suppress(OSError, ValueError):
        kibibytes = (_CPUS / "cpu0/cache/index3/size").read_text().strip().removesuffix("K")
        return min(int(kibibytes) * 2**10, 32 * 2**20)
    return 16 * 2**20


def load_average() -> str:
    """Return the load average. Windows has none, and psutil's emulation of it can raise."""
    return "unknown" if IS_WINDOWS or not hasattr(os, "getloadavg") else f"{os.getloadavg()[0]:.2f}"


def limitations() -> list[str]:
    """Return a sentence for each way in which this system makes times less reliable."""
    sentences = []
    if not can_pin():
        sentences.append("A process cannot be pinned to one core on this system.")
    if _has_slow_cores():
        sentences.append("This CPU has fast and slow cores, and a time may come from either.")
    if IS_WINDOWS:
        sentences.append(
            "Times on Windows come from the wall clock, so other programs can lengthen them."
        )
    return sentences


def _has_slow_cores() -> bool:
    with contextlib.suppress(OSError):
        if IS_MACOS:
            levels = subprocess.run(["sysctl", "-n", "hw.nperflevels"], capture_output=True)
            return levels.stdout.strip() not in (b"", b"1")
        capacities = _CPUS.glob("cpu*/cpu_capacity")
        if len({path.read_text() for path in capacities}) > 1:
            return True
    # Intel's slow cores have one thread each, and its fast ones mostly two.
    threads, physical = psutil.cpu_count() or 1, psutil.cpu_count(logical=False) or 1
    return threads % physical != 0 or Path("/sys/devices/cpu_atom").exists()


def loaded_libraries() -> set[str] | None:
    """List the native libraries in this process, or return None if the system does not tell."""
    with contextlib.suppress(AttributeError, OSError, psutil.Error):
        if not IS_MACOS:
            return {mapped.path for mapped in _this_process.memory_maps()}
        dyld = ctypes.CDLL(None)
        dyld._dyld_get_image_name.restype = ctypes.c_char_p
        names = map(dyld._dyld_get_image_name, range(dyld._dyld_image_count()))
        return {os.fsdecode(name) for name in names if name}
    return None


def replace(draft: Path, path: Path) -> None:
    """Move a file over another. Windows refuses while a virus scanner or a reader has it open."""
    for _ in range(20 if IS_WINDOWS else 0):
        with contextlib.suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.05)
    draft.replace(path)


def interrupt_main_thread() -> None:
    """Run the handler of SIGINT in the main thread, waking it if it sleeps."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def kill_group(leader: int) -> None:
    """Kill what is left of a child's process group, where there are such groups."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError, AttributeError):
            os.killpg(leader, signal.SIGKILL)


def dies_with_us() -> dict[str, Any]:
    """Return the arguments for `subprocess.Popen` by which a child ends when this process does.

    Only Linux supports this. Elsewhere, a child must exit when its standard input is closed.
    """
    if sys.platform != "linux":
        return {}
    prctl = ctypes.CDLL(None).prctl
    return {"preexec_fn": lambda: prctl(1, signal.SIGKILL)}  # PR_SET_PDEATHSIG


def die_with(parent: psutil.Process) -> None:
    """End this process when another one ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG
        return

    def watch() -> None:
        while parent.is_running():
            time.sleep(1)
        for child in _this_process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def cause_of_exit(status: int) -> str:
    """Name the signal that ended a process, or give its exit status."""
    names = {-number.value: number.name for number in signal.Signals}
    names |= {0xC000013A: "SIGINT", 0xC0000005: "access violation", 0xC00000FD: "stack overflow"}
    return names.get(status, f"exit status {status}")


def was_stopped_from_outside(status: int) -> bool:
    """Whether a process with this exit status was ended by a user or the system."""
    return cause_of_exit(status) in ("SIGINT", "SIGTERM", "SIGKILL", "SIGHUP")


def quoted(word: str) -> str:
    """Quote one word of a command that we print, for the shell that its reader has."""
    if not IS_WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w./\\:-]+", word):
        return word
    # Double quotes suit both cmd and PowerShell, unless either would expand what is inside.
    return "'" + word.replace("'", "''") + "'" if re.search(r'["$`%]', word) else f'"{word}"'
