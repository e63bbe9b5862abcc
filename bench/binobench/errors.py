"""Wrong calls, and choosing by name."""

import difflib
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase


class UsageError(Exception):
    """The call is wrong, or nothing can be measured. The command exits with status 2."""


def matching(what: str, patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    """The names that some pattern selects: a name, a glob, or a group such as `higham`."""
    chosen: set[str] = set()
    for pattern in patterns:
        found = [name for name in names if name == pattern] or [
            name
            for name in names
            if fnmatchcase(name, pattern) or name.startswith((f"{pattern}.", f"{pattern}-"))
        ]
        if not found:
            near = [name for name in names if name.endswith(f".{pattern}")]
            near = near or difflib.get_close_matches(pattern.lower(), names, n=4)
            hint = f"Did you mean {', '.join(near)}?" if near else f"Valid: {', '.join(names)}."
            raise UsageError(f"no {what} matches {pattern!r}. {hint}")
        chosen.update(found)
    return [name for name in names if name in chosen]
