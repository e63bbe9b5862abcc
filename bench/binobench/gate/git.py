"""Read a git repository without touching its files, index or stash."""

import os
import shutil
import subprocess
from pathlib import Path

from binobench.errors import UsageError


def root() -> Path:
    found = _git(Path.cwd(), "rev-parse", "--show-toplevel")
    if found.returncode:
        raise UsageError(f"this must run inside a git repository; git says: {found.stderr.strip()}")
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


def copy_working_tree(repository: Path, folder: Path, untracked: bool = True) -> None:
    """Write what a commit of the working tree would hold. Ignored files are left out."""
    folder.mkdir()
    for name in _files(repository, "--cached") + (untracked_files(repository) if untracked else []):
        source = repository / name
        if source.is_file() or source.is_symlink():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            # Without its time, so that `make` sees what it would see in a checkout.
            shutil.copy(source, folder / name, follow_symlinks=False)


def untracked_files(repository: Path) -> list[str]:
    names = _files(repository, "--others", "--exclude-standard")
    environments = tuple(n.removesuffix("pyvenv.cfg") for n in names if n.endswith("/pyvenv.cfg"))
    return [name for name in names if not name.startswith(environments) and not _is_litter(name)]


def ignored_files(repository: Path) -> list[str]:
    """An ignored folder is one entry."""
    names = _files(repository, "--others", "--ignored", "--exclude-standard", "--directory")
    return [n for n in names if not _is_litter(n) and not (repository / n / "pyvenv.cfg").exists()]


def differs(repository: Path, sha: str) -> bool:
    """Whether the working tree differs from the commit in any file that git does not ignore."""
    changed = _git(repository, "--no-optional-locks", "diff", "--quiet", "--no-ext-diff", sha, "--")
    return bool(changed.returncode or untracked_files(repository))


def tree(repository: Path, sha: str) -> str:
    return _git(repository, "rev-parse", f"{sha}^{{tree}}").stdout.strip()


def line_of_commits(repository: Path, first: str, last: str) -> list[tuple[str, str]]:
    """(hash, subject) from `first` to `last`. A merge stands for the commits that it brought in."""
    if _git(repository, "merge-base", "--is-ancestor", first, last).returncode or first == last:
        raise UsageError(f"{first[:10]} does not come before {last[:10]}. Give OLDER..NEWER.")
    log = ("log", "--no-show-signature", "--format=%H %s", "-z")
    listed = _git(repository, *log, "-1", first).stdout
    listed += _git(repository, *log, "--first-parent", "--reverse", f"{first}..{last}").stdout
    return [
        (entry.partition(" ")[0], entry.partition(" ")[2]) for entry in listed.split("\0") if entry
    ]


def _files(repository: Path, *which: str) -> list[str]:
    return list(dict.fromkeys(_git(repository, "ls-files", "-z", *which).stdout.split("\0")[:-1]))


def _is_litter(name: str) -> bool:
    return "__pycache__" in Path(name).parts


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
