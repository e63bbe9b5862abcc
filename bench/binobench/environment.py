"""The machine and software that a run was measured on."""

import contextlib
import json
import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path

import cpuinfo
import psutil

from binobench import children, system
from binobench.errors import UsageError

PACKAGES = ("binobench", "numpy", "numba", "pytest-benchmark", "QuantLib", "financepy")
THREAD_VARIABLES = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
)
# The variables that change the code which numba generates, with their names in numba.config.
COMPILER_SETTINGS = {
    "NUMBA_DEBUGINFO": "DEBUGINFO_DEFAULT",
    **{
        f"NUMBA_{name}": name
        for name in (
            *("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "CPU_NAME"),
            *("CPU_FEATURES", "DISABLE_INTEL_SVML", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_NRT"),
            *("LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS", "ENABLE_PROFILING", "NRT_STATS"),
        )
    },
}


def require_jit() -> None:
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        raise UsageError("NUMBA_DISABLE_JIT is set, so `jit` would be timed interpreted. Unset it.")


def describe() -> dict[str, str]:
    import llvmlite.binding as llvm

    setting = {
        "cpu": f"{_cpu_brand()} ({llvm.get_host_cpu_name()})",
        "vector width": _vector_width(),
        "cores": str(system.cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "load at start": system.load_average(),
        "threads": ", ".join(f"{n}={os.environ[n]}" for n in THREAD_VARIABLES if n in os.environ)
        or "defaults",
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "llvm": ".".join(map(str, llvm.llvm_version_info)),
    }
    if limitations := system.limitations():
        setting["limitations"] = " ".join(limitations)
    for package in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            setting[package] = metadata.version(package)
    return setting | _compiler_settings()


def version_of_our_pricers() -> tuple[str | None, bool | None]:
    import binotrees

    commit, dirty = version_of(Path(binotrees.__file__))
    if not commit:  # pip notes the commit when it installs from git
        with contextlib.suppress(metadata.PackageNotFoundError, KeyError):
            origin = metadata.distribution("binobench").read_text("direct_url.json")
            return json.loads(origin or "{}")["vcs_info"]["commit_id"], False
    return commit, dirty


def version_of(file: Path) -> tuple[str | None, bool | None]:
    """Return the commit of a tracked file's checkout, and whether its folder has changes."""

    def git(*arguments: str) -> str:
        done = children.git(file.parent, "--literal-pathspecs", *arguments)
        done.check_returncode()
        return done.stdout.strip()

    try:
        git("ls-files", "--error-unmatch", "--", file.name)
        changes = git("status", "--porcelain", "--untracked-files=all", "--", ".").splitlines()
        # An untracked file counts only if it is source, and not, say, a run's own results.
        dirty = any(not line.startswith("??") or line.endswith(".py") for line in changes)
        return git("rev-parse", "HEAD"), dirty
    except (OSError, UsageError, subprocess.CalledProcessError):
        return None, None


def _compiler_settings() -> dict[str, str]:
    """Read the settings from numba, which takes them from a file as well as the environment."""
    from numba import config

    if config.DISABLE_JIT:
        raise UsageError("numba is set to DISABLE_JIT, so `jit` would be timed interpreted.")
    values = {name: getattr(config, known, None) for name, known in COMPILER_SETTINGS.items()}
    return {
        name: os.environ.get(name)
        or str(int(value) if isinstance(value, int) else value or "unset")
        for name, value in values.items()
    }


def _cpu_brand() -> str:
    return cpuinfo.get_cpu_info().get("brand_raw") or platform.processor() or platform.machine()


def _vector_width() -> str:
    import llvmlite.binding as llvm

    widths = {
        "avx512f": "512 bits (AVX-512)",
        "avx2": "256 bits (AVX2)",
        "sse2": "128 bits (SSE2)",
        "sve": "128 bits or more (SVE)",
        "neon": "128 bits (NEON)",
    }
    features = {"neon": platform.machine().lower() in ("arm64", "aarch64")}  # they all have it
    with contextlib.suppress(RuntimeError):
        features |= llvm.get_host_cpu_features()
    return next((width for name, width in widths.items() if features.get(name)), "unknown")
