"""The machine and software that a run was measured on."""

import contextlib
import os
import platform
from importlib import metadata

import psutil

PACKAGES = ("binobench", "numpy", "numba", "pytest-benchmark", "QuantLib", "financepy")
THREAD_VARIABLES = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
)
MACHINE = ("cpu", "vector width", "cores", "system")


def describe() -> dict[str, str]:
    import llvmlite.binding as llvm

    setting = {
        "cpu": f"{_cpu_brand()} ({llvm.get_host_cpu_name()})",
        "vector width": _vector_width(),
        "cores": str(cores()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "load at start": f"{psutil.getloadavg()[0]:.2f}",
        "threads": ", ".join(f"{n}={os.environ[n]}" for n in THREAD_VARIABLES if n in os.environ)
        or "defaults",
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "llvm": ".".join(map(str, llvm.llvm_version_info)),
    }
    for package in PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            setting[package] = metadata.version(package)
    return setting


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _cpu_brand() -> str:
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:  # noqa: PTH123
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _vector_width() -> str:
    import llvmlite.binding as llvm

    widths = {
        "avx512f": "512 bits (AVX-512)",
        "avx2": "256 bits (AVX2)",
        "sse2": "128 bits (SSE2)",
        "neon": "128 bits (NEON)",
    }
    with contextlib.suppress(RuntimeError):
        features = llvm.get_host_cpu_features()
        return next((width for name, width in widths.items() if features.get(name)), "unknown")
    return "unknown"
