"""The jobs that a worker does, other than timing. Each returns plain data."""

import contextlib
import math
import time
from typing import Any

import msgspec
import numpy as np

from binobench import studies
from binobench.measure import checking
from binobench.measure.workload import Unfit, Workload
from binobench.pricers import catalogue, ours, user
from binobench.pricers.pricer import Option, Pricer, contract_of, stated_exponent
from binobench.studies.tools import peak_bytes

Result = dict[str, Any]

# A case expected to be slower than this is first called when it is timed, and checked then.
SLOW_S = 0.1

_climbed: dict[str, dict[int, float]] = {}


def load(name: str) -> Result:
    return {"fingerprint": user.fingerprint(name)}


def vet(name: str, form: str, contract: str) -> Result:
    """Check the pricer, and time its first compilation if it has one."""
    pricer, found = catalogue.find(name, contract), {}
    if form == "jit" and pricer.aim != "nothing":
        ours.empty_call(form)()  # numba's own start-up is no variant's cost
        option = checking.usual_option(pricer)
        start = time.perf_counter()
        pricer.bind(form, option, 6)()
        found["compile_s"] = time.perf_counter() - start
    if pricer.aim != "nothing":
        checking.vet(pricer, form)
    return found


def scout(name: str, form: str, option: Option, steps: int, longest_s: float) -> Result:
    """Estimate a case from smaller sizes; then skip it, or check its price."""
    pricer = catalogue.find(name, contract_of(option))
    estimate = _predict(pricer, form, option, steps)
    if estimate > longest_s:
        return {"status": "skipped", "estimate_s": estimate}
    work = Workload(pricer, form, option, steps)
    found = {"estimate_s": estimate, "expected": work.expected()}
    if estimate < SLOW_S:
        work.first()
        with checking.silence_required():
            found["estimate_s"], result = work.rough_seconds()
        found |= work.check(result, found["expected"])
    return found


def memory(name: str, form: str, contract: str, steps: int) -> Result:
    pricer = catalogue.find(name, contract)
    option = checking.usual_option(pricer)
    Workload(pricer, form, option, 6).call()
    return {"peak_bytes": peak_bytes(Workload(pricer, form, option, steps).call)}


def table(study: str, quick: bool) -> Result:
    compute = studies.STUDIES[study].table
    assert compute
    with np.errstate(all="ignore"):
        rows = [{name: _plain(value) for name, value in row.items()} for row in compute(quick)]
    return {"rows": rows}


def claim(key: str, form: str) -> Result:
    with np.errstate(all="ignore"):
        return {"checks": msgspec.to_builtins(list(studies.printed_claims()[key].check(form)))}


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def _predict(pricer: Pricer, form: str, option: Option, steps: int) -> float:
    """Climb through small sizes until a call is long enough to extrapolate from."""
    times = _climbed.setdefault(f"{pricer.name} {form} {option}", {})
    size, below = 6, []
    while size <= steps:
        if size not in times:
            with contextlib.suppress(Unfit):
                work = Workload(pricer, form, option, size)
                if not times:
                    work.first()
                times[size] = work.rough_seconds()[0]
        if size in times:
            below.append(size)
            if times[size] > 0.015 or pricer.order == "1":
                break
        size = size + 6 if pricer.order == "2^M" else size * 2
    if not below:
        return 0.0
    last = below[-1]
    if pricer.order == "2^M":
        return times[last] * 2.0 ** min(steps - last, 1000)
    if pricer.order:
        power = stated_exponent(pricer.order)
    else:
        power = max(2.0, math.log2(times[last] / times[below[-2]])) if len(below) > 1 else 2.0
    return times[last] * (steps / last) ** min(power, 30)
