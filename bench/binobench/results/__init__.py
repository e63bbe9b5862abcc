"""The stored run, and what follows from it: ratios, verdicts, comparisons."""
