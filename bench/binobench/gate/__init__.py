"""The gate: whatever the base did, the head must still do, and as quickly. See docs/gate.md.

The base is the older version of a repository, and the head is the newer. `copies` gives each its
own files. `subjects` makes the same calls in both, and records what happened as `facts`. `rounds`
adds the timings, and `decision` works out the outcome from the facts alone.
"""
