"""Gather the evidence on one call of one pricer."""

import contextlib
import functools
import linecache
import math
import sys
import sysconfig
from collections.abc import Callable, Sequence
from pathlib import Path

import msgspec

from binobench import system, users
from binobench.errors import Skipped
from binobench.option import Book, Option
from binobench.pricers import code_cache
from binobench.pricers.runnable import Call, Runnable, usual_option
from binobench.profiling import counting, interpreter, machine_code
from binobench.results.evidence import CountedLine, Counts, Evidence, Line
from binobench.results.pricer import Pricer
from binobench.timing import estimates
from binobench.timing.workload import Workload, peak_bytes
from binobench.users import loading
from binobench.users.loading import sources

KEPT_LINES = 6
SMALL_CALL_S = 0.02  # for the calls from which growth is counted

_START = Path.cwd().resolve()  # a pricer may change it
_LIBRARIES = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[2]))


def profile(pricer: Pricer, form: str, option: Option, steps: int) -> Evidence:
    runnable = users.runnable(pricer)
    if form != "plain":
        _count_machine_code()
    call = Workload(runnable, form, option, steps).call
    call()
    evidence = Evidence(variant=pricer.name, form=form, steps=steps, page_faults=_page_faults(call))
    if pricer.user:
        work = interpreter.profile(call, _follower(pricer), _small_calls(runnable, form, option))
        evidence.bytecodes = sum(line.bytecodes for line in work.lines)
        evidence.arrays = sum(line.arrays for line in work.lines)
        evidence.lines, evidence.work_exponent = _notable(work.lines), work.growth
    if form != "plain" and (counted := machine_code.profile(call)):
        evidence.machine_code, evidence.arrays = counted[0], counted[1] + (evidence.arrays or 0)
    evidence.peak_bytes = peak_bytes(call)
    if pricer.user:
        half = Workload(runnable, form, option, max(steps // 2, 1)).call
        evidence.memory_exponent = round(
            math.log2(max(evidence.peak_bytes, 1) / max(peak_bytes(half), 1)), 2
        )
        _name_cells(evidence.lines, loading.load(pricer.user))
    evidence.missing = dict(machine_code.missing) if form != "plain" else {}
    if evidence.page_faults is None:
        evidence.missing["page faults"] = "this system does not count them"
    return evidence


def count_operations(pricer: Pricer, option: Option | Book, steps: int, study: str = "") -> Counts:
    """Count the operations that one call of the pricer's plain Python form performs."""
    call = Workload(users.runnable(pricer), "user" if pricer.user else "plain", option, steps).call
    counts = Counts(study, pricer.name, steps, *counting.count(call, _follower(pricer)))
    for line in counts.lines:
        line.file = _short(Path(line.file))
    if pricer.user:
        _name_cells(counts.lines, loading.load(pricer.user))
    return counts


def cached_counts(pricer: Pricer, option: Option | Book, steps: int, study: str = "") -> Counts:
    """Return `count_operations`. Our variants' counts are kept on disk until a source changes."""
    if pricer.user:
        return count_operations(pricer, option, steps, study)
    key = "counts", pricer.name, pricer.source, option, steps
    counts = code_cache.remembered(Counts, key, lambda: count_operations(pricer, option, steps))
    return msgspec.structs.replace(counts, study=study)


def cached_profile(pricer: Pricer, form: str, option: Option, steps: int) -> Evidence:
    """Return `profile` for one of our variants, from the disk unless some evidence was missing."""
    key = "profile", pricer.name, form, option, steps, code_cache.numbas_settings()
    compute = functools.cache(lambda: profile(pricer, form, option, steps))
    evidence = code_cache.remembered(Evidence, key, compute)
    return compute() if evidence.missing else evidence


def size_for(pricer: Pricer, most: int, budget_s: float) -> int:
    """Return the largest size up to `most` at which a call of a user's pricer fits the budget."""
    _count_machine_code()
    sizes = [size for size in (most, 128, 64, 32, 16) if size <= most]
    return max(
        estimates.fitting(users.runnable(pricer), usual_option(pricer), sizes, budget_s), default=8
    )


@functools.cache
def _count_machine_code() -> None:
    """Install the counters. Call it before anything is compiled, or a user's file imported."""
    machine_code.install()


def _small_calls(runnable: Runnable, form: str, option: Option) -> list[Call]:
    for sizes in (24, 48), (12, 24), (6, 12):
        with contextlib.suppress(Skipped):
            if estimates.predict(runnable, form, option, sizes[1], SMALL_CALL_S) < SMALL_CALL_S:
                return [Workload(runnable, form, option, size).call for size in sizes]
    return []


def _follower(pricer: Pricer) -> Callable[[str], bool]:
    """Return a test of whether a source file is the pricer's own, and not a library's."""
    packages = _packages(pricer)

    @functools.cache
    def is_followed(file: str) -> bool:
        is_library = file.startswith(_LIBRARIES) or "-packages" in file
        return file.startswith(packages) or (not is_library and bool(linecache.getline(file, 1)))

    return is_followed


def _packages(pricer: Pricer) -> tuple[str, ...]:
    """Return the pricer's own folder, which may be among the installed packages."""
    if not pricer.user:
        return (str(Path(str(sys.modules["binotrees"].__file__)).parent),)
    file = loading.load(pricer.user).file
    is_in_package = file and (file.parent / "__init__.py").exists()
    return (str(file.parent if is_in_package else file),) if file else ()


def _name_cells(lines: Sequence[Line | CountedLine], loaded: loading.Loaded) -> None:
    labels = {_short(Path(file)): label for file, label in loaded.labels.items()}
    for line in lines:
        if loaded.file and line.file == _short(loaded.file):
            line.cell = sources.in_notebook(loaded.source, line.number)
        line.file = labels.get(line.file) or _short(loaded.original(Path(line.file)))


def _notable(lines: list[Line]) -> list[Line]:
    """Keep the busiest lines, and any other that a cause or a piece of advice could point to."""
    measures: list[Callable[[Line], float]] = [
        lambda line: line.runs,
        lambda line: line.arrays,
        lambda line: line.held_share,
        lambda line: line.costly.get("pow", 0),
        lambda line: sum(line.costly.values()),
        lambda line: sum(line.costly_arrays.values()),
    ]
    chosen = lines[:KEPT_LINES] + [max(lines, key=measure) for measure in measures if lines]
    kept = [line for line in lines if any(line is other for other in chosen)]
    for line in kept:
        line.file = _short(Path(line.file))
    return kept


def _short(path: Path) -> str:
    """Give a path from the package for our own files, and from the current folder for a user's."""
    for package in ("binotrees", "binobench"):
        module = sys.modules.get(package)
        root = Path(str(module.__file__)).parent if module else None
        if root and path.is_relative_to(root):
            return path.relative_to(root.parent).as_posix()
    return (path.relative_to(_START) if path.is_relative_to(_START) else path).as_posix()


def _page_faults(call: Call) -> int | None:
    """Return the fewest page faults in three calls."""
    counts = []
    for _ in range(3):
        before = system.page_faults()
        call()
        after = system.page_faults()
        if before is None or after is None:
            return None
        counts.append(after - before)
    return min(counts)
