"""Times from two machines, or two versions of a pricer, must not meet in one run."""

from binobench import environment
from binobench.errors import CaseError, UsageError
from binobench.pricers import catalogue
from binobench.results.model import MACHINE, Run
from binobench.results.pricer import Pricer
from binobench.studies import STUDIES
from binobench.users import examination
from binobench.workers.pool import WorkerPool


def require_unchanged(run: Run, pool: WorkerPool) -> None:
    now = environment.describe()
    compiler = sorted(name for name in now | run.environment if name.startswith("NUMBA_"))
    changed = [
        name
        for name in (*MACHINE, "python", "numpy", "numba", *compiler)
        if run.environment.get(name) != now.get(name)
    ]
    if run.migrated_from:
        changed.insert(0, "binobench")
    else:
        changed += [name for name, each in run.pricers.items() if _has_changed(name, each, pool)]
        changed += [name for name in run.studies if name not in STUDIES]
    if changed:
        raise UsageError(
            f"cannot resume: {', '.join(changed[:5])} changed since the run began. Start a new run."
        )


def _has_changed(name: str, info: Pricer, pool: WorkerPool) -> bool:
    if info.origin == "rewrite":  # its source is in the run
        return False
    if info.origin != "user":
        is_known = name in catalogue.built_in()
        return not is_known or catalogue.runnable(name).fingerprint() != info.fingerprint
    if not (info.user and info.fingerprint):  # it never loaded, so it has no times
        return False
    try:
        with pool.for_user(name) as worker:
            return worker.call(examination.describe, info.user).fingerprint != info.fingerprint
    except CaseError:
        return True
