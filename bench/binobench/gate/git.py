"""Read a git repository and its submodules. Nothing inside .git is ever written."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from binobench.errors import UsageError

# Each of these would have git write a cache or start a daemon.
READ_ONLY = ("-c", "core.fsmonitor=false", "-c", "core.splitIndex=false")


class Commit(NamedTuple):
    hash: str
    parents: list[str]
    subject: str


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
    refs = _git(repository, "for-each-ref", "--count=12", "--format=%(refname:short)").stdout
    raise UsageError(
        f"git knows no commit {ref!r}. Run `git fetch`, or choose from: "
        f"{', '.join(['HEAD', *refs.split()])}"
    )


def export(repository: Path, sha: str, folder: Path, git_dir: str = "") -> None:
    """Write the commit's files into `folder`, with each submodule at the commit that it records."""
    folder.mkdir(parents=True, exist_ok=True)
    git_dir = git_dir or _git(repository, "rev-parse", "--absolute-git-dir").stdout.rstrip("\n")
    index = folder.with_name(f".{folder.name}.index")

    def git(*arguments: str) -> subprocess.CompletedProcess[str]:
        places = dict(GIT_DIR=git_dir, GIT_WORK_TREE=str(folder), GIT_INDEX_FILE=str(index))
        return _git(folder, "-c", "core.sparseCheckout=false", *arguments, **places)

    for command in ("read-tree", "--no-recurse-submodules", sha), ("checkout-index", "--all"):
        if (done := git(*command)).returncode:
            raise UsageError(
                f"cannot read commit {sha[:10]} of {repository}: {done.stderr.strip()}. If that is "
                "a submodule, run `git fetch` in it, or `git fetch --unshallow`."
            )
    entries = (entry.split("\t", 1) for entry in _names(git("ls-files", "--stage", "-z")))
    links = {path: stage.split()[1] for stage, path in entries if stage.startswith("160000")}
    index.unlink(missing_ok=True)
    for path, own in links.items():
        if (repository / path / ".git").exists():
            export(repository / path, own, folder / path)
            continue
        # One that has since been moved or removed is still kept, under its name.
        found = git(
            "config", "-z", "--file", ".gitmodules", "--get-regexp", r"^submodule\..*\.path"
        )
        keys = {value: key for key, _, value in (each.partition("\n") for each in _names(found))}
        name = keys.get(path, path).removeprefix("submodule.").removesuffix(".path")
        if (kept := Path(git_dir, "modules", name)).is_dir():
            export(repository / path, own, folder / path, str(kept))


def copy_working_tree(repository: Path, folder: Path, untracked: bool = True) -> None:
    """Write what committing everything would record, in submodules too. Ignored files stay out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in _files(repository, "--cached") + (_untracked(repository) if untracked else []):
        source = repository / name
        if source.is_file() or source.is_symlink():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            # Without its time, so that `make` sees what it would see in a checkout.
            shutil.copy(source, folder / name, follow_symlinks=False)
        elif (source / ".git").exists():
            copy_working_tree(source, folder / name, untracked)


def has_untracked_files(repository: Path) -> bool:
    return any(map(_untracked, _with_submodules(repository)))


def has_ignored_files(repository: Path) -> bool:
    return any(
        not _is_litter(name) and not (each / name / "pyvenv.cfg").exists()
        for each in _with_submodules(repository)
        for name in _files(each, "--others", "--ignored", "--exclude-standard", "--directory")
    )


def is_dirty(repository: Path) -> bool:
    changed = _git(repository, "status", "--porcelain", "--untracked-files=no").stdout
    return bool(changed) or has_untracked_files(repository)


def renamed_files(old: Path, new: Path) -> dict[str, str]:
    """Ask git which files of one folder have another name in the other."""
    flags = (
        "--no-index",
        "--no-ext-diff",
        "-M30%",
        "-l0",
        "--diff-filter=R",
        "--name-status",
        "-z",
    )
    fields = _names(_git(old.parent, "diff", *flags, "--", str(old), str(new)))
    return {
        Path(before).relative_to(old).as_posix(): Path(after).relative_to(new).as_posix()
        for before, after in zip(fields[1::3], fields[2::3], strict=True)
    }


def line_of_commits(repository: Path, first: str, last: str) -> list[Commit]:
    """List the first parents of `last` that `first` lacks, oldest first, after the one before.

    That one is `first` itself, unless the line forked from an earlier commit.
    """
    line = _log(repository, "--first-parent", "--reverse", f"{first}..{last}")
    return (_log(repository, "-1", line[0].parents[0]) if line and line[0].parents else []) + line


def is_ancestor(repository: Path, older: str, newer: str) -> bool:
    return not _git(repository, "merge-base", "--is-ancestor", older, newer).returncode


def _log(repository: Path, *which: str) -> list[Commit]:
    found = _git(repository, "log", "--no-show-signature", "--format=%H %P%n%s", "-z", *which, "--")
    entries = (entry.partition("\n") for entry in _names(found))
    return [Commit(ids.split()[0], ids.split()[1:], subject) for ids, _, subject in entries]


def _with_submodules(repository: Path) -> list[Path]:
    staged = (entry.split("\t", 1) for entry in _files(repository, "--stage"))
    inner = (repository / path for stage, path in staged if stage.startswith("160000"))
    return [
        repository,
        *(each for at in inner if (at / ".git").exists() for each in _with_submodules(at)),
    ]


def _untracked(repository: Path) -> list[str]:
    names = _files(repository, "--others", "--exclude-standard")
    environments = tuple(n.removesuffix("pyvenv.cfg") for n in names if n.endswith("/pyvenv.cfg"))
    return [name for name in names if not name.startswith(environments) and not _is_litter(name)]


def _files(repository: Path, *which: str) -> list[str]:
    return list(dict.fromkeys(_names(_git(repository, "ls-files", "-z", *which))))


def _names(done: subprocess.CompletedProcess[str]) -> list[str]:
    return done.stdout.split("\0")[:-1]


def _is_litter(name: str) -> bool:
    return "__pycache__" in Path(name).parts


def _git(folder: Path, *arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
    # In a hook, git sets these for the outer repository, and they would mislead it in a submodule.
    inherited = {k: v for k, v in os.environ.items() if k not in ("GIT_DIR", "GIT_INDEX_FILE")}
    try:
        return subprocess.run(
            ["git", *READ_ONLY, *arguments],
            cwd=folder,
            env=inherited | {"GIT_OPTIONAL_LOCKS": "0"} | variables,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
        )
    except FileNotFoundError:
        raise UsageError("the gate needs git; install it, or put it on PATH") from None
