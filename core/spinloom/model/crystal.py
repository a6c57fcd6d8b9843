"""A single-crystal experiment: mountings, resonances, curves and sites."""

from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.errors import SpinloomError
from spinloom.model.isotopes import isotope
from spinloom.model.parameter import ABSENT, Parameter

Vector = tuple[float, float, float]
GoniometerKind = Literal["three-axis", "two-axis", "custom"]
SHIFT_FIELDS = ("iso_ppm", "aniso_ppm", "eta_shift", "alpha_shift", "beta_shift", "gamma_shift")
QUADRUPOLE_FIELDS = ("cq_mhz", "eta_q", "alpha_q", "beta_q", "gamma_q")
SITE_FIELDS = SHIFT_FIELDS + QUADRUPOLE_FIELDS
UNASSIGNED = -1


@dataclass(frozen=True)
class Mounting:
    """In the holder's frame the field starts along `zero` and turns about `axis`, right-handedly if `sense`
    is 1.
    """

    name: str
    axis: Vector
    zero: Vector
    sense: int = 1
    offset_deg: Parameter = ABSENT  # added to its angles

    def __post_init__(self) -> None:
        if np.linalg.norm(np.cross(self.axis, self.zero)) < 1e-6 or self.sense not in (1, -1):
            raise SpinloomError(
                f"Mounting {self.name} needs an axis, a zero direction that is not along it, and a "
                "sense of 1 or −1."
            )


def standard_mountings(kind: GoniometerKind, phi_deg: float = 30.0) -> tuple[Mounting, ...]:
    if kind != "two-axis":
        return (
            Mounting("x", (1, 0, 0), (0, 0, 1)),
            Mounting("y", (0, 1, 0), (0, 0, 1), -1),
            Mounting("z", (0, 0, 1), (1, 0, 0)),
        )
    sine, cosine = float(np.sin(np.radians(phi_deg))), float(np.cos(np.radians(phi_deg)))
    if abs(sine * cosine) < 0.01:
        raise SpinloomError("With φ at 0° or 90° the two mountings do not determine a tensor.")
    return tuple(
        Mounting(name, (-side * sine, 0.0, cosine), (side * (cosine - sine), 0.0, cosine + sine))
        for name, side in (("a", 1), ("b", -1))
    )


@dataclass(frozen=True, eq=False)
class Points:
    """The resonances. Frequencies are offsets from the reference frequency."""

    mounting: Ints = field(default_factory=lambda: np.zeros(0, int))
    angle_deg: Floats = field(default_factory=lambda: np.zeros(0))
    hz: Floats = field(default_factory=lambda: np.zeros(0))
    width_hz: Floats = field(default_factory=lambda: np.zeros(0))
    curve: Ints = field(default_factory=lambda: np.zeros(0, int))

    def __post_init__(self) -> None:
        if len({column.shape for column in vars(self).values()}) > 1 or not (self.width_hz > 0).all():
            raise SpinloomError(
                "Every resonance needs a mounting, an angle, a frequency and a width above 0."
            )

    def __len__(self) -> int:
        return len(self.hz)

    def taking(self, chosen: Ints | Floats) -> "Points":
        return Points(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def joined(self, other: "Points") -> "Points":
        return Points(
            *(
                np.concatenate([getattr(self, field.name), getattr(other, field.name)])
                for field in fields(self)
            )
        )

    @classmethod
    def unassigned(
        cls, mounting: Ints, angle_deg: Floats, hz: Floats, width_hz: Floats | None = None
    ) -> "Points":
        widths = np.ones(len(hz)) if width_hz is None else np.asarray(width_hz, float)
        return cls(
            np.asarray(mounting, int),
            np.asarray(angle_deg, float),
            np.asarray(hz, float),
            widths,
            np.full(len(hz), UNASSIGNED),
        )


@dataclass(frozen=True)
class RotationCurve:
    mounting: int
    site: int = UNASSIGNED
    twice_m: int = 1  # of the upper level: the line m ↔ m − 1


@dataclass(frozen=True)
class Relation:
    """A site that is another one, turned."""

    site: int
    axis: Vector
    angle_deg: float

    def __post_init__(self) -> None:
        if not any(self.axis):
            raise SpinloomError("A symmetry axis cannot be 0 0 0.")


@dataclass(frozen=True)
class Site:
    parameters: tuple[Parameter, ...]  # in the order of SITE_FIELDS; angles in degrees
    relation: Relation | None = None
    sd: tuple[float | None, ...] = (None,) * len(SITE_FIELDS)
    ci95: tuple[float | None, ...] = (None,) * len(SITE_FIELDS)
    rms_hz: float | None = None

    @property
    def values(self) -> Floats:
        return np.array([parameter.value for parameter in self.parameters])


@dataclass(frozen=True)
class Alternative:
    """Another reading of the same resonances that fits as well."""

    reason: str
    sites: tuple[Site, ...]
    curves: tuple[RotationCurve, ...]
    mountings: tuple[Mounting, ...]


@dataclass(frozen=True, eq=False)
class Series:
    """The spectra of one mounting, on one axis."""

    mounting: int
    angles_deg: Floats
    hz: Floats
    intensities: Floats  # (angles, points)


@dataclass(frozen=True, eq=False)
class Crystal:
    isotope: str = "87Rb"
    mhz: float | None = None
    transitions: Literal["central", "all"] = "central"
    goniometer: GoniometerKind = "three-axis"
    phi_deg: float = 30.0
    mountings: tuple[Mounting, ...] = standard_mountings("three-axis")
    second_order_curves: bool = True  # whether a quadrupolar nucleus's curves have the 3θ and 4θ terms
    exact: bool = True  # else second-order theory
    by_width: bool = False  # weights
    series: tuple[Series, ...] = ()
    points: Points = Points()
    curves: tuple[RotationCurve, ...] = ()
    sites: tuple[Site, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.mhz is not None and not self.mhz > 0:
            raise SpinloomError("The spectrometer frequency must be above 0 MHz.")
        if self.points.mounting.max(initial=0) >= len(self.mountings):
            raise SpinloomError(
                "There are resonances of more mountings than this goniometer has; remove them first."
            )
        for number, site in enumerate(self.sites):
            if site.relation and not (
                0 <= site.relation.site < number and self.sites[site.relation.site].relation is None
            ):
                raise SpinloomError("A site can be tied only to an earlier one that is not tied itself.")
        isotope(self.isotope)

    @property
    def twice_spin(self) -> int:
        return isotope(self.isotope).twice_spin

    @property
    def twice_ms(self) -> list[int]:
        """The observed transitions. An integer spin has no central one, so it always shows all."""
        is_central = self.transitions == "central" and self.twice_spin % 2
        return [1] if is_central else list(range(2 - self.twice_spin, self.twice_spin + 1, 2))

    def with_curve_numbers(self, numbers: Ints, curves: tuple[RotationCurve, ...] | None = None) -> "Crystal":
        return replace(
            self,
            points=replace(self.points, curve=numbers),
            curves=self.curves if curves is None else curves,
            alternatives=(),
        )
