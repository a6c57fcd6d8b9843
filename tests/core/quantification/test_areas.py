import numpy as np
import pytest

from spinloom.quantification.areas import area_factors
from support.synthetic import spectrum_of
from support.systems import system_of


def test_an_area_corrects_its_amount_and_an_absent_compound_has_none():
    """The present one's wings dip below 0 where the absent one would be, as a learnt lineshape's may."""
    hz = np.arange(500, 2500, 0.2)
    spectrum = spectrum_of(system_of([1000], {}, 1.0), noise=0.0, hz=hz)
    curves = np.array([spectrum.intensity / 1.1 - 1e-4 * spectrum.intensity.max() * (hz > 1500), 0 * hz])
    residual = spectrum.intensity - curves.sum(axis=0)
    factors, limits = area_factors(spectrum, system_of([1000, 2000], {}, 1.0), curves, residual, [])
    assert factors[0] == pytest.approx(1.1, abs=0.005) and limits[1] == np.inf
