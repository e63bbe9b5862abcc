"""Tell how fast the core is at this moment, by the time of a short loop."""

import math
import time
from pathlib import Path

from binobench import scratch

SLOW = 1.2  # a shared core's slow states take 1.4 to 2 times as long as its fast one


def loop_s(turns: int) -> float:
    start, total = time.perf_counter(), 0.0
    for number in range(turns):
        total = 0.5 * total + number
    return time.perf_counter() - start


class Probe:
    def __init__(self, file: Path) -> None:
        """The file keeps the best time for later processes, which may meet only slow states."""
        self.file = file
        self.best_s = float(file.read_bytes()) if file.exists() else math.inf

    def is_fast(self) -> bool:
        seconds = loop_s(3000)
        if seconds < self.best_s:
            self.best_s = seconds
            scratch.write(self.file, repr(seconds).encode())
        return seconds < SLOW * self.best_s
