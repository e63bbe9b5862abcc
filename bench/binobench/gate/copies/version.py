"""One version of a repository: its own copy of the files, and the processes that run in it."""

import hashlib
import math
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Self

from binobench import children
from binobench.errors import CaseError, Failed, UsageError
from binobench.gate.copies import cloning, git, ownership
from binobench.gate.facts import GateConfig
from binobench.users.loading.sources import LANGUAGES
from binobench.workers.pool import WorkerPool
from binobench.workers.worker import OUR_ALLOWED_S, Worker

USER_ALLOWED_S = 120  # long enough for a pricer that compiles when it is imported
OURS = "binotrees"  # the name of the process that all our own pricers share


class Version:
    def __init__(self, config: GateConfig, pool: WorkerPool, label: str) -> None:
        self.config, self.pool, self.label = config, pool, label
        self._scratch = Path(tempfile.mkdtemp(dir=pool.folder)).resolve()
        # The copy keeps the repository's name, which a package or a build may rely on.
        self.root = self._scratch / "copy" / (config.repository.name or "root")
        self.folder = Path.cwd().resolve().relative_to(config.repository)  # where the user is
        self.build_error: CaseError | None = None
        self.is_the_working_tree = False
        self._is_built = not config.build
        self._renames: dict[Version, dict[str, str]] = {}

    @classmethod
    def of_commit(
        cls,
        config: GateConfig,
        pool: WorkerPool,
        label: str,
        commit: str,
        git_dir: Path | None = None,
    ) -> Self:
        version = cls(config, pool, label)
        cloning.copy_commit(config.repository, commit, version.root, git_dir)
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
        enter = partial(ownership.enter, self.root, self.config.repository)
        return self.pool.add(Worker(variables, allowed_s, self.cwd, enter))

    def has(self, file: str) -> bool:
        return (self.cwd / file).is_file()

    def follow(self, file: str, other: "Version") -> str:
        """Return the name in another version of a file in this one, if git sees a rename."""
        if other.has(file) or not self.has(file):
            return file
        if other not in self._renames:
            self._renames[other] = git.renamed_files(self.root, other.root)
        renamed = self._renames[other].get(Path(os.path.normpath(self.folder / file)).as_posix())
        return (
            Path(os.path.relpath(other.root / renamed, other.cwd)).as_posix() if renamed else file
        )

    def require_own_files(self, worker: Worker, data_of: "Version | None" = None) -> str:
        """Raise unless the worker kept to this copy.

        Return the name of a data file that it read and that differs in `data_of`, or "".
        """
        used, repository = worker.call(ownership.files_used, self.root), self.config.repository
        if self.is_the_working_tree:
            ownership.require_no_ignored_file(self.root, used, repository)
        ownership.require_own_code(self.label, self.root, used, repository)
        for path in sorted(path for path in used.files if path.is_relative_to(self.root)):
            name = path.relative_to(self.root)
            if cloning.is_an_lfs_pointer(path):
                raise UsageError(
                    f"cannot gate: {self.label} has only a Git LFS pointer for {name}. Install "
                    "git-lfs and run `git lfs fetch --all`, or give actions/checkout `lfs: true`."
                )
            is_data = data_of and path.suffix.lower() not in LANGUAGES
            if data_of and is_data and not cloning.are_same(path, data_of.root / name):
                return name.as_posix()
        return ""

    def _variables(self) -> dict[str, str]:
        settings = {"PYTHONDONTWRITEBYTECODE": "1", "PWD": str(self.cwd)}
        return (
            self.pool.variables | ownership.variables(self.root, self.config.repository) | settings
        )


def _run_build(command: str | None) -> None:
    done = children.run(command or "")
    said = " / ".join((done.stdout + done.stderr).strip().splitlines()[-4:])[-600:]
    if done.returncode:
        raise Failed(f"--build ended with status {done.returncode}: {said or 'it said nothing'}")
