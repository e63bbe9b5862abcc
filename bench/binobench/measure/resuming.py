"""Times from two machines, or two versions of a pricer, must not meet in one run."""

from binobench.errors import Trouble, UsageError
from binobench.measure import discovery, setting
from binobench.measure.crew import Crew
from binobench.pricers import catalogue
from binobench.results.model import MACHINE, Profile, Run
from binobench.studies import STUDIES


def require_unchanged(run: Run, crew: Crew) -> None:
    now = setting.describe()
    compiler = sorted(name for name in now | run.setting if name.startswith("NUMBA_"))
    changed = [
        name
        for name in (*MACHINE, "python", "numpy", "numba", *compiler)
        if run.setting.get(name) != now.get(name)
    ]
    if run.migrated_from:
        changed.insert(0, "binobench")
    else:
        changed += [name for name, each in run.pricers.items() if _has_changed(name, each, crew)]
        changed += [name for name in run.studies if name not in STUDIES]
    if changed:
        raise UsageError(
            f"cannot resume: {', '.join(changed[:5])} changed since the run began. Start a new run."
        )


def _has_changed(name: str, profile: Profile, crew: Crew) -> bool:
    if profile.origin != "user":
        known = catalogue.built_in()
        return name not in known or known[name].fingerprint() != profile.fingerprint
    if not profile.user:  # it never loaded, so it has no times
        return False
    try:
        with crew.for_user(name) as worker:
            return worker.call(discovery.describe, profile.user.where)[1] != profile.fingerprint
    except Trouble:
        return True
