"""The errors of a refinement's variables, carried over to the values that are reported."""

from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.crystal import tuning
from spinloom.crystal.tensors import SIZE, from_principal, shift_values
from spinloom.crystal.variables import FIELD_UNITS, Variables, slopes_of
from spinloom.model.crystal import ALL_FIELDS, Site

_WIDER = 10.0
_ANGLES = ("alpha", "beta", "gamma")
_ROUNDING = 1e-7  # in units: a smaller error is that of a value which the symmetry fixes


@dataclass(frozen=True, eq=False)
class Spread:
    """Roots of the covariance, (values, variables), with a far and a farther bound on every variable."""

    near: Floats
    far: Floats
    fitted: float  # how many parameters the peaks determine

    def widened(self, shift: Floats) -> "Spread":
        return Spread(np.column_stack([self.near, shift]), np.column_stack([self.far, shift]), self.fitted)

    def of(self, slopes: Floats) -> list[float | None]:
        """Of quantities with these slopes by the values. None where only the bounds hold one."""
        near, far = (np.linalg.norm(slopes @ root, axis=1).tolist() for root in (self.near, self.far))
        return [None if b > 2 * a + 1e-6 else a for a, b in zip(near, far, strict=True)]


def spread_of(jacobian: Floats, variables: Variables, peak_rows: int) -> Spread:
    bounds = tuning.PLAUSIBLE_UNITS * variables.units
    left, singular, axes = np.linalg.svd(jacobian * bounds, full_matrices=False)
    singular = np.where(singular > 1e-12 * singular.max(initial=0), singular, 0)
    turned = variables.sharing.mapping @ (bounds[:, None] * axes.T)
    fitted = np.sum(left[:peak_rows] ** 2 * singular**2 / (1 + singular**2))
    return Spread(turned / np.hypot(1, singular), turned / np.hypot(1 / _WIDER, singular), float(fitted))


def with_errors(site: Site, element_slopes: Floats, spread: Spread, t_factor: float) -> Site:
    values, units = site.values, FIELD_UNITS[: len(site.parameters)]
    forward = slopes_of(from_principal, values, units) * units
    backward = np.linalg.pinv(forward, 1e-9)
    # Where η or β is 0, some Euler angles have no meaning of their own.
    has_meaning = np.diag(backward @ forward) > 0.999
    found, sd = spread.of(units[:, None] * backward @ element_slopes), list[float | None]()
    for k, (name, error) in enumerate(zip(ALL_FIELDS, found, strict=False)):
        most = tuning.MOST_ANGLE_SD_DEG if name.startswith(_ANGLES) else np.inf
        most = tuning.MOST_ETA_SD if name.startswith("eta") else most
        if error is None or error > most or not has_meaning[k] or not site.parameters[k].vary:
            sd.append(None)
        else:
            sd.append(error if error > _ROUNDING * units[k] else 0.0)
    by_element = slopes_of(shift_values, from_principal(values), np.full(SIZE, 1e-2))
    principal_sd = tuple(e and (e if e > 1e-6 else 0.0) for e in spread.of(by_element @ element_slopes))
    return replace(site, sd=tuple(sd), ci95=tuple(e and e * t_factor for e in sd), principal_sd=principal_sd)
