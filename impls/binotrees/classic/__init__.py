"""Five standard trees. They differ only in the factors u and d and the up probability p."""

ORDER = ["crr", "jarrow_rudd", "tian", "trigeorgis", "leisen_reimer"]
