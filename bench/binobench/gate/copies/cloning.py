"""Copy a version of a repository. Each copy is a small git repository that borrows the objects.

That lets a build ask git for a version, and lets git fill in Git LFS files. Objects that a partial
clone lacks are fetched into the copy. Nothing is written in the user's repository.
"""

import filecmp
import os
import re
import shutil
from pathlib import Path

from binobench import children
from binobench.errors import UsageError
from binobench.gate.copies import git

# The user's settings that say where to fetch from, and how to write files.
SETTINGS = (
    r"^(remote|filter|lfs|http|credential|url)\."
    r"|^core\.(autocrlf|eol|symlinks|sshcommand)$|^extensions\.partialclone$"
)
# These make Git LFS replace each pointer with the real file, if it can get that file.
LFS_SETTINGS = (
    "-c",
    "filter.lfs.smudge=git-lfs smudge -- %f",
    "-c",
    "filter.lfs.process=git-lfs filter-process",
)
LFS_POINTER = b"version https://git-lfs"
LFS_VARIABLES = {"GIT_LFS_SKIP_SMUDGE": "0", "GIT_LFS_SKIP_DOWNLOAD_ERRORS": "1"}


def copy_commit(repository: Path, commit: str, folder: Path, git_dir: Path | None = None) -> None:
    """Check the commit out in `folder`, with each submodule at the commit that it records."""
    git_dir = git_dir or git_dir_of(repository)
    borrow(git_dir, folder)
    with_lfs = LFS_SETTINGS if shutil.which("git-lfs") else ()
    no_hooks = ("-c", f"core.hooksPath={os.devnull}", "-c", "submodule.recurse=false")
    done = children.git(
        folder,
        *with_lfs,
        *no_hooks,
        "checkout",
        "--quiet",
        "--detach",
        commit,
        **LFS_VARIABLES,
    )
    if done.returncode:
        raise UsageError(
            f"cannot read commit {commit[:10]} of {repository}: {done.stderr.strip()}. If that is "
            "a submodule, run `git fetch` in it, or `git fetch --unshallow`."
        )
    for path, recorded in git.submodules(folder).items():
        if its_git_dir := _submodule_git_dir(repository, git_dir, folder, path):
            copy_commit(repository / path, recorded, folder / path, its_git_dir)


def copy_working_tree(repository: Path, folder: Path) -> None:
    """Check out HEAD, and then apply the working tree's uncommitted changes."""
    copy_commit(repository, git.commit(repository, "HEAD"), folder)
    _lay_over(repository, folder)


def files_in(root: Path) -> list[Path]:
    """List a copy's files and links, by their paths within it."""
    paths = []
    for folder, inner, files in os.walk(root):
        links = [name for name in inner if Path(folder, name).is_symlink()]
        inner[:] = [name for name in inner if name != ".git"]
        paths += [Path(folder, name).relative_to(root) for name in (*files, *links)]
    return sorted(paths)


def have_the_same_files(first: Path, second: Path) -> bool:
    return not differing_files(first, second)


def differing_files(first: Path, second: Path) -> list[Path]:
    names = sorted({*files_in(first), *files_in(second)})
    return [name for name in names if not are_same(first / name, second / name)]


def is_an_lfs_pointer(path: Path) -> bool:
    is_small = path.is_file() and path.stat().st_size < 1024
    return is_small and path.read_bytes().startswith(LFS_POINTER)


def are_same(first: Path, second: Path) -> bool:
    if first.is_symlink() or second.is_symlink():
        return first.is_symlink() and second.is_symlink() and first.readlink() == second.readlink()
    return first.is_file() and second.is_file() and filecmp.cmp(first, second, shallow=False)


def git_dir_of(repository: Path) -> Path:
    git_dir = children.git(repository, "rev-parse", "--git-common-dir").stdout.rstrip("\n")
    return (repository / git_dir).resolve()


def borrow(git_dir: Path, folder: Path) -> None:
    """Make a repository in `folder` that shares the objects, refs and settings of `git_dir`."""

    def ask_original(*arguments: str) -> str:
        return children.git(
            folder, f"--git-dir={git_dir}", f"--work-tree={folder}", *arguments
        ).stdout

    folder.mkdir(parents=True, exist_ok=True)
    hashes = ask_original("rev-parse", "--show-object-format").strip()
    children.git(folder, "init", "--quiet", "--template=", f"--object-format={hashes}")
    new_git_dir = folder / ".git"
    (new_git_dir / "objects/info").mkdir(parents=True, exist_ok=True)
    (new_git_dir / "objects/info/alternates").write_bytes(
        os.fsencode(f"{git_dir.as_posix()}/objects\n")
    )
    if (git_dir / "shallow").exists():
        shutil.copy(git_dir / "shallow", new_git_dir)
    # actions/checkout keeps its token in an included file. It must not go on a command line.
    settings = ask_original("config", "--local", "--includes", "-z", "--get-regexp", SETTINGS)
    with (new_git_dir / "config").open("ab") as file:
        file.writelines(os.fsencode(_as_config(entry)) for entry in settings.split("\0")[:-1])
    refs = ask_original(
        "for-each-ref",
        "--format=update %(refname)%00%(objectname)%00%00",
        "refs/heads",
        "refs/tags",
    )
    children.git(folder, "update-ref", "-z", "--stdin", input=refs.replace("\n", ""))


def _as_config(setting: str) -> str:
    def quoted(text: str) -> str:
        return '"' + re.sub(r'(["\\])', r"\\\1", text).replace("\n", "\\n") + '"'

    key, has_value, value = setting.partition("\n")
    section, _, rest = key.partition(".")
    subsection, _, name = rest.rpartition(".")
    heading = f"{section} {quoted(subsection)}" if subsection else section
    return f"[{heading}]\n{name} = {quoted(value) if has_value else 'true'}\n"


def _submodule_git_dir(repository: Path, git_dir: Path, folder: Path, path: str) -> Path | None:
    """Find a submodule's git folder. Git keeps it by name, even after a move or removal."""
    if (repository / path / ".git").exists():
        return git_dir_of(repository / path)
    listing = children.git(
        folder, "config", "-z", "--file", ".gitmodules", "--get-regexp", r"^submodule\..*\.path"
    )
    keys = {value: key for key, _, value in (line.partition("\n") for line in git.names(listing))}
    name = keys.get(path, path).removeprefix("submodule.").removesuffix(".path")
    kept = git_dir / "modules" / name
    return kept if kept.is_dir() else None


def _lay_over(repository: Path, folder: Path) -> None:
    """Make the copy match the working tree. Compare bytes, since git may assume no change."""
    wanted = git.tracked_files(repository) + git.untracked_files(repository)
    absent = {name for name in wanted if not os.path.lexists(repository / name)}
    gone = (set(git.tracked_files(folder)) - set(wanted)) | (
        absent - git.files_outside_sparse_checkout(repository)
    )
    for name in gone:
        _remove(folder / name)

    for name in wanted:
        source, copy = repository / name, folder / name
        if is_an_lfs_pointer(source) and _is_as_committed(repository, name):
            continue  # the copy has the real file, which a checkout without LFS does not
        if source.is_file() or source.is_symlink():
            if not are_same(source, copy):
                _remove(copy)
                copy.parent.mkdir(parents=True, exist_ok=True)
                # The modification time is not copied, so `make` acts as in a fresh checkout.
                shutil.copy(source, copy, follow_symlinks=False)
        elif (source / ".git").exists():
            _remove(copy)
            copy_working_tree(source, copy)


def _is_as_committed(repository: Path, name: str) -> bool:
    committed = children.git(repository, "cat-file", "blob", f"HEAD:{name}").stdout
    return committed.split() == children.text((repository / name).read_bytes()).split()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
