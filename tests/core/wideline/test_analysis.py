import numpy as np
import pytest

from spinloom.model.wide_line import WideLine
from spinloom.wideline.analysis import analyse_wide_line, logarithmic_plot
from spinloom.wideline.preparing import looks_like_derivative


def gaussian(x, sigma, area=1.0):
    return area * np.exp(-(x**2) / (2 * sigma**2)) / (sigma * np.sqrt(2 * np.pi))


def analysed(x, y, **settings):
    return analyse_wide_line(WideLine("test", x, y, **settings))


@pytest.mark.parametrize("terms", [None, 1, 4, 7])
def test_a_gaussian_has_b0_of_1_and_a_moment_ratio_of_3(terms):
    x = np.linspace(-14, 20, 341)
    result = analysed(x, gaussian(x - 3, 2.0, 5.0), terms=terms)
    found = [
        result.figures[name].flat[0]
        for name in ("b", "m4_over_m2_squared", "m2", "area", "area_numerical", "centre")
    ]
    assert found == pytest.approx([1, 3, 4, 5, 5, 3], abs=1e-3)
    assert not result.warnings


@pytest.mark.parametrize(
    ("reach", "sigma", "b"),
    [
        (10, 1.226, [0.947, -0.208, 0.221, -0.075, 0.094, -0.031, 0.052]),
        (5, 0.897, [0.820, -0.029, 0.139, 0.001, 0.048, 0.003, 0.019]),
        (4, 0.754, [0.738, 0.055, 0.117, 0.029, 0.038, 0.012, 0.012]),
    ],
)
def test_a_cut_lorentzian_gives_the_recomputed_rows_and_a_warning(reach, sigma, b):
    x = np.linspace(-reach, reach, 401)
    result = analysed(x, 1 / (1 + x**2), terms=7)
    assert result.figures["sigma"][0] == pytest.approx(sigma, abs=0.005)
    assert result.figures["b"][0] == pytest.approx(b, abs=0.005)
    assert "where the wings are cut" in result.warnings[0]


@pytest.mark.parametrize("terms", [None, 3])
def test_a_noisy_derivative_in_two_step_lengths_gives_the_narrow_fraction(terms):
    half = np.concatenate([np.arange(0.1, 4, 0.1), np.arange(4, 50.1, 1.0)])
    x = np.concatenate([-half[::-1], [0], half])
    slope = -x * gaussian(x, 1.0, 0.2) - x / 100 * gaussian(x, 10.0, 0.8)
    y = slope + 0.003 + np.random.default_rng(0).normal(0, 1e-5, len(x))
    result = analysed(x + 3400, y, derivative=True, components=2, terms=terms)
    assert result.figures["fraction"] == pytest.approx([0.2, 0.8], abs=0.01)
    assert looks_like_derivative(y)


def test_widths_within_a_factor_of_8_get_a_warning():
    x = np.linspace(-25, 25, 501)
    assert "factor of only 4.0" in analysed(x, gaussian(x, 1) + gaussian(x, 4), components=2).warnings[0]


def test_plain_functions_give_the_moments_of_an_asymmetric_line():
    x = np.linspace(-12, 12, 481)
    result = analysed(x, gaussian(x, 1.5) + gaussian(x - 2, 1.5, 0.5), squared=False, terms=7)
    assert result.figures["whole_m2"] == pytest.approx(2.25 + 8 / 9, rel=0.01)


def test_the_logarithmic_plot_of_a_gaussian_is_straight():
    x = np.linspace(-10, 10, 801)
    squares, logarithms = logarithmic_plot(analysed(x, gaussian(x, 2.0)), False)
    assert np.polyfit(squares, logarithms, 1)[0] == pytest.approx(-1 / 8, rel=0.01)


def test_an_asymmetric_line_in_even_functions_is_called_so():
    x = np.linspace(-12, 12, 481)
    assert "asymmetric" in analysed(x, gaussian(x, 1) + 0.6 * gaussian(x - 2, 1.5)).warnings[-1]
