import os
import shutil
from dataclasses import replace

import pytest

from binobench.runner import effort
from helpers import DATA, ROOT, commit_all


def pytest_configure():
    # `pytest-benchmark compare` loads this file too, where Hypothesis may not be installed.
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
    settings.load_profile("seeded")


@pytest.fixture
def folder(tmp_path):
    """An empty folder with an awkward name."""
    path = tmp_path / "my földer"
    path.mkdir()
    return path


@pytest.fixture
def in_folder(folder, monkeypatch):
    """Make that folder the working directory."""
    monkeypatch.chdir(folder)


@pytest.fixture
def repository(folder):
    """A git repository that holds a copy of the pricers."""
    shutil.copytree(ROOT / "impls", folder / "impls", ignore=shutil.ignore_patterns("__pycache__"))
    commit_all(folder)
    return folder


@pytest.fixture
def project(folder):
    """A user's folder, with the example pricer and the samples."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "examples/pricer", folder, dirs_exist_ok=True, ignore=ignore)
    shutil.copy(DATA / "samples.py", folder)
    return folder


@pytest.fixture(autouse=True)
def outside_this_test_run(monkeypatch):
    """Commands that a test starts must not take themselves for part of this run, or of CI's job."""
    for name in list(os.environ):
        if name.startswith(("PYTEST_XDIST", "GITHUB_")):
            monkeypatch.delenv(name)


@pytest.fixture(autouse=True)
def no_extra_passes(monkeypatch):
    """Do in this process what `helpers.COMMAND` does in a command."""
    for name in ("SWEEP", "EXPLAIN"):
        monkeypatch.setattr(effort, name, replace(getattr(effort, name), most_passes=0))
