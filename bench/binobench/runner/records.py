"""How a pricer's checks, estimates and errors enter a run."""

from statistics import median

from binobench.analysis import stats
from binobench.errors import CaseError, Skipped, TransientError
from binobench.pricers.catalogue import Reference
from binobench.results.model import Case, Run, Status
from binobench.runner import tasks
from binobench.text import duration
from binobench.workers.worker import Host

# A case expected to be slower than this is first called when it is timed, and checked then.
SLOW_S = 0.1


def reference(run: Run, name: str) -> Reference:
    return run.pricers[name].user or name


def validate(run: Run, name: str, form: str, host: Host) -> float | None:
    """Check a pricer in one form, unless that is done. Return its compile time."""
    info, compile_s = run.pricers[name], None
    if form in info.validated:
        return None
    try:
        compile_s = host.call(tasks.validate, name, form)
    except CaseError as error:
        cases = [c for c in run.cases if (c.variant, c.form) == (name, form) and c.is_live]
        if cases:
            note_error(run, cases[0], error)
        else:
            run.failures[f"{name} {form}"] = str(error)
        if isinstance(error, TransientError):
            return None
    info.validated.append(form)
    return compile_s


def estimate(run: Run, case: Case, host: Host, check_under_s: float = SLOW_S) -> None:
    """Find what a case should give and how long it will take, unless that is done."""
    if not case.is_live or case.expected is not None:
        return
    try:
        found = host.call(tasks.estimate, reference(run, case.variant), case, check_under_s)
    except CaseError as error:
        note_error(run, case, error)
        return
    case.estimate_s, case.expected = found.seconds, found.expected
    if found.checked:
        case.price, case.rms_error = found.checked
    if found.expected is None:
        about = f"about {duration(found.seconds)}" if found.seconds < 1e100 else "for ever"
        reason = f"a call would take {about}; the budget is {duration(case.longest_s)}"
        note_error(run, case, Skipped(reason))


def call_s(case: Case) -> float:
    """Return the time of one call: as measured so far, or else as predicted."""
    return max(case.best_s * case.options if case.best_s else case.estimate_s or 0, 1e-7)


def note_samples(
    case: Case, number: int, seconds: list[float], price: float | None, rms_error: float | None
) -> None:
    """Add samples from the pass of this number, and bring the case's time up to date."""
    taken = case.samples.setdefault(number, [])
    taken += [_short(each / case.options) for each in seconds]
    case.seconds[number] = _short(median(taken))
    case.best_s = _short(stats.undisturbed(list(case.samples.values())))
    case.price, case.rms_error, case.status = price, rms_error, "ok"


def note_margins(run: Run) -> None:
    """Work out how sure each time is. It is slow, so it waits for the end of a pass."""
    for case in run.cases:
        if len(case.samples) > 1:
            case.margin = round(stats.margin(list(case.samples.values())), 4)


def note_error(run: Run, case: Case, error: CaseError) -> None:
    """Record an error. A wrong pricer loses all its times, and a failed one is called no more."""
    _end(case, error.status, str(error))
    case.retry = isinstance(error, TransientError)
    if case.retry or isinstance(error, Skipped):
        return
    for other in run.cases:
        if (other.variant, other.form) == (case.variant, case.form) and other.is_live:
            if case.status == "failed":
                _end(other, "skipped", f"it failed in {case.study} at {case.steps} steps")
            else:
                _end(other, case.status, case.reason)


def forget_transient_errors(run: Run) -> None:
    """Let resuming try them again. Failed experiments are cheap, so all of those are tried."""
    run.failures.clear()
    for case in run.cases:
        if case.retry:
            case.status, case.reason, case.retry = "pending", "", False


def _end(case: Case, status: Status, reason: str) -> None:
    case.status, case.reason, case.samples, case.seconds = status, reason, {}, {}
    case.best_s = case.margin = None


def _short(seconds: float) -> float:
    return float(f"{seconds:.4g}")
