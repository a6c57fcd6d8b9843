import numpy as np
import pytest
from scipy import ndimage

from spinloom.processing.filters import gaussian_smoothed, running_mean, widened


@pytest.mark.parametrize("size", [1, 2, 7, 40, 90])
def test_the_filters_agree_with_scipys(size):
    values = np.random.default_rng(size).normal(size=(60, 2))
    row, mask = values[:, 0], values[:, 1] > 1.8
    assert running_mean(values, size) == pytest.approx(ndimage.uniform_filter1d(values, size, axis=0))
    assert (widened(mask, size) == ndimage.maximum_filter1d(mask, 2 * size + 1)).all()
    assert gaussian_smoothed(row, size / 5) == pytest.approx(ndimage.gaussian_filter1d(row, size / 5))
    assert gaussian_smoothed(row, size / 5, "constant") == pytest.approx(
        ndimage.gaussian_filter1d(row, size / 5, mode="constant")
    )
