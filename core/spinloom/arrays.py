"""Short names for array types, and their sizes."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Complexes = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]


def fast_length(least: int) -> int:
    """The next size with no prime factor above 5, for NumPy's FFT. SciPy's takes too long to import."""
    odd = (3**threes * 5**fives for threes in range(9) for fives in range(7))
    return min(factor << max((least - 1) // factor, 0).bit_length() for factor in odd)
