"""Record a pricer's checks, estimates, samples and errors in a run."""

import contextlib
import threading
from collections.abc import Iterator
from statistics import median

from binobench.analysis import stats
from binobench.errors import CaseError, Skipped, TransientError, Wrong
from binobench.results.model import Case, Run, Status
from binobench.results.pricer import Fault
from binobench.runner import sharing, tasks
from binobench.text import duration
from binobench.workers.worker import Host

# A case expected to be slower than this is first called when it is timed, and checked then.
SLOW_S = 0.02

_lock = threading.Lock()


@contextlib.contextmanager
def _locked() -> Iterator[None]:
    """Keep passes that run side by side from changing one case at the same moment."""
    with _lock:
        yield


def owner(run: Run, name: str) -> str:
    """Return the name of the process that a pricer runs in. All of ours share the name ''."""
    return name if run.pricers[name].user else ""


def validate(run: Run, name: str, form: str, host: Host) -> float | None:
    """Check a pricer in one form, unless that is done. Return its compile time."""
    info = run.pricers[name]
    if form in info.validated:
        return None
    try:
        compile_s = host.call(tasks.validate, info, form)
    except TransientError as error:
        for case in _live_cases(run, name, form):
            note_error(run, case, error)
        return None
    except CaseError as error:
        compile_s = None
        _note_for_every_case(run, name, form, error)
    info.validated.append(form)
    return compile_s


def estimate(run: Run, case: Case, host: Host, check_under_s: float = SLOW_S) -> None:
    """Find what a case should give and how long it will take, unless that is done."""
    if not case.is_live or case.expected is not None:
        return
    try:
        estimated = host.call(tasks.estimate, run.pricers[case.variant], case, check_under_s)
    except CaseError as error:
        note_error(run, case, error)
        return
    case.estimate_s, case.expected = estimated.seconds, estimated.expected
    case.runs_alone = sharing.fills_the_cache(estimated.memory_bytes, run.jobs)
    if estimated.checked:
        case.price, case.rms_error = estimated.checked
    if estimated.expected is None:
        _skip_as_too_long(case, estimated.seconds)


def call_s(case: Case) -> float:
    """Return the time of one call: as measured so far, or else as predicted."""
    return max(case.best_s * case.options if case.best_s else case.estimate_s or 0, 1e-7)


@_locked()
def note_samples(
    case: Case, number: int, seconds: list[float], price: float | None, rms_error: float | None
) -> None:
    """Add samples from the pass of this number, and bring the case's time up to date."""
    if not case.is_live:  # a pass beside this one has found it wrong
        return
    taken = case.samples.setdefault(number, [])
    taken += [_rounded(max(sample / case.options, 1e-10)) for sample in seconds]
    case.seconds[number] = _rounded(median(taken))
    case.best_s = _rounded(stats.undisturbed(list(case.samples.values())))
    case.price, case.rms_error, case.status = price, rms_error, "ok"


def end_passes(run: Run, count: int = 1) -> None:
    """Count the passes just made, and update the uncertainty of each time."""
    run.passes += count
    for case in run.cases:
        if len(case.samples) > 1:
            case.margin = round(stats.margin(list(case.samples.values())), 4)


@_locked()
def note_error(run: Run, case: Case, error: CaseError) -> None:
    """End the case. A wrong pricer loses all its times, as does a user's pricer that fails."""
    _end(case, error.status, str(error))
    case.retry = isinstance(error, TransientError)
    if case.retry or isinstance(error, Skipped):
        return
    if isinstance(error, Wrong) or owner(run, case.variant):
        _end_the_rest(run, case)
    pricer = run.pricers[case.variant]
    if pricer.has_passed:  # its result changes too, or it would be called both right and wrong
        smaller = f"It had passed its checks on trees of up to {pricer.checked_steps} steps."
        at = "" if isinstance(error, Wrong) else f" This was at {case.steps:,} steps."
        pricer.result, pricer.reason = error.result, f"{error.reason}{at} {smaller}"
        pricer.tree = ""


def forget_transient_errors(run: Run) -> None:
    """Let a resumed run retry the cases that the machine made fail, and every failed experiment."""
    run.failures.clear()
    for case in run.cases:
        if case.retry:
            case.status, case.reason, case.retry = "pending", "", False


def _live_cases(run: Run, name: str, form: str) -> list[Case]:
    return [
        case for case in run.cases if (case.variant, case.form) == (name, form) and case.is_live
    ]


def _note_for_every_case(run: Run, name: str, form: str, error: CaseError) -> None:
    cases = _live_cases(run, name, form)
    if not cases:  # only experiments call it
        run.pricers[name].faults[form] = Fault(error.status, str(error))
        return
    for case in cases if isinstance(error, Skipped) else cases[:1]:
        _end(case, error.status, str(error))
    _end_the_rest(run, cases[0])


def _end_the_rest(run: Run, ended: Case) -> None:
    for other in _live_cases(run, ended.variant, ended.form):
        if ended.status == "failed":  # the failure is reported once
            _end(other, "skipped", f"it failed in {ended.study} at {ended.steps} steps")
        else:
            _end(other, ended.status, ended.reason)


def _skip_as_too_long(case: Case, seconds: float) -> None:
    about = (
        f"about {duration(seconds)}" if seconds < 1e100 else "longer than the age of the universe"
    )
    case.waits_for_full = seconds <= case.longest_in_full_s
    if case.waits_for_full:
        _end(case, "skipped", f"a call would take {about}, so it is timed only under --full")
    else:
        _end(
            case, "skipped", f"a call would take {about}; the budget is {duration(case.longest_s)}"
        )


def _end(case: Case, status: Status, reason: str) -> None:
    case.status, case.reason, case.samples, case.seconds = status, reason, {}, {}
    case.best_s = case.margin = None


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.4g}")
