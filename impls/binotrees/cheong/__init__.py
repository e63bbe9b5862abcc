"""Cheong, on optimising the Cox-Ross-Rubinstein model. Its n periods are n - 1 steps."""

ORDER = ["a", "b", "c"]
