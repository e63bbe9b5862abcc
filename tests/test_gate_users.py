"""Ways in which a gate could pass a user's change without having measured it."""

import os
import shutil
import subprocess
import sys

import pytest

from binobench import system
from helpers import (
    MINE,
    ONE_SIZE,
    SLOWER,
    binobench,
    commit_all,
    edit,
    gate,
    git,
    outcomes,
    refusal,
    snapshot,
    write_files,
)

C_SOURCE = """
#include <math.h>
#include <stdlib.h>
#define COST 1
#define SCALE 1
int cost(void) { return COST; }
double put(double S, double K, double T, double r, double sigma, int M) {
    double u = exp(sigma * sqrt(T / M)), v = exp(-r * T / M), p = (1 / v - 1 / u) / (u - 1 / u);
    volatile double *V = malloc((M + 1) * sizeof(double));
    for (int j = 0; j <= M; j++) V[j] = fmax(K - S * pow(u, 2 * j - M), 0);
    for (int i = M - 1; i >= 0; i--) {
        double stock = S * pow(u, -i);
        for (int j = 0; j <= i; j++, stock *= u * u)
            V[j] = fmax(v * (p * V[j + 1] + (1 - p) * V[j]), K - stock);
    }
    double value = V[0];
    free((void *)V);
    return SCALE * value;
}
"""
ADAPTER = """
import ctypes, pathlib, subprocess
HERE = pathlib.Path(__file__).parent
{before}
library = ctypes.CDLL({path})
library.put.argtypes, library.put.restype = [ctypes.c_double] * 5 + [ctypes.c_int], ctypes.c_double

def price(S, K, T, r, sigma, N):
    spend(library.cost() / 1000)
    return library.put(S, K, T, r, sigma, N)
"""
MAKEFILE = "libtree.so: tree.c\n\t$(CC) -O2 -shared -fPIC -o $@ $< -lm\n"
BESIDE = 'str(HERE / "libtree.so")'
C = ("--with", "adapter.py", *ONE_SIZE)

needs_c = pytest.mark.skipif(
    os.name == "nt" or not (shutil.which("make") and shutil.which("cc")), reason="needs make and cc"
)


@pytest.fixture
def repository(project):
    commit_all(project)
    return project


def c_project(folder, path=BESIDE, before="", committed=False):
    adapter = ADAPTER.format(path=path, before=before)
    write_files(folder, {"tree.c": C_SOURCE, "Makefile": MAKEFILE, "adapter.py": adapter})
    (folder / ".gitignore").write_text("" if committed else "*.so\n")
    make(folder)
    commit_all(folder)


def make(folder):
    subprocess.run(["make", "--always-make"], cwd=folder, check=True, capture_output=True)


@pytest.mark.slow
def test_a_pricer_is_timed_whenever_the_tree_differs(repository):
    assert "nothing was timed" in gate(repository, *MINE)["said"]
    edit(repository / "factors.py", "    drift, move", "    spend(1e-5 / dt)\n    drift, move")
    commit_all(repository)
    (repository / "unrelated.txt").write_text("y")
    outcome = gate(repository, *MINE)
    assert outcome["passed"] and all(row["ratio"] for row in outcome["cases"])
    small, large = sorted(row["steps"] for row in outcome["cases"])
    assert small < 100 and large > 256


@pytest.mark.slow
def test_a_slower_neighbour_fails_even_with_the_working_tree_on_the_path(repository):
    edit(repository / "factors.py", *SLOWER)
    before = snapshot(repository)
    outcome = gate(repository, "--with", "my_pricer:price", *ONE_SIZE, PYTHONPATH=str(repository))
    assert outcomes(outcome) == {"slower"} and snapshot(repository) == before


@pytest.mark.slow
def test_a_less_accurate_price_fails_though_it_is_within_the_tolerance(repository):
    edit(repository / "my_pricer.py", "float(values[0])", "float(values[0]) * 1.001")
    assert outcomes(gate(repository, *MINE, *ONE_SIZE)) == {"price changed"}


@pytest.mark.slow
def test_a_crash_fails(repository):
    edit(
        repository / "factors.py",
        "    drift, move",
        "    __import__('os').abort()\n    drift, move",
    )
    [row] = gate(repository, *MINE)["cases"]
    assert row["outcome"] == "failed" and "crashed" in row["reason"]


@pytest.mark.slow
def test_a_module_used_only_on_large_trees_is_reached(repository):
    edit(
        repository / "my_pricer.py",
        "    ups =",
        "    if steps > 401:\n        import large\n    ups =",
    )
    write_files(repository, {"large.py": ""})
    commit_all(repository)
    write_files(repository, {"large.py": "raise RuntimeError('broken')"})
    outcome = gate(repository, *MINE)
    assert not outcome["passed"] and "RuntimeError: broken" in outcome["said"]


@pytest.mark.slow
def test_two_pricers_keep_their_own_modules_and_a_new_one_is_added(repository):
    for name in ("old", "new"):
        (repository / name).mkdir()
        for file in ("factors.py", "my_pricer.py"):
            shutil.copy(repository / file, repository / name)
    commit_all(repository)
    shutil.copy(repository / "my_pricer.py", repository / "old/newest.py")
    edit(repository / "new/factors.py", "math.exp(-rate * dt)", "1.0")
    found = {
        r["variant"]: r["outcome"]
        for r in gate(repository, "--with", "old", "--with", "new", *ONE_SIZE)["cases"]
    }
    assert found == {
        "new/factors.py:jarrow_rudd": "value changed",
        "new/my_pricer.py:price": "wrong",
        "old/factors.py:jarrow_rudd": "not timed",
        "old/my_pricer.py:price": "not timed",
        "old/newest.py:price": "added",
    }


@pytest.mark.parametrize(("ignored", "cure"), [("rate.txt", "--build"), ("", "lacks a file")])
def test_a_base_that_lacks_an_uncommitted_file_is_no_correction(ignored, cure, repository):
    edit(
        repository / "factors.py",
        "    drift, move",
        "    open('rate.txt').close()\n    drift, move",
    )
    write_files(repository, {".gitignore": ignored})
    commit_all(repository)
    write_files(repository, {"rate.txt": "5%"})
    edit(repository / "factors.py", *SLOWER)
    said = refusal(repository, *MINE, *ONE_SIZE)
    assert "rate.txt" in said and cure in said


@pytest.mark.slow
def test_a_real_correction_passes(repository):
    edit(repository / "factors.py", "math.exp(-rate * dt)", "1.0")
    commit_all(repository)
    git(repository, "checkout", "HEAD~", "factors.py")
    assert outcomes(gate(repository, *MINE, *ONE_SIZE)) == {"corrected"}


@pytest.mark.slow
def test_an_installed_copy_of_the_project_is_refused(repository, tmp_path):
    package = {
        f"src/mine/{name}": (repository / name).read_text()
        for name in ("factors.py", "my_pricer.py")
    }
    write_files(
        repository,
        package | {"src/mine/__init__.py": "", "adapter.py": "from mine.my_pricer import price\n"},
    )
    edit(repository / "src/mine/my_pricer.py", "from factors", "from .factors")
    commit_all(repository)
    edit(repository / "src/mine/factors.py", *SLOWER)
    shutil.copytree(repository / "src", tmp_path / "site-packages")
    said = refusal(
        repository,
        "--with",
        "adapter.py:price",
        *ONE_SIZE,
        PYTHONPATH=str(tmp_path / "site-packages"),
    )
    assert "the package mine" in said and "pip install -e" in said


@needs_c
@pytest.mark.parametrize(
    ("how", "change", "outcome"),
    [
        ("--build", "COST 10", "slower"),
        ("--build", "SCALE 2", "wrong"),
        ("committed", "COST 10", "slower"),
        ("on import", "COST 10", "slower"),
    ],
)
@pytest.mark.slow
def test_a_change_to_a_c_library_is_caught(how, change, outcome, folder):
    on_import = "if not (HERE / 'libtree.so').exists():\n    subprocess.run('make', cwd=HERE)"
    c_project(folder, before=on_import * (how == "on import"), committed=how == "committed")
    edit(folder / "tree.c", f"{change.split()[0]} 1\n", f"{change}\n")
    if how == "committed":
        make(folder)
    before = snapshot(folder)
    found = gate(folder, *C, *(["--build", "make"] if how == "--build" else []))
    assert outcomes(found) == {outcome} and snapshot(folder) == before


@needs_c
@pytest.mark.skipif(sys.platform != "linux", reason="LD_LIBRARY_PATH")
@pytest.mark.parametrize("kept", ["in the working tree", "elsewhere"])
@pytest.mark.slow
def test_a_library_that_both_sides_would_share_is_named(kept, folder, tmp_path):
    c_project(folder, path='"libtree.so"')
    edit(folder / "tree.c", "COST 1\n", "COST 10\n")
    make(folder)
    shutil.copy(folder / "libtree.so", tmp_path)
    said = refusal(folder, *C, LD_LIBRARY_PATH=str(tmp_path if kept == "elsewhere" else folder))
    assert "libtree.so" in said and "--build" in said


@needs_c
@pytest.mark.slow
def test_a_fallback_for_an_ignored_library_does_not_hide_it(project):
    fallback = "import sys\nif not (HERE / 'libtree.so').exists():\n"
    fallback += "    from my_pricer import price as slow\n"
    c_project(
        project, path=f"{BESIDE} if (HERE / 'libtree.so').exists() else None", before=fallback
    )
    edit(
        project / "adapter.py",
        "library.put.argtypes",
        "if 'slow' not in dir(): library.put.argtypes",
    )
    edit(project / "adapter.py", "spend(library.cost() / 1000)", "pass")
    edit(
        project / "adapter.py",
        "return library.put",
        "return globals().get('slow', getattr(library, 'put', 0))",
    )
    commit_all(project)
    edit(project / "tree.c", "COST 1\n", "COST 10\n")
    assert "libtree.so, which git ignores" in refusal(project, *C)


@pytest.mark.slow
def test_a_build_that_fails_only_in_the_head_fails_the_gate(repository):
    (repository / "my_pricer.py").rename(repository / "gone.py")
    [row] = gate(repository, *MINE, "--build", "git hash-object my_pricer.py")["cases"]
    assert row["outcome"] == "failed" and "--build" in row["reason"]
    assert "neither version" in refusal(repository, *MINE, "--build", "exit 3")


THREADED = """
import os, threading
from my_pricer import price as sound

def price(S, K, T, r, sigma, N):
    found = []
    def work():
        found.append(sound(S, K, T, r, sigma, N))
    if THREADS:
        thread = threading.Thread(target=work)
        thread.start(), thread.join()
    else:
        work()
    with open(os.environ["CORES_SEEN"], "a") as seen:
        print(len(os.sched_getaffinity(0)), file=seen)
    return found[0]
"""


@pytest.mark.skipif(sys.platform != "linux" or system.cores() < 2, reason="needs two cores")
@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.slow
def test_both_sides_are_kept_to_one_core_unless_one_has_threads(threads, repository, tmp_path):
    write_files(repository, {"p.py": "THREADS = False" + THREADED})
    commit_all(repository)
    edit(repository / "p.py", "THREADS = False", f"THREADS = {threads}  # changed")
    seen = tmp_path / "seen"
    flags = ("--base", "HEAD", "--with", "p.py", "--steps", "400", "--threshold", "500%")
    done = binobench(repository, "gate", *flags, CORES_SEEN=str(seen))
    # Beside other tests, the gate rightly refuses to pass a pricer that needs every core.
    assert done.returncode == 0 or (threads and "too noisy to pass" in done.stdout)
    assert ("1" in seen.read_text().split()) != threads


def test_a_users_gate_loads_none_of_our_pricers():
    # In a repository with its own binotrees, ours would be taken for an installed copy of that.
    code = "import sys, binobench.gate.subjects.plans\n"
    code += "print({'binotrees', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
