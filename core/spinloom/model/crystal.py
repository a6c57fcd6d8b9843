"""A single-crystal experiment: mountings, resonances, curves and sites."""

import re
from collections.abc import Iterable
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
DIPOLAR_FIELDS = ("dipolar_hz", "alpha_dipolar", "beta_dipolar")
ALL_FIELDS = SITE_FIELDS + DIPOLAR_FIELDS
PRINCIPAL_FIELDS = ("delta_11_ppm", "delta_22_ppm", "delta_33_ppm", "span_ppm", "skew")
MOUNTING_FIELDS = ("offset_deg", "tilt_0_deg", "tilt_90_deg", "lean_deg")
UNASSIGNED = -1
HOLDER_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
# Each with its other spellings and its point groups.
LAUE_CLASSES = {
    "-1": ("1",),
    "2/m": ("2", "m"),
    "mmm": ("222", "mm2"),
    "4/m": ("4", "-4"),
    "4/mmm": ("422", "4mm", "-42m", "-4m2"),
    "-3": ("3",),
    "-3m": ("32", "3m", "-3m1", "-31m"),
    "6/m": ("6", "-6"),
    "6/mmm": ("622", "6mm", "-6m2", "-62m"),
    "m-3": ("m3", "23"),
    "m-3m": ("m3m", "432", "-43m"),
}


def laue_class(text: str) -> str:
    bare = re.sub(r"(\d)(\u0304|\u0305|bar)", r"-\1", "".join(text.lower().replace("−", "-").split()))
    for name, others in LAUE_CLASSES.items():
        if bare == name or bare in others:
            return name
    raise SpinloomError(f"'{text}' is not a Laue class; choose from {', '.join(LAUE_CLASSES)}.")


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
    tilt_0_deg: Parameter = ABSENT  # of its axis, about the direction that the field has at 0°
    tilt_90_deg: Parameter = ABSENT  # and about that at 90°
    lean_deg: Parameter = ABSENT  # of the field towards the axis
    sd: tuple[float | None, ...] = (None,) * len(MOUNTING_FIELDS)

    def __post_init__(self) -> None:
        if np.linalg.norm(np.cross(self.axis, self.zero)) < 1e-6 or self.sense not in (1, -1):
            raise SpinloomError(
                f"Mounting {self.name} needs an axis, a zero direction that is not along it, and a "
                "sense of 1 or −1."
            )

    @property
    def errors(self) -> tuple[Parameter, ...]:
        """Of the goniometer, in the order of MOUNTING_FIELDS."""
        return self.offset_deg, self.tilt_0_deg, self.tilt_90_deg, self.lean_deg

    def with_errors(self, errors: Iterable[Parameter], sd: Iterable[float | None] = ()) -> "Mounting":
        offset, tilt_0, tilt_90, lean = errors
        spread = tuple(sd) or Mounting.sd
        return Mounting(self.name, self.axis, self.zero, self.sense, offset, tilt_0, tilt_90, lean, spread)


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
    image: int = 0  # the operation of the Laue class that leads from the site to this nucleus
    twice_partner_m: int = 0  # the state of the spin that splits the line

    @classmethod
    def of_line(cls, mounting: int, line: Iterable[int]) -> "RotationCurve":
        site, image, twice_m, twice_partner_m = line
        return cls(mounting, site, twice_m, image, twice_partner_m)

    @property
    def line(self) -> tuple[int, int, int, int]:
        return self.site, self.image, self.twice_m, self.twice_partner_m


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
    parameters: tuple[Parameter, ...]  # SITE_FIELDS, or with a dipolar partner ALL_FIELDS; angles in degrees
    relation: Relation | None = None
    sd: tuple[float | None, ...] = (None,) * len(SITE_FIELDS)
    ci95: tuple[float | None, ...] = (None,) * len(SITE_FIELDS)
    rms_hz: float | None = None
    symmetry: tuple[int, ...] = (0,)  # the operations of the Laue class that leave its tensors as they are
    principal_sd: tuple[float | None, ...] = (None,) * len(PRINCIPAL_FIELDS)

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
    axes: tuple[Vector, ...] = HOLDER_AXES
    curve_numbers: tuple[int, ...] = ()  # of the points; none where they stay in their curves

    @classmethod
    def of(cls, reason: str, crystal: "Crystal") -> "Alternative":
        numbers = tuple(crystal.points.curve.tolist())
        return cls(reason, crystal.sites, crystal.curves, crystal.mountings, crystal.axes, numbers)


@dataclass(frozen=True)
class Noise:
    """The standard deviations of what moves a peak off its line."""

    hz: float
    jitter_deg: float = 0.0  # of a spectrum's angle, which moves all its peaks together
    blur_deg: float = 0.0  # likewise in proportion to the slope, but for each peak by itself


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
    laue: str | None = None  # with it, the sites' tensors are in the crystal's frame
    axes: tuple[Vector, ...] = HOLDER_AXES  # the crystal's x, y and z, in the holder's frame
    axes_sd_deg: float | None = None
    dipolar: str | None = None  # the isotope of the one spin that splits every line
    like_spins: bool = False  # the two have the same shift at every angle
    noise: Noise | None = None  # about the calculated lines
    scatter_hz: float | None = None  # about the free Fourier curves that were found unaided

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
        if self.laue is not None and self.laue not in LAUE_CLASSES:
            raise SpinloomError(f"'{self.laue}' is not a Laue class; choose from {', '.join(LAUE_CLASSES)}.")
        if self.dipolar is not None:
            isotope(self.dipolar)
        if self.like_spins and (self.dipolar != self.isotope or self.twice_spin > 1):
            raise SpinloomError("Like spins are two of spin ½, of the observed isotope.")

    @property
    def has_symmetry(self) -> bool:
        return self.laue not in (None, "-1")

    @property
    def twice_partner_ms(self) -> list[int]:
        twice_spin = isotope(self.dipolar).twice_spin if self.dipolar else 0
        return list(range(-twice_spin, twice_spin + 1, 2))

    @property
    def field_numbers(self) -> list[int]:
        """Of the parameters that this nucleus has, in ALL_FIELDS."""
        absent = QUADRUPOLE_FIELDS * (self.twice_spin == 1) + DIPOLAR_FIELDS * (self.dipolar is None)
        return [k for k, name in enumerate(ALL_FIELDS) if name not in absent]

    @property
    def measured_mountings(self) -> list[int]:
        return list(np.unique(self.points.mounting).tolist())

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
