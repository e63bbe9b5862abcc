"""Give a user's function a fast path, in a copy of its own file. This runs in its own process.

`purity` reads the function, and refuses one whose result could depend on anything but its
arguments. `agreement` then compares it with the fast path that `source` writes. A call with other
flags, types or ranges, or one that takes another branch, goes to the original code.
"""
