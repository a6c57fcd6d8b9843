"""Wide lines as a spectrometer gives them: a noisy FID, apodised, zero-filled and transformed."""

import numpy as np

from support.vendors import write_bruker_fids

SHAPES = "Gaussian", "flat-topped", "doublet", "two widths"
WINDOWS = "Gaussian", "cosine", "none"
SIGMA_HZ, SWEEP_HZ, FID_POINTS = 8000.0, 500e3, 512


def _decay(shape, t_s):
    """With its M2 and M4, from the Taylor series of the decay."""
    w = 2 * np.pi * SIGMA_HZ * t_s
    if shape == "Gaussian":
        decay, m2, m4 = np.exp(-(w**2) / 2), 1.0, 3.0
    elif shape == "flat-topped":  # Abragam's: a rectangle of half width b under a Gaussian of variance a
        a, b = 0.25, 1.5
        decay = np.exp(-a * w**2 / 2) * np.sinc(b * w / np.pi)
        m2, m4 = a + b**2 / 3, 3 * a**2 + 2 * a * b**2 + b**4 / 5
    elif shape == "doublet":
        a, b = 0.36, 0.8
        decay, m2, m4 = np.exp(-a * w**2 / 2) * np.cos(b * w), a + b**2, 3 * a**2 + 6 * a * b**2 + b**4
    else:
        a, b = 0.5, 1.5
        decay, m2, m4 = (np.exp(-a * w**2 / 2) + np.exp(-b * w**2 / 2)) / 2, (a + b) / 2, 1.5 * (a**2 + b**2)
    return decay, m2 * SIGMA_HZ**2, m4 * SIGMA_HZ**4


def processed_line(seed, shape="Gaussian", window="Gaussian", derivative=False):
    """The axis, the curve, and the true area, M2 and M4, with what the window adds to them."""
    rng = np.random.default_rng([seed, SHAPES.index(shape), WINDOWS.index(window)])
    t_s = np.arange(FID_POINTS) / SWEEP_HZ
    decay, m2, m4 = _decay(shape, t_s)
    weights, added_m2, added_m4 = np.ones(FID_POINTS), 0.0, 0.0
    if window == "Gaussian":
        added_m2 = (rng.uniform(0.08, 0.4) * SIGMA_HZ) ** 2
        weights, added_m4 = np.exp(-2 * np.pi**2 * added_m2 * t_s**2), 3 * added_m2**2
    elif window == "cosine":
        end_s = rng.uniform(2, 8) / SIGMA_HZ
        weights, added_m2 = np.cos(np.pi / 2 * np.minimum(t_s / end_s, 1)), (4 * end_s) ** -2.0
        added_m4 = added_m2**2
    size = FID_POINTS * rng.choice([4, 8, 16])
    hz = np.fft.fftshift(np.fft.fftfreq(size, 1 / SWEEP_HZ))
    weights[0] /= 2

    def transformed(signal):
        return np.fft.fftshift(np.fft.fft(signal * weights, size)).real * 2 / SWEEP_HZ

    line = transformed(decay * (-2j * np.pi * t_s if derivative else 1))
    noise = transformed(rng.normal(size=(FID_POINTS, 2)) @ [1, 1j])
    noise *= np.abs(line).max() / (SWEEP_HZ**-1 * 2 * np.linalg.norm(weights)) / 10 ** rng.uniform(1.7, 3)
    kept = np.abs(hz - rng.uniform(-0.5, 0.5) * SIGMA_HZ) < rng.uniform(6.5, 12) * SIGMA_HZ
    truth = {"area": 1.0, "whole_m2": m2 + added_m2, "whole_m4": m4 + 6 * m2 * added_m2 + added_m4}
    return hz[kept], (line + noise + 0.02 * rng.normal() * np.abs(line).max())[kept], truth


def echo(top_points, points=FID_POINTS):
    """Of a Gaussian line 20 kHz off resonance, with a phase of 70°."""
    t_s = (np.arange(points) - top_points) / SWEEP_HZ
    signal = _decay("Gaussian", t_s)[0] * np.exp(2j * np.pi * 20e3 * t_s + 1j * np.radians(70))
    return signal + np.random.default_rng(0).normal(0, 2e-4, (points, 2)) @ [1, 1j]


def write_echo(folder, top_points):
    write_bruker_fids(folder, [echo(top_points)], SWEEP_HZ, 400.0)
    return folder
