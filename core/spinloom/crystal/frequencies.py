"""The frequency of the line m ↔ m − 1, as an offset from the reference, with its slopes by the tensor
elements.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from spinloom.arrays import Complexes, Floats, Ints
from spinloom.crystal.tensors import DIPOLAR, QUADRUPOLE, SHIFT, SHIFT_BASIS, SIZE, TRACELESS_BASIS, matrices
from spinloom.errors import MissingFieldError
from spinloom.model.crystal import Crystal

Frequencies = tuple[Floats, Callable[[], Floats]]  # (..., points), and the slopes, (..., points, elements)
LIKE_FACTOR = 1.5  # by which the flip-flop term widens the splitting of like spins


@cache
def _operators(twice_spin: int) -> tuple[Complexes, Complexes]:
    """Ix, Iy and Iz, and I·B·I for each element B of the quadrupole tensor."""
    m = twice_spin / 2 - np.arange(twice_spin + 1)
    raising = np.diag(np.sqrt(m[0] * (m[0] + 1) - m[1:] * (m[1:] + 1)), 1)
    spin = np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])
    return spin, np.einsum("eik,iab,kbc->eac", TRACELESS_BASIS, spin, spin)


def _forms(left: Floats, right: Floats, basis: Floats) -> Floats:
    """left·B·right for each element B."""
    products = (left[..., :, None] * right[..., None, :]).reshape(-1, 9)
    return (products @ basis.reshape(-1, 9).T).reshape(*left.shape[:-1], len(basis))


@dataclass(frozen=True)
class Nucleus:
    twice_spin: int
    mhz: float
    exact: bool = True
    like_spins: bool = False

    @classmethod
    def of(cls, crystal: Crystal) -> "Nucleus":
        if crystal.mhz is None:
            raise MissingFieldError("The spectrometer frequency is not given.")
        return cls(crystal.twice_spin, crystal.mhz, crystal.exact, crystal.like_spins)

    @property
    def hz_per_cq_mhz(self) -> float:
        return 1e6 / (self.twice_spin * (self.twice_spin - 1)) if self.twice_spin > 1 else 0.0

    def frequencies(
        self, elements: Floats, fields: Floats, twice_ms: Ints, twice_partner_ms: Ints | None = None
    ) -> Frequencies:
        """`fields` are unit vectors, (points, 3). Second-order theory also takes a stack of problems."""
        theory = self._exact if self.exact and self.twice_spin > 1 else self._second_order
        hz, slopes = theory(elements, fields, twice_ms)
        if twice_partner_ms is None or not twice_partner_ms.any():
            return hz, slopes
        shares = twice_partner_ms[..., None] / 2 * (LIKE_FACTOR if self.like_spins else 1.0)
        splitting = shares * _forms(fields, fields, TRACELESS_BASIS)

        def all_slopes() -> Floats:
            columns = slopes()
            columns[..., DIPOLAR] = splitting
            return columns

        return hz + (splitting @ elements[..., DIPOLAR, None])[..., 0], all_slopes

    def _second_order(self, elements: Floats, fields: Floats, twice_ms: Ints) -> Frequencies:
        tensors, basis = matrices(elements), TRACELESS_BASIS * self.hz_per_cq_mhz
        hz = self.mhz * np.einsum("...i,...i", fields @ tensors[..., 0, :, :], fields)

        def shift_slopes() -> Floats:
            columns = np.zeros((*hz.shape, SIZE))
            columns[..., SHIFT] = _forms(fields, fields, self.mhz * SHIFT_BASIS)
            return columns

        if self.twice_spin == 1:
            return hz, shift_slopes
        quadrupole = tensors[..., 1, :, :] * self.hz_per_cq_mhz
        x, m = self.twice_spin * (self.twice_spin + 2) / 4, twice_ms * (twice_ms - 2) / 4
        of_u, of_w = (24 * m - 4 * x + 9) / (2e6 * self.mhz), -(6 * m - 2 * x + 3) / (2e6 * self.mhz)
        turned, of_q = fields @ quadrupole, 1.5 * (twice_ms - 1)
        q, p = (np.einsum("...i,...i", turned, other) for other in (fields, turned))
        t = np.sum(quadrupole**2, axis=(-2, -1))[..., None]

        def slopes() -> Floats:
            by_q, by_p = of_q + q * (of_w / 2 - 2 * of_u), of_u - of_w
            half_dt = np.tensordot(quadrupole, basis, ([-2, -1], [1, 2]))[..., None, :]
            columns, left = shift_slopes(), by_q[..., None] * fields + 2 * by_p[..., None] * turned
            columns[..., QUADRUPOLE] = _forms(left, fields, basis) + of_w[..., None] * half_dt
            return columns

        return hz + of_q * q + of_u * (p - q * q) + of_w * (t / 2 - p + q * q / 4), slopes

    def _exact(self, elements: Floats, fields: Floats, twice_ms: Ints) -> Frequencies:
        spin, quadrupolar = _operators(self.twice_spin)
        # All transitions at one direction come from the same levels.
        _, first, which = np.unique(fields @ (1, np.e, np.pi), return_index=True, return_inverse=True)
        zeeman_hz = self.mhz * (1e6 * fields[first] + fields[first] @ matrices(elements)[0])
        hamiltonian = np.tensordot(zeeman_hz, spin, 1) + np.tensordot(
            elements[QUADRUPOLE] * self.hz_per_cq_mhz, quadrupolar, 1
        )
        energies, vectors = np.linalg.eigh(hamiltonian)
        upper = (twice_ms + self.twice_spin) // 2

        def slopes() -> Floats:
            above, below = vectors[which, :, upper], vectors[which, :, upper - 1]
            density = above.conj()[:, :, None] * above[:, None] - below.conj()[:, :, None] * below[:, None]
            moment, alignment = (
                np.tensordot(density, operator, ([1, 2], [1, 2])).real for operator in (spin, quadrupolar)
            )
            columns = np.zeros((len(fields), SIZE))
            columns[:, SHIFT] = _forms(moment, fields, self.mhz * SHIFT_BASIS)
            columns[:, QUADRUPOLE] = self.hz_per_cq_mhz * alignment
            return columns

        return energies[which, upper] - energies[which, upper - 1] - 1e6 * self.mhz, slopes
