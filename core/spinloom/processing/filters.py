"""Three filters of scipy.ndimage, which takes half as long to import as a small fit takes to run."""

from typing import Literal

import numpy as np

from spinloom.arrays import Bools, Floats


def running_mean(values: Floats, window: int) -> Floats:
    """Over `window` points along the first axis, mirrored at the ends."""
    margins = [(window // 2 + 1, (window - 1) // 2)] + [(0, 0)] * (values.ndim - 1)
    sums = np.cumsum(np.pad(values, margins, "symmetric"), axis=0)
    return (sums[window:] - sums[:-window]) / window


def widened(mask: Bools, points: int) -> Bools:
    """`mask`, of shape (points,), with each run of True longer by `points` at both ends."""
    counts = np.cumsum(np.pad(mask, (points + 1, points)))
    return counts[2 * points + 1 :] > counts[: len(mask)]


def gaussian_smoothed(
    values: Floats, sd_points: float, ends: Literal["symmetric", "constant"] = "symmetric"
) -> Floats:
    """`values`, of shape (points,), are mirrored at the ends, or with "constant" are 0 beyond them."""
    reach = int(4 * sd_points + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd_points) ** 2)
    return np.convolve(np.pad(values, reach, ends), kernel / kernel.sum(), "valid")
