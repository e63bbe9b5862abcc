"""Refuse to resume a run on another machine, or with another version of a pricer."""

from binobench import environment, system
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
        changed += [
            name for name, pricer in run.pricers.items() if _has_changed(name, pricer, pool)
        ]
        changed += [name for name in run.studies if name not in STUDIES]
    if len(system.physical_cores()) < run.jobs and run.jobs > 1:
        changed.append("the number of physical cores")
    if changed:
        raise UsageError(
            f"cannot resume: {', '.join(changed[:5])} changed since the run began. Start a new run."
        )


def _has_changed(name: str, pricer: Pricer, pool: WorkerPool) -> bool:
    if pricer.origin == "rewrite":  # its source is in the run
        return False
    if pricer.origin != "user":
        is_known = name in catalogue.built_in()
        return not is_known or catalogue.runnable(name).fingerprint() != pricer.fingerprint
    if not (pricer.user and pricer.fingerprint):  # it never loaded, so it has no times
        return False
    try:
        with pool.for_user(name) as worker:
            return worker.call(examination.describe, pricer.user).fingerprint != pricer.fingerprint
    except CaseError:
        return True
