"""Compute statistics, verdicts, causes, rankings and advice from a stored run."""
