import os
import shutil

import pytest
from hypothesis import settings

from helpers import DATA, ROOT, commit_all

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
