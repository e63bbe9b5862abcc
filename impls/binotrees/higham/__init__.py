"""Higham (2002), "Nine Ways to Implement the Binomial Method for Option Valuation in MATLAB".

Each program computes the up factor u by his equation 2.4, u = A + sqrt(A^2 - 1). A is close to 1,
so the programs hold A - 1 in `excess`. That takes as many operations, and loses no digits.
"""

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
