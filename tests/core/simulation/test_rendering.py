import numpy as np
import pytest
from scipy.special import wofz

from spinloom.simulation.rendering import Renderer
from spinloom.simulation.shape import Shape
from spinloom.simulation.sticks import Sticks
from support.full_matrix import lorentzians


def random_sticks(width_range_hz):
    rng = np.random.default_rng(1)
    return Sticks(rng.uniform(0, 100, 50), rng.uniform(0, 1, 50), rng.uniform(*width_range_hz, 50))


@pytest.mark.parametrize("step_hz", [0.05, 0.4, 3.0])
@pytest.mark.parametrize("width_range_hz", [(0.7, 0.7), (0.5, 1.1), (0.2, 6.0)])
def test_lorentzians_are_exact_on_fine_and_coarse_grids(step_hz, width_range_hz):
    hz, sticks = np.arange(-20, 120, step_hz), random_sticks(width_range_hz)
    expected = lorentzians(hz, sticks.hz, sticks.area, sticks.width_hz)
    assert np.abs(Renderer(hz).render(sticks, Shape()).curve - expected).max() < 1e-4 * expected.max()


@pytest.mark.parametrize("width_range_hz", [(0.5, 1.1), (0.01, 0.6)])
def test_a_gaussian_part_and_a_phase_give_the_complex_voigt_profile(width_range_hz):
    hz, sticks = np.arange(-20, 120, 0.1), random_sticks(width_range_hz)
    scale = 0.8 / (2 * np.sqrt(np.log(2)))
    profile = wofz((sticks.hz - hz[:, None] + 0.5j * sticks.width_hz) / scale) / (scale * np.sqrt(np.pi))
    expected = (np.exp(1j * np.radians(5)) * profile @ sticks.area).real
    found = Renderer(hz).render(sticks, Shape(0.8**2, 5.0)).curve
    assert np.abs(found - expected).max() < 1e-3 * expected.max()
