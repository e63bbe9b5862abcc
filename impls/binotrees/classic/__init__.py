"""The five trees of every textbook. They differ only in u, d and p."""

ORDER = ["crr", "jarrow_rudd", "tian", "trigeorgis", "leisen_reimer"]
