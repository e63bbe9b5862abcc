"""The gate: whatever the base did, the head must still do, and as quickly. See docs/gate.md.

`copies` gives each version its own files. `subjects` makes the same calls in both, and records what
happened as `facts`. `rounds` adds the timings. `decision` gives the outcome from those facts alone.
"""
