"""How a pricer's checks, estimates and troubles enter a run."""

from binobench.errors import Disturbed, Trouble, Unfit
from binobench.measure import tasks
from binobench.measure.worker import Host
from binobench.measure.workload import Checked
from binobench.pricers.catalogue import Reference
from binobench.results.model import Case, Run
from binobench.text import duration

# A case expected to be slower than this is first called when it is timed, and checked then.
SLOW_S = 0.1


def reference(run: Run, name: str) -> Reference:
    return run.pricers[name].user or name


def vet(run: Run, name: str, form: str, host: Host) -> float | None:
    """Check a pricer in one form, unless that is done. Return its compile time."""
    profile, compile_s = run.pricers[name], None
    if form in profile.vetted:
        return None
    try:
        compile_s = host.call(tasks.vet, name, form)
    except Trouble as trouble:
        cases = [c for c in run.cases if (c.variant, c.form) == (name, form) and c.is_live]
        if cases:
            note_trouble(run, cases[0], trouble)
        else:
            run.failures[f"{name} {form}"] = str(trouble)
        if isinstance(trouble, Disturbed):
            return None
    profile.vetted.append(form)
    return compile_s


def estimate(run: Run, case: Case, host: Host, check_under_s: float = SLOW_S) -> None:
    """Find what a case should give and how long it will take, unless that is done."""
    if not case.is_live or case.expected is not None:
        return
    try:
        found = host.call(tasks.estimate, reference(run, case.variant), case, check_under_s)
    except Trouble as trouble:
        note_trouble(run, case, trouble)
        return
    case.estimate_s, case.expected = found.seconds, found.expected
    if found.checked:
        case.price, case.rms_error = found.checked
    if found.expected is None:
        about = f"about {duration(found.seconds)}" if found.seconds < 1e100 else "for ever"
        reason = f"a call would take {about}; the budget is {duration(case.longest_s)}"
        note_trouble(run, case, Unfit(reason))


def note_time(case: Case, number: int, seconds: float, checked: Checked) -> None:
    case.price, case.rms_error = checked
    case.seconds[number], case.status = float(f"{seconds:.4g}"), "ok"


def note_trouble(run: Run, case: Case, trouble: Trouble) -> None:
    """A wrong pricer loses all its times, and a failed one is called no more."""
    case.seconds, case.status, case.reason = {}, trouble.status, str(trouble)
    case.retry = isinstance(trouble, Disturbed)
    if case.retry or isinstance(trouble, Unfit):
        return
    for other in run.cases:
        if (other.variant, other.form) == (case.variant, case.form) and other.is_live:
            other.seconds, other.status, other.reason = {}, case.status, case.reason
            if case.status == "failed":
                other.status = "skipped"
                other.reason = f"it failed in {case.study} at {case.steps} steps"


def forget_faults_of_the_machine(run: Run) -> None:
    """So that resuming tries them again. Failed experiments are cheap, so all are tried."""
    run.failures.clear()
    for case in run.cases:
        if case.retry:
            case.status, case.reason, case.retry = "pending", "", False
