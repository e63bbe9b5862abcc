"""Kandilarov and Georgiev, on optimising binomial and trinomial models in MATLAB."""

ORDER = ["v1", "v2", "v3", "american", "trinomial"]
