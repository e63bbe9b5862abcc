"""With this folder on PYTHONPATH, workers read a clock that the machine's load cannot move.

Each reading takes 1 ms, and the built-in `spend(seconds)` is how a pricer takes longer.
"""

import builtins
import os
import time

now = 0.0


def spend(seconds):
    global now
    now += seconds


def perf_counter():
    spend(0.001)
    return now


builtins.spend = spend
if "BINOBENCH_PARENT" in os.environ:
    time.perf_counter = perf_counter
    time.process_time = time.thread_time = lambda: now
