"""Higham (2002), "Nine Ways to Implement the Binomial Method for Option Valuation in MATLAB"."""

ORDER = [
    "euro1",
    "euro2",
    "euro3",
    "euro4",
    "euro5",
    "euro6",
    "euro6_cumprod",
    "euro7",
    "euro8",
    "euro9",
    "bs",
    "american",
]
