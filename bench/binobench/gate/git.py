"""Read a git repository without touching its files, index or stash."""

import os
import subprocess
from pathlib import Path

from binobench.errors import UsageError


def root() -> Path:
    found = _git(Path.cwd(), "rev-parse", "--show-toplevel")
    if found.returncode:
        raise UsageError(
            f"the gate must run inside a git repository; git says: {found.stderr.strip()}"
        )
    return Path(found.stdout.rstrip("\n")).resolve()


def commit(repository: Path, ref: str) -> str:
    found = _git(
        repository, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}"
    )
    if not found.returncode:
        return found.stdout.strip()
    if _git(repository, "rev-parse", "--is-shallow-repository").stdout.strip() == "true":
        raise UsageError(
            f"this is a shallow clone, and {ref!r} is not in it. Run `git fetch --unshallow`, or "
            "give actions/checkout `fetch-depth: 0`."
        )
    refs = _git(
        repository, "for-each-ref", "--count=12", "--format=%(refname:short)"
    ).stdout.split()
    raise UsageError(
        f"git knows no commit {ref!r}. Run `git fetch`, or choose from: "
        f"{', '.join(['HEAD', *refs])}"
    )


def export(repository: Path, sha: str, folder: Path) -> None:
    """Write the commit's files into `folder`, through an index of our own."""
    folder.mkdir()
    index = {"GIT_INDEX_FILE": str(folder.with_suffix(".index"))}
    alone = ("-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false")
    for command in (
        ("read-tree", sha),
        ("checkout-index", "--all", f"--prefix={folder.as_posix()}/"),
    ):
        done = _git(repository, *alone, *command, **index)
        if done.returncode:
            raise UsageError(f"cannot read commit {sha[:10]}: {done.stderr.strip()}")


def _git(repository: Path, *arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            ["git", *arguments],
            cwd=repository,
            env=os.environ | variables,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
        )
    except FileNotFoundError:
        raise UsageError("the gate needs git; install it, or put it on PATH") from None
