"""The free part of the lineshape: a smooth complex function of time, common to all lines.

Poor shims multiply each line's FID by the same function. It is written as the Gaussian decay plus a series
that is 0 at the start, so that areas stay. What a shift, a width, a Gaussian or the asymmetry could do is
taken out of each term, so that these keep their meaning.
"""

from functools import cache

import numpy as np

from spinloom.arrays import Complexes, Floats

SHARPEST_SHARE = 0.5  # of the line's width: the terms die away like a Gaussian line that is so wide
_DECAYS_PER_STRETCH = 2.0  # the terms are sines of 1 − exp(−τ / this), where a line decays as exp(−τ)
_POWERS = (1, 2), (1, 3)  # of τ, that are taken out of the real and of the imaginary terms


def _sines(tau: Floats, count: int) -> Floats:
    return np.sin(np.pi * np.arange(1, count + 1)[:, None] * -np.expm1(-tau / _DECAYS_PER_STRETCH))


def _fading(tau: Floats) -> Floats:
    return np.exp(-((SHARPEST_SHARE * tau) ** 2) / (4 * np.log(2)))


@cache
def _overlaps(count: int, powers: tuple[int, ...]) -> Floats:
    """(count, powers): how much of each power is in each sine, where the line has weight."""
    tau = np.linspace(0, 12, 2401)
    weight = (np.exp(-0.7 * tau) * _fading(tau))[:, None]
    return np.linalg.lstsq(tau[:, None] ** powers * weight, _sines(tau, count).T * weight, rcond=None)[0].T


def profile_terms(times_s: Floats, width_hz: float, count: int) -> Complexes:
    """(count, times), real and imaginary in turn, for lines that are about `width_hz` wide."""
    tau, each = np.pi * width_hz * times_s, (count + 1) // 2
    real, imaginary = (
        _sines(tau, each) - _overlaps(each, powers) @ tau ** np.array(powers)[:, None] for powers in _POWERS
    )
    return np.stack([real, 1j * imaginary], axis=1).reshape(-1, len(tau))[:count] * _fading(tau)
