"""Step back through all M layers at once, with a fast Fourier transform.

An example of a new variant: copy this file to impls/binotrees/higham/. One step back multiplies
the layer's transform by that of the two probabilities, so M steps multiply it by the Mth power.
Time O(M log M), memory O(M).
"""

import math

import numpy as np

from binotrees.trees import matched_moments
from binotrees.variant import EUROPEAN_PUT, variant


# numba cannot compile np.fft. "M" is the nearest order of growth to M log M.
@variant(tree="higham", contracts=EUROPEAN_PUT, order="M", plain_only=True)
def euro10(S: float, E: float, T: float, r: float, sigma: float, M: int) -> float:
    u, d, p = matched_moments(T / M, r, sigma)
    ups = np.arange(M + 1)
    W = np.maximum(E - S * d ** (M - ups) * u**ups, 0.0)

    one_step = 1 - p + p * np.exp(2j * np.pi * ups / (M + 1))
    return math.exp(-r * T) * np.fft.ifft(np.fft.fft(W) * one_step**M)[0].real
