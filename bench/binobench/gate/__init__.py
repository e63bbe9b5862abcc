"""The performance gate: two versions alive at once, sampled in turn. See docs/gate.md."""
