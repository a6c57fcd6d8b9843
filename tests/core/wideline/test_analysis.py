import numpy as np
import pytest
import scipy

from spinloom.model.wide_line import WideLine
from spinloom.wideline.analysis import analyse_wide_line, logarithmic_plot
from spinloom.wideline.preparing import looks_like_derivative
from support.wide_lines import WINDOWS, processed_line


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
    assert any("where the wings are cut" in text for text in result.warnings)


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
    squares, logarithms = logarithmic_plot(analysed(x, gaussian(x, 2.0)))
    assert np.polyfit(squares, logarithms, 1)[0] == pytest.approx(-1 / 8, rel=0.01)


def test_an_asymmetric_line_in_even_functions_is_called_so():
    x = np.linspace(-12, 12, 481)
    assert "asymmetric" in analysed(x, gaussian(x, 1) + 0.6 * gaussian(x - 2, 1.5)).warnings[-1]


def noisy(y, smooth_points=4, seed=0):
    noise = scipy.ndimage.gaussian_filter1d(np.random.default_rng(seed).normal(size=len(y)), smooth_points)
    return y + 0.005 * np.abs(y).max() * noise / noise.std()


X = np.linspace(-40, 40, 401)


def test_smooth_noise_buys_no_terms_and_stays_within_the_limits():
    misses, terms = [], []
    for seed in range(24):
        x, y, truth = processed_line(seed, window=WINDOWS[seed % 2])
        result = analysed(x, y)
        misses.append((result.figures["whole_m2"] - truth["whole_m2"]) / result.whole.sd["whole_m2"])
        terms.append(result.expansion.terms)
    assert np.median(terms) == 1
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.4


@pytest.mark.parametrize(
    ("y", "cause", "remedy"),
    [
        (gaussian(X, 0.7) + gaussian(X, 8, 11), "use 2 components", {"components": 2}),
        (gaussian(X, 3) + gaussian(X - 6, 4, 0.8), "use plain Hermite", {"squared": False}),
        (-X * gaussian(X, 5), "is a derivative", {"derivative": True}),
    ],
)
def test_a_misfit_comes_first_with_advice_that_mends_it(y, cause, remedy):
    first = analysed(X, noisy(y)).warnings[0]
    assert "far more than noise" in first and cause in first
    assert not any("far more than noise" in text for text in analysed(X, noisy(y), **remedy).warnings)


@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ((scipy.special.wofz(X / 7) * np.exp(0.3j)).real, "° out of phase"),
        (gaussian(X, 6) + gaussian(X - 15, 0.4, 0.03), "No other setting mends it. It is worst at 15 Hz"),
    ],
)
def test_a_misfit_that_no_setting_mends_gets_its_cause_and_no_advice(y, cause):
    first = analysed(X, noisy(y)).warnings[0]
    assert cause in first and "components" not in first


def test_direct_integration_holds_where_the_expansion_misses():
    result = analysed(X, noisy(gaussian(X, 0.7) + gaussian(X, 8, 11), smooth_points=0.1))
    found, limit = result.figures["m2_numerical"], result.whole.ci95["m2_numerical"]
    assert abs(found - (0.49 + 11 * 64) / 12) < limit < 0.2 * found


def test_impossible_moments_are_flagged():
    assert "negative M2" in analysed(X, noisy(gaussian(X, 3) - gaussian(X, 9, 0.6))).warnings[0]
    found = analysed(X, gaussian(X, 3) - gaussian(X, 7, 0.04), terms=7)
    assert found.figures["m4_over_m2_squared_numerical"] < 1
    assert any("Direct integration gives" in text for text in found.warnings)


def test_each_branch_is_fitted_on_its_own():
    result = analysed(X, np.exp(-(X**2) / 2 / np.where(X < 0, 16, 25)), terms=1)
    x = X - result.figures["centre"]
    for branch, side in zip(result.branches, (x < 0, x > 0), strict=True):
        sigma, area = scipy.optimize.curve_fit(gaussian, x[side], result.line[side], [4, 10])[0]
        assert [branch.figures["whole_m2"], branch.figures["area"]] == pytest.approx([sigma**2, area], 0.005)
