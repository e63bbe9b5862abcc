"""Gilli and Schumann (2009), "Implementing Binomial Trees"."""

ORDER = [
    "european_call",
    "vectorised",
    "expansion",
    "greeks",
    "american_put",
    "american_call_dividend",
]
