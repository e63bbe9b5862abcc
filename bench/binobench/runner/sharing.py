"""Decide how many passes run side by side, and which cases must have the machine to themselves."""

from binobench import system
from binobench.errors import UsageError
from binobench.results.model import Run

# With more, all of a case's samples would come from one stretch of time, which may be disturbed.
MOST_JOBS_BY_DEFAULT = 3


def jobs(asked: int | None) -> int:
    """Return the number of passes to run at once. Each needs a physical core to be pinned to."""
    cores = len(system.physical_cores())
    if not cores:
        return 1
    if asked and asked > cores:
        raise UsageError(
            f"--jobs {asked} needs {asked} physical cores, and this process may use {cores}. "
            f"Give --jobs {cores} or fewer."
        )
    return asked or min(cores, MOST_JOBS_BY_DEFAULT)


def fills_the_cache(memory_bytes: float, jobs: int) -> bool:
    return jobs > 1 and memory_bytes > system.shared_cache_bytes() / jobs


def mark_cases_that_run_alone(run: Run) -> None:
    """Mark users' pricers, which may start threads, besides the cases marked for their memory.

    If such a case is a user's or is in a figure, the cases that it is compared with are marked too,
    so that both sides of each ratio are timed in the same conditions.
    """
    live = [case for case in run.cases if case.is_live and run.jobs > 1]
    compared = {
        (case.study, case.steps)
        for case in live
        if run.pricers[case.variant].user or (case.runs_alone and case.priority != "other")
    }
    for case in live:
        case.runs_alone |= (case.study, case.steps) in compared
