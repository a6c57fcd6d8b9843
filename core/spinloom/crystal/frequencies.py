"""The frequency of the line m ↔ m − 1, as an offset from the reference, with its slopes by the tensor
elements.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from spinloom.arrays import Complexes, Floats, Ints
from spinloom.crystal.tensors import QUADRUPOLE_BASIS, SHIFT_BASIS, matrices
from spinloom.errors import MissingFieldError
from spinloom.model.crystal import Crystal


@cache
def _operators(twice_spin: int) -> tuple[Complexes, Complexes]:
    """Ix, Iy and Iz, and I·B·I for each element B of the quadrupole tensor."""
    m = twice_spin / 2 - np.arange(twice_spin + 1)
    raising = np.diag(np.sqrt(m[0] * (m[0] + 1) - m[1:] * (m[1:] + 1)), 1)
    spin = np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])
    return spin, np.einsum("eik,iab,kbc->eac", QUADRUPOLE_BASIS, spin, spin)


@dataclass(frozen=True)
class Nucleus:
    twice_spin: int
    mhz: float
    exact: bool = True

    @classmethod
    def of(cls, crystal: Crystal) -> "Nucleus":
        if crystal.mhz is None:
            raise MissingFieldError("The spectrometer frequency is not given.")
        return cls(crystal.twice_spin, crystal.mhz, crystal.exact)

    @property
    def hz_per_cq_mhz(self) -> float:
        return 1e6 / (self.twice_spin * (self.twice_spin - 1)) if self.twice_spin > 1 else 0.0

    def first_order_slopes(self, fields: Floats, twice_ms: Ints) -> Floats:
        """(points, elements)"""
        shift, quadrupole = (
            np.einsum("pi,eik,pk->pe", fields, basis, fields) for basis in (SHIFT_BASIS, QUADRUPOLE_BASIS)
        )
        return np.hstack([self.mhz * shift, 1.5 * self.hz_per_cq_mhz * (twice_ms[:, None] - 1) * quadrupole])

    def frequencies(
        self, elements: Floats, fields: Floats, twice_ms: Ints
    ) -> tuple[Floats, Callable[[], Floats]]:
        """`fields` are unit vectors, (points, 3)."""
        return (self._exact if self.exact and self.twice_spin > 1 else self._second_order)(
            elements, fields, twice_ms
        )

    def _second_order(
        self, elements: Floats, fields: Floats, twice_ms: Ints
    ) -> tuple[Floats, Callable[[], Floats]]:
        linear, quadrupole = (
            self.first_order_slopes(fields, twice_ms),
            matrices(elements)[1] * self.hz_per_cq_mhz,
        )
        x, m = self.twice_spin * (self.twice_spin + 2) / 4, twice_ms * (twice_ms - 2) / 4
        of_u, of_w = (24 * m - 4 * x + 9) / (2e6 * self.mhz), -(6 * m - 2 * x + 3) / (2e6 * self.mhz)
        turned = fields @ quadrupole
        q, p, t = np.sum(turned * fields, axis=1), np.sum(turned**2, axis=1), np.sum(quadrupole**2)

        def slopes() -> Floats:
            basis = QUADRUPOLE_BASIS * self.hz_per_cq_mhz
            dq, dp = (np.einsum("pi,eik,pk->ep", left, basis, fields) for left in (fields, 2 * turned))
            dt = 2 * np.sum(basis * quadrupole, axis=(1, 2))[:, None]
            return linear + np.pad(
                (of_u * (dp - 2 * q * dq) + of_w * (dt / 2 - dp + q * dq / 2)).T, ((0, 0), (6, 0))
            )

        return linear @ elements + of_u * (p - q * q) + of_w * (t / 2 - p + q * q / 4), slopes

    def _exact(self, elements: Floats, fields: Floats, twice_ms: Ints) -> tuple[Floats, Callable[[], Floats]]:
        spin, quadrupolar = _operators(self.twice_spin)
        zeeman_hz = self.mhz * (1e6 * fields + fields @ matrices(elements)[0])
        hamiltonian = np.tensordot(zeeman_hz, spin, 1) + np.tensordot(
            elements[6:] * self.hz_per_cq_mhz, quadrupolar, 1
        )
        energies, vectors = np.linalg.eigh(hamiltonian)
        points, upper = np.arange(len(fields)), (twice_ms + self.twice_spin) // 2

        def slopes() -> Floats:
            above, below = vectors[points, :, upper], vectors[points, :, upper - 1]
            density = above.conj()[:, :, None] * above[:, None] - below.conj()[:, :, None] * below[:, None]
            moment, alignment = (
                np.tensordot(density, operator, ([1, 2], [1, 2])).real for operator in (spin, quadrupolar)
            )
            return np.hstack(
                [
                    self.mhz * np.einsum("pi,eik,pk->pe", moment, SHIFT_BASIS, fields),
                    self.hz_per_cq_mhz * alignment,
                ]
            )

        return energies[points, upper] - energies[points, upper - 1] - 1e6 * self.mhz, slopes
