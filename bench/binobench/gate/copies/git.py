"""Ask git about a repository. Nothing here writes inside its .git."""

from pathlib import Path
from typing import NamedTuple

from binobench.children import Finished
from binobench.children import git as run
from binobench.errors import UsageError

DEEPEN = "Run `git fetch --unshallow`, or give actions/checkout `fetch-depth: 0`."


class LoggedCommit(NamedTuple):
    hash: str
    parents: list[str]
    subject: str


def root() -> Path:
    done = run(Path.cwd(), "rev-parse", "--show-toplevel")
    if done.returncode:
        raise UsageError(f"this must run inside a git repository; git says: {done.stderr.strip()}")
    return Path(done.stdout.rstrip("\n")).resolve()


def commit(repository: Path, ref: str) -> str:
    done = run(
        repository, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}"
    )
    if not done.returncode:
        return done.stdout.strip()
    if is_shallow(repository):
        raise UsageError(f"this is a shallow clone, and {ref!r} is not in it. {DEEPEN}")
    refs = run(repository, "for-each-ref", "--count=12", "--format=%(refname:short)").stdout
    raise UsageError(
        f"git knows no commit {ref!r}. Run `git fetch`, or choose from: "
        f"{', '.join(['HEAD', *refs.split()])}"
    )


def is_shallow(repository: Path) -> bool:
    return run(repository, "rev-parse", "--is-shallow-repository").stdout.strip() == "true"


def is_dirty(repository: Path) -> bool:
    changed = run(repository, "status", "--porcelain", "--untracked-files=no").stdout
    return bool(changed or untracked_files(repository))


def tracked_files(repository: Path) -> list[str]:
    return _files(repository, "--cached")


def untracked_files(repository: Path) -> list[str]:
    """List the untracked files that git does not ignore, except environments and bytecode."""
    paths = _files(repository, "--others", "--exclude-standard")
    environments = tuple(n.removesuffix("pyvenv.cfg") for n in paths if n.endswith("/pyvenv.cfg"))
    return [
        n for n in paths if not n.startswith(environments) and "__pycache__" not in Path(n).parts
    ]


def ignored_files(repository: Path) -> list[str]:
    """List the ignored files, but not those in a folder that is ignored as a whole."""
    return _files(repository, "--others", "--ignored", "--exclude-standard", "--directory")


def files_outside_sparse_checkout(repository: Path) -> set[str]:
    return {entry[2:] for entry in _files(repository, "-t") if entry.startswith("S ")}


def submodules(repository: Path) -> dict[str, str]:
    """Return the commit that the index records for each submodule, by its path."""
    entries = (entry.split("\t", 1) for entry in _files(repository, "--stage"))
    return {path: stage.split()[1] for stage, path in entries if stage.startswith("160000")}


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
    fields = names(run(old.parent, "diff", *flags, "--", str(old), str(new)))
    return {
        Path(before).relative_to(old).as_posix(): Path(after).relative_to(new).as_posix()
        for before, after in zip(fields[1::3], fields[2::3], strict=True)
    }


def line_of_commits(repository: Path, first: str, last: str) -> list[LoggedCommit]:
    """List the commits from `first` to `last` along first parents, oldest first.

    If that line does not pass through `first`, it starts at the commit where the two forked.
    """
    line = _log(repository, "--first-parent", "--reverse", f"{first}..{last}")
    if not (line and line[0].parents):
        return line
    return _log(repository, "-1", line[0].parents[0]) + line


def is_ancestor(repository: Path, older: str, newer: str) -> bool:
    return not run(repository, "merge-base", "--is-ancestor", older, newer).returncode


def _log(repository: Path, *which: str) -> list[LoggedCommit]:
    done = run(repository, "log", "--no-show-signature", "--format=%H %P%n%s", "-z", *which, "--")
    entries = (entry.partition("\n") for entry in names(done))
    return [LoggedCommit(ids.split()[0], ids.split()[1:], subject) for ids, _, subject in entries]


def _files(repository: Path, *which: str) -> list[str]:
    return list(dict.fromkeys(names(run(repository, "ls-files", "-z", *which))))


def names(done: Finished) -> list[str]:
    return done.stdout.split("\0")[:-1]
