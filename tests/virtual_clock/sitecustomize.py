"""With this folder on PYTHONPATH, workers read a clock that the machine's load cannot move.

Each reading takes 1 ms, and the built-in `spend(seconds)` is how a pricer takes longer. Such a
clock needs few samples, so the command is told to take few, and to leave out its largest trees.
"""

import builtins
import os
import sys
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
    sys.dont_write_bytecode = False  # or each worker would compile the harness again
    from binobench.gate import paired, rounds
    from binobench.gate.subjects import behaviour
    from binobench.runner import effort

    paired.PAIRS, rounds.MOST_TURNS = 2, 5
    behaviour.LARGER_TREES = tuple(steps for steps in behaviour.LARGER_TREES if steps < 3000)

    few = dict.fromkeys(effort.SWEEP.quotas, effort.Quota(3, 1.0))
    for name in ("SWEEP", "EXPLAIN", "YOURS", "QUICK"):
        setattr(effort, name, replace(getattr(effort, name), passes=3, quotas=few))
