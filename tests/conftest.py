import shutil

import pytest
from hypothesis import settings

from helpers import ROOT, git

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def folder(tmp_path):
    """An empty folder with an awkward name."""
    path = tmp_path / "my földer"
    path.mkdir()
    return path


@pytest.fixture
def repository(folder):
    """A git repository that holds a copy of the pricers."""
    shutil.copytree(ROOT / "impls", folder / "impls", ignore=shutil.ignore_patterns("__pycache__"))
    git(folder, "init")
    git(folder, "add", ".")
    git(folder, "commit", "-m", "Base")
    return folder
