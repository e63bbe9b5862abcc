"""Give a user's function a fast path, in a copy of its own file. This runs in its own process.

The fast path is taken only for flags, types and ranges on which it was compared with the original.
Every other call goes to the original code, so it gets the original's answer or exception.
"""

from typing import NamedTuple


class Replacement(NamedTuple):
    text: str
    compile_s: float
    ranges: list[str]  # for each setting of the flags, the inputs that take the fast path
    most_steps: int  # of those, for the call that is timed
