"""Run other programs, including git, in a clean environment."""

import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from binobench.errors import UsageError

Child = subprocess.Popen[bytes]
Finished = subprocess.CompletedProcess[str]

# In a hook, git sets these for the user's repository. They would mislead it anywhere else.
SET_IN_A_HOOK = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_PREFIX")
# Without these settings git might write a cache in the user's repository, or start a daemon.
_READ_ONLY = ("--no-optional-locks", "-c", "core.fsmonitor=false", "-c", "core.splitIndex=false")
# The user's settings for pytest, and those that start a tracer, which would slow every loop.
_NOT_INHERITED = (
    *SET_IN_A_HOOK,
    *("PYTEST_", "COVERAGE_PROCESS_", "COV_CORE_", "PYTHONTRACEMALLOC"),
)


def text(output: bytes) -> str:
    return output.decode("utf-8", "surrogateescape")


def run(
    command: str | Sequence[str], cwd: Path | None = None, input: str = "", **variables: str
) -> Finished:
    """Run a program, or a shell command given as one string, and capture what it prints."""
    # Output goes to files, since a build may leave a daemon that would hold a pipe open.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        status = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=cwd,
            env=_environment(variables),
            input=os.fsencode(input),
            stdout=output,
            stderr=errors,
        ).returncode
        output.seek(0)
        errors.seek(0)
        return Finished(command, status, text(output.read()), text(errors.read()))


def start(
    command: Sequence[str],
    variables: Mapping[str, str],
    cwd: Path | None,
    errors: IO[bytes] | int,
    **options: Any,
) -> Child:
    """Start a program that reads requests from one pipe and answers on another."""
    pipes: dict[str, Any] = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
    return subprocess.Popen(command, cwd=cwd, env=_environment(variables), **pipes, **options)


def git(folder: Path, *arguments: str, input: str = "", **variables: str) -> Finished:
    try:
        return run(["git", *_READ_ONLY, *arguments], folder, input, **variables)
    except FileNotFoundError:
        raise UsageError("this needs git. Install it, or put it on PATH") from None


def _environment(variables: Mapping[str, str]) -> dict[str, str]:
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(_NOT_INHERITED)
    }
    return kept | dict(variables)
