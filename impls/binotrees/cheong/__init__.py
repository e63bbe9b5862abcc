"""Cheong, on optimising the Cox-Ross-Rubinstein model. His n periods are n - 1 steps."""

ORDER = ["a", "b", "c"]
