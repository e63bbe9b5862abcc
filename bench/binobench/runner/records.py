"""How a pricer's checks, estimates, samples and errors enter a run."""

from statistics import median

from binobench.analysis import stats
from binobench.errors import CaseError, Skipped, TransientError, Wrong
from binobench.results.model import Case, Run, Status
from binobench.results.pricer import Fault
from binobench.runner import tasks
from binobench.text import duration
from binobench.workers.worker import Host

# A case expected to be slower than this is first called when it is timed, and checked then.
SLOW_S = 0.02


def owner(run: Run, name: str) -> str:
    """Name the user's pricer whose process this one needs. Ours share a process, and have none."""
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
        found = host.call(tasks.estimate, run.pricers[case.variant], case, check_under_s)
    except CaseError as error:
        note_error(run, case, error)
        return
    case.estimate_s, case.expected = found.seconds, found.expected
    if found.checked:
        case.price, case.rms_error = found.checked
    if found.expected is None:
        _skip_as_too_long(case, found.seconds)


def call_s(case: Case) -> float:
    """Return the time of one call: as measured so far, or else as predicted."""
    return max(case.best_s * case.options if case.best_s else case.estimate_s or 0, 1e-7)


def note_samples(
    case: Case, number: int, seconds: list[float], price: float | None, rms_error: float | None
) -> None:
    """Add samples from the pass of this number, and bring the case's time up to date."""
    taken = case.samples.setdefault(number, [])
    taken += [_short(max(each / case.options, 1e-10)) for each in seconds]
    case.seconds[number] = _short(median(taken))
    case.best_s = _short(stats.undisturbed(list(case.samples.values())))
    case.price, case.rms_error, case.status = price, rms_error, "ok"


def end_pass(run: Run) -> None:
    """Count the pass, and work out how sure each time now is."""
    run.passes += 1
    for case in run.cases:
        if len(case.samples) > 1:
            case.margin = round(stats.margin(list(case.samples.values())), 4)


def note_error(run: Run, case: Case, error: CaseError) -> None:
    """End the case. A wrong pricer loses all its times, as does a user's pricer that fails."""
    _end(case, error.status, str(error))
    case.retry = isinstance(error, TransientError)
    if case.retry or isinstance(error, Skipped):
        return
    if isinstance(error, Wrong) or owner(run, case.variant):
        _end_the_rest(run, case)
    pricer = run.pricers[case.variant]
    if pricer.has_passed:  # so that its result has one word, which covers all that is known
        smaller = f"It had passed its checks on trees of up to {pricer.checked_steps} steps."
        at = "" if isinstance(error, Wrong) else f" This was at {case.steps:,} steps."
        pricer.result, pricer.reason = error.result, f"{error.reason}{at} {smaller}"
        pricer.tree = ""


def forget_transient_errors(run: Run) -> None:
    """Let resuming try them again. Failed experiments are cheap, so all of those are tried."""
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
        if ended.status == "failed":  # one row says it all
            _end(other, "skipped", f"it failed in {ended.study} at {ended.steps} steps")
        else:
            _end(other, ended.status, ended.reason)


def _skip_as_too_long(case: Case, seconds: float) -> None:
    about = f"about {duration(seconds)}" if seconds < 1e100 else "for ever"
    case.waits_for_full = seconds <= case.longest_in_full_s
    if case.waits_for_full:
        _end(case, "skipped", f"a call would take {about}, so it waits for --full")
    else:
        _end(
            case, "skipped", f"a call would take {about}; the budget is {duration(case.longest_s)}"
        )


def _end(case: Case, status: Status, reason: str) -> None:
    case.status, case.reason, case.samples, case.seconds = status, reason, {}, {}
    case.best_s = case.margin = None


def _short(seconds: float) -> float:
    return float(f"{seconds:.4g}")
