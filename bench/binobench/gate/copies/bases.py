"""Find the commit that a pull request would be compared with."""

import os
from pathlib import Path

from binobench import children
from binobench.errors import UsageError
from binobench.gate.copies import cloning, git


def merge_base(repository: Path, ref: str, spare_folder: Path) -> tuple[str, Path | None]:
    """Return the merge base of a ref and HEAD, and the git folder that has it if ours does not.

    The default checkout of GitHub Actions has only one commit. There the history is fetched into
    the spare folder, so that nothing is written in the user's repository.
    """
    if commit := _merge_base(repository, ref):
        return commit, None
    if git.is_shallow(repository) and os.environ.get("GITHUB_ACTIONS"):
        head = git.commit(repository, "HEAD")
        cloning.borrow(cloning.git_dir_of(repository), spare_folder)
        children.git(spare_folder, "update-ref", "--no-deref", "HEAD", head)
        branches = "+refs/heads/*:refs/remotes/origin/*"
        children.git(spare_folder, "fetch", "--quiet", "--unshallow", "origin", branches, head)
        if commit := _merge_base(spare_folder, ref):
            return commit, spare_folder / ".git"
    tip = git.commit(repository, ref)  # this raises if there is no such ref
    if git.is_shallow(repository):
        raise UsageError(f"this shallow clone lacks the merge base of {ref} and HEAD. {git.DEEPEN}")
    return tip, None  # the two have no history in common


def _merge_base(repository: Path, ref: str) -> str:
    """Return the merge base, or "". Try `origin/REF` too, which is all that CI may have."""
    for name in (ref, f"origin/{ref}"):
        if output := children.git(
            repository, "merge-base", "--end-of-options", name, "HEAD"
        ).stdout:
            return output.strip()
    return ""
