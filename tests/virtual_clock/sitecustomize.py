"""With this folder on PYTHONPATH, workers read a clock that the machine's load cannot move.

Each reading takes 1 ms, and the built-in `spend(seconds)` is how a pricer takes longer. Such a
clock needs few samples, so the command itself is told to take few.
"""

import builtins
import os
import time
from dataclasses import replace

now = 0.0


def spend(seconds):
    global now
    now += seconds


def perf_counter():
    spend(0.001)
    return now


builtins.spend = spend
if "BINOBENCH_PARENT" in os.environ:
    time.perf_counter = time.process_time = time.thread_time = perf_counter
else:
    from binobench.gate import paired, rounds
    from binobench.runner import effort

    paired.PAIRS, rounds.MOST_TURNS = 2, 5

    few = dict.fromkeys(effort.SWEEP.quotas, effort.Quota(3, 1.0))
    for name in ("SWEEP", "EXPLAIN", "YOURS", "QUICK"):
        setattr(effort, name, replace(getattr(effort, name), passes=3, quotas=few))
