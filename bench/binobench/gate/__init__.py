"""The performance gate: two versions alive at once, sampled in turn. See docs/gate.md.

`copies` gives each version its own files. `subjects` calls both alike, and notes what each did as
`facts`. `rounds` adds the timings. `decision` then gives the outcome, from those facts alone.
"""
