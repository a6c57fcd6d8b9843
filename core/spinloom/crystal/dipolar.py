"""The distance between two spins, from their dipolar coupling."""

import scipy

from spinloom.model.isotopes import isotope


def distance_angstrom(first: str, second: str, dipolar_hz: float) -> float:
    """D = (μ0/4π) γ₁γ₂ħ / (2π r³), without the anisotropy of J and without vibration."""
    gammas = abs(isotope(first).gamma_mhz_per_tesla * isotope(second).gamma_mhz_per_tesla) * 1e12
    cubic_metres = (
        scipy.constants.mu_0 / (4 * scipy.constants.pi) * scipy.constants.h * gammas / abs(dipolar_hz)
    )
    return float(1e10 * cubic_metres ** (1 / 3))
