import numpy as np
import pytest
import scipy

from spinloom.arrays import fast_length
from spinloom.estimation.statistics import student_t


@pytest.mark.parametrize("level", [0.5, 0.95, 0.99, 0.999])
def test_students_t_is_scipys(level):
    freedom = np.array([1, 2, 2.5, 3, 7.3, 30, 1000, 1e6])
    assert student_t(level, freedom) == pytest.approx(scipy.stats.t.ppf((1 + level) / 2, freedom), rel=1e-6)


def test_fast_lengths_are_scipys():
    sizes = [1, 2, 7, 97, 1000, 1025, 65537, 1_000_001]
    assert list(map(fast_length, sizes)) == [scipy.fft.next_fast_len(size, real=True) for size in sizes]
