"""What differs between systems. `nox -s emulated` runs this file on Windows and on ARM too."""

import _ctypes
import csv
import json
import os
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from binobench import system
from binobench.analysis import exports
from binobench.profiling import machine_code
from binobench.results import store
from helpers import (
    DATA,
    binobench,
    commit_all,
    edit,
    gate,
    page,
    rows,
    start,
    stored,
    visible,
    with_virtual_clock,
)

PLAIN = ("higham.euro4", "--form", "plain", "--steps", "8", "--name", "x")
MINE = ("--with", "my_pricer.py", "--steps", "48")
# Each replaces a part of `system` in every process of a command.
LIKE_MACOS = "system._ALL_CORES.clear(); system._has_slow_cores = lambda: True"
LIKE_WINDOWS = "system.page_faults = lambda: None; system.IS_WINDOWS = True"
BLIND = "system.loaded_libraries = lambda: None"


def as_if(code, folder):
    """Return the variables under which every process runs this code first."""
    clock = Path(with_virtual_clock()["PYTHONPATH"], "sitecustomize.py").read_text()
    (folder / "sitecustomize.py").write_text(f"{clock}\nfrom binobench import system\n{code}\n")
    return {"PYTHONPATH": str(folder)}


@pytest.mark.slow
def test_a_small_run_writes_its_report_through_a_pipe_that_is_not_unicode(folder):
    flags = ("--quick", "--study", "higham-loops", "--only", "higham.euro[45]", "--name", "x")
    done = binobench(folder, "run", *flags, PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and "higham.euro5" in done.stdout, done.stderr
    assert {row["status"] for row in rows(folder / "results/x/timings.csv")} == {"ok"}
    assert stored(folder)["setting"]["cpu"].split(" (")[0]


@pytest.mark.slow
def test_a_users_file_is_swept_by_its_whole_path_though_its_demo_never_ends(project):
    path = project / "prïcer.py"
    demo = "\nimport time\nwhile True:\n    time.sleep(1000)\n"
    path.write_text((project / "my_pricer.py").read_text() + demo)
    done = binobench(project, "sweep", *PLAIN, "--with", f"{path}:price", **with_virtual_clock())
    assert done.returncode == 0, done.stderr
    [row] = (row for row in rows(project / "results/x/ranking.csv") if row["form"] == "user")
    assert row["status"] == "ok" and row["variant"].endswith("prïcer.py:price")


@pytest.mark.slow
def test_the_gate_builds_each_version_and_catches_a_slowdown(project):
    edit(project / "my_pricer.py", "    return", "    spend(1e-5 * steps)\n    return")
    commit_all(project)
    edit(project / "my_pricer.py", "1e-5", "1e-3")
    found = gate(project, *MINE, "--build", f'"{sys.executable}" -c "print(\'a b\')"')
    assert [row["outcome"] for row in found["cases"]] == ["slower"]


def test_ctrl_c_saves_the_run_and_it_resumes(folder):
    # A process cannot send another a real Ctrl-C on Windows, so this one raises it in itself.
    code = (
        "import pathlib, sys, threading, time; from binobench import cli, system\n"
        "def press():\n"
        "    while not pathlib.Path('results/x/run.json').exists(): time.sleep(0.02)\n"
        "    time.sleep(0.5); system.interrupt_main_thread()\n"
        f"threading.Thread(target=press).start(); sys.exit(cli.main(['sweep', *{PLAIN}]))"
    )
    assert start("-c", code, cwd=folder).wait() == 130 and not stored(folder)["complete"]
    assert binobench(folder, "run", "--resume", "x").returncode == 0 and stored(folder)["complete"]


def test_a_run_is_kept_while_another_program_holds_its_file(folder, monkeypatch):
    def refuse(draft, path, replace=system.replace):
        if path.name == "run.json":
            raise PermissionError(13, "Access is denied")
        replace(draft, path)

    run = store.load(DATA / "format-2")
    store.save(run, folder)
    run.passes = 99
    with (folder / "run.json").open(), monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(system, "replace", refuse)
        store.save(run, folder)
        assert store.load(folder).passes == 99
    store.save(run, folder)
    assert [path.name for path in folder.iterdir()] == ["run.json"]


def test_a_refused_replacement_is_tried_again_on_windows(folder, monkeypatch):
    refusals, replace = [PermissionError] * 3, Path.replace

    def reluctant(draft, path):
        if refusals:
            raise refusals.pop()
        replace(draft, path)

    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", reluctant)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    store.write(folder / "a", "text")
    assert (folder / "a").read_text() == "text"


def test_excel_gets_a_copy_that_it_can_read_and_other_readers_see_no_change(folder):
    exports.write_csv(folder / "a.csv", "variant\nprïcer.py\n")
    exports.write_csv(folder / "b.csv", "variant\npricer.py\n")
    with (folder / "a.csv").open(encoding="utf-8") as file:
        assert list(csv.DictReader(file)) == [{"variant": "prïcer.py"}]
    assert pd.read_csv(folder / "a.csv")["variant"][0] == "prïcer.py"
    [copy] = folder.glob("*.excel.csv")
    assert copy.read_bytes() == b"\xef\xbb\xbf" + (folder / "a.csv").read_bytes()


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"results\x", r"results\x"),
        ("f(S=spot, kind='put')", "\"f(S=spot, kind='put')\""),
        ("it's $5", "'it''s $5'"),
    ],
)
def test_a_printed_command_is_quoted_for_windows_shells(word, quoted, monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    assert system.quoted(word) == quoted


def test_the_libraries_of_this_process_are_seen():
    names = " ".join(system.loaded_libraries())
    assert "_multiarray_umath" in names and Path(getattr(_ctypes, "__file__", "")).name in names


@pytest.mark.parametrize(
    ("line", "width"),
    [
        ("%a = fmul double %b, %c", None),
        ("%a = fmul <4 x double> %b, %c", "4"),
        ("%a = fadd contract <vscale x 2 x double> %b, %c", "2"),
        ("%a = tail call <vscale x 2 x double> @llvm.fmuladd.nxv2f64(<vscale x 2 x double>)", "2"),
    ],
)
def test_scalable_vectors_are_vectors(line, width):
    assert machine_code._ARITHMETIC.search(line)[1] == width


def test_what_a_system_cannot_give_is_stored_and_shown(folder, tmp_path):
    done = binobench(folder, "sweep", *PLAIN, **as_if(f"{LIKE_MACOS}; {LIKE_WINDOWS}", tmp_path))
    assert done.returncode == 0, done.stderr
    shown = visible(page(folder, "x"))
    for words in ("pinned to one core", "fast and slow cores", "from the wall clock"):
        assert words in stored(folder)["setting"]["limitations"] and words in shown


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it loads a library of Linux's")
def test_a_gate_that_cannot_see_libraries_refuses_native_code_alone(project, tmp_path):
    variables = as_if(f"{BLIND}; {LIKE_MACOS}", tmp_path)
    commit_all(project)
    flags = ("gate", "--base", "HEAD", "--all", *MINE, "--json", tmp_path / "gate.json")
    done = binobench(project, *flags, **variables)
    assert done.returncode == 0 and "pinned to one core" in done.stdout, done.stderr
    assert json.loads((tmp_path / "gate.json").read_text())["limitations"]
    edit(
        project / "my_pricer.py", "def price", "import ctypes\nctypes.CDLL('libm.so.6')\ndef price"
    )
    done = binobench(project, *flags, **variables)
    assert done.returncode == 2 and "libm.so.6, and this system does not tell" in done.stderr
