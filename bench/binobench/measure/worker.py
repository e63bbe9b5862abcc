"""A fresh process that does a list of jobs: `python -m binobench.measure.worker FOLDER`."""

import json
import os
import sys
from pathlib import Path

from binobench.measure import journal, process, tasks


def main(folder: Path) -> None:
    process.die_with_parent()
    jobs = json.loads((folder / "jobs.json").read_bytes())
    if jobs[0]["task"] == "time":
        _run_suite(folder)
        return
    for number, job in enumerate(jobs):
        with journal.entry(folder / "journal", number) as result:
            result.update(getattr(tasks, job["task"])(**job["arguments"]))


def _run_suite(folder: Path) -> None:
    import pytest

    here = Path(__file__).parent
    os.environ["BINOBENCH_JOBS"] = str(folder)
    pytest.main(
        [
            str(here / "suite.py"),
            *("-c", str(here / "pytest.ini"), "--rootdir", str(here), "--noconftest"),
            *("-p", "no:cacheprovider", "-p", "pytest_benchmark.plugin", "-p", "no:warnings"),
            *("--import-mode=importlib", "--assert=plain", "--capture=no", "--quiet"),
            *("--benchmark-only", "--benchmark-quiet", f"--benchmark-storage={folder}"),
        ]
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
