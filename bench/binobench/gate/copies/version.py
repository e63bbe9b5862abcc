"""One version of a repository: its own copy of the files, and the processes that run in it."""

import hashlib
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Self

from binobench.errors import CaseError, Failed, UsageError
from binobench.gate.copies import cloning, git, ownership
from binobench.gate.facts import GateConfig
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import OUR_ALLOWED_S, Worker

USER_ALLOWED_S = 120  # importing may build
OURS = ""  # the name of the process that all our own pricers share


class Version:
    def __init__(self, config: GateConfig, pool: WorkerPool, label: str) -> None:
        self.config, self.pool, self.label = config, pool, label
        self._scratch = Path(tempfile.mkdtemp(dir=pool.folder)).resolve()
        # It keeps the repository's name, which a package or a build may rely on.
        self.root = self._scratch / "copy" / (config.repository.name or "root")
        self.folder = Path.cwd().resolve().relative_to(config.repository)  # where the user is
        self.build_error: CaseError | None = None
        self.is_the_working_tree = False
        self._is_built = not config.build

    @classmethod
    def of_commit(cls, config: GateConfig, pool: WorkerPool, label: str, commit: str) -> Self:
        version = cls(config, pool, label)
        cloning.copy_commit(config.repository, commit, version.root)
        return version

    @classmethod
    def of_working_tree(cls, config: GateConfig, pool: WorkerPool) -> Self:
        version = cls(config, pool, "the working tree")
        version.is_the_working_tree = True
        cloning.copy_working_tree(config.repository, version.root)
        return version

    @property
    def cwd(self) -> Path:
        (self.root / self.folder).mkdir(parents=True, exist_ok=True)
        return self.root / self.folder

    def build(self) -> None:
        """Run --build once, in a worker, so that stopping the gate stops all that it started."""
        if self._is_built:
            return
        self._is_built = True
        with self.pool.add(Worker(self._variables(), math.inf, self.cwd)) as worker:
            worker.most_memory = math.inf
            try:
                worker.call_once(_run_build, self.config.build)
            except CaseError as error:
                self.build_error = error

    def worker(self, process: str) -> Worker:
        """Start a process. Each user's pricer has its own, with its own compile cache."""
        cache = self._scratch / hashlib.sha256(process.encode()).hexdigest()[:16]
        variables = self._variables() | dict.fromkeys(
            ("NUMBA_CACHE_DIR", "BINOTREES_CACHE"), str(cache)
        )
        if process == OURS:
            paths = str(self.root / "impls"), variables.get("PYTHONPATH")
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        allowed_s = OUR_ALLOWED_S if process == OURS else USER_ALLOWED_S
        return self.pool.add(
            Worker(variables, allowed_s, self.cwd, "binobench.gate.copies.side_main")
        )

    def checking_worker(self, process: str) -> Worker:
        """Start a worker that notes the files it seeks. A failure here is no pricer's fault."""
        worker = self.worker(process)
        try:
            worker.call(ownership.note_files_looked_for)
        except CaseError as error:
            raise UsageError(
                f"our harness cannot start in the copy of {self.label}: it {error}"
            ) from None
        return worker

    def _variables(self) -> dict[str, str]:
        own = {"PYTHONDONTWRITEBYTECODE": "1", "PWD": str(self.cwd)}
        return self.pool.variables | ownership.variables(self.root, self.config.repository) | own


def _run_build(command: str) -> None:
    variables = {name: value for name, value in os.environ.items() if name not in git.SET_IN_A_HOOK}
    with tempfile.TemporaryFile() as log:
        status = subprocess.call(command, shell=True, stdout=log, stderr=log, env=variables)
        log.seek(0)
        said = " / ".join(log.read().decode(errors="replace").strip().splitlines()[-4:])
    if status:
        raise Failed(f"--build ended with status {status}: {said[-600:] or 'it said nothing'}")
