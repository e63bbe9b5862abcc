"""Call a pricer written in C. C++ (under `extern "C"`), Rust and Fortran work the same way.

make && binobench run --with adapter.py
binobench gate --base main --with adapter.py --build make
"""

import ctypes
from pathlib import Path

# A path beside this file lets the gate give each version its own build.
library = ctypes.CDLL(str(Path(__file__).with_name("libtree.so")))
library.american_put.argtypes = [ctypes.c_double] * 5 + [ctypes.c_int]
library.american_put.restype = ctypes.c_double


def price(
    spot: float, strike: float, expiry: float, rate: float, volatility: float, steps: int
) -> float:
    return library.american_put(spot, strike, expiry, rate, volatility, steps)
