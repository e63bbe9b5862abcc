"""Keep Ctrl-C working while compiled code runs. Python handles signals only between bytecodes."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


def interruptibly(
    *jobs: Callable[[], Result], waiting: Callable[[float], None] = lambda seconds: None
) -> list[Result]:
    """Run each job in its own thread, and return their results.

    `waiting` is called regularly with the seconds that have passed. After Ctrl-C a job keeps
    running in the background, but does not delay the exit. There is no thread pool, because a fork
    would break it.
    """
    results: list[Any] = [None] * len(jobs)
    errors: list[BaseException] = []

    def run(place: int) -> None:
        try:
            results[place] = jobs[place]()
        except BaseException as error:
            errors.append(error)

    start = time.monotonic()
    threads = [threading.Thread(target=run, args=(n,), daemon=True) for n in range(len(jobs))]
    for place, thread in enumerate(threads):
        try:
            thread.start()
        except RuntimeError:  # the system has no thread to spare, or Python is shutting down
            results[place] = jobs[place]()
    for thread in threads:
        while thread.is_alive():
            thread.join(0.2)  # on Windows, only a timed wait can be interrupted
            if thread.is_alive():
                waiting(time.monotonic() - start)
    if errors:
        raise errors[0]
    return results
