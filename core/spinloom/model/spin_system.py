"""What the user says about the molecules in the tube."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from spinloom.errors import MissingFieldError, SpinloomError
from spinloom.model.isotopes import frequency_ratio, isotope
from spinloom.model.other_signals import OtherSignal
from spinloom.model.parameter import ABSENT, Parameter

MAX_SPINS = 300
Region = tuple[float, float]
Unit = Literal["ppm", "hz"]


@dataclass(frozen=True)
class Spin:
    """One nucleus, or `count` magnetically equivalent ones."""

    name: str
    shift: Parameter
    unit: Unit = "ppm"
    isotope: str = "1H"
    count: int = 1
    width_hz: Parameter | None = None  # None follows the fragment's linewidth
    response: Parameter = Parameter(1.0)
    quadrupole_hz: Parameter = ABSENT  # spacing of neighbouring lines
    iso: int = 0  # spins of different ISO value couple weakly (X approximation)
    disabled: bool = False  # its lines are hidden, its couplings kept
    j_ch_hz: Parameter | None = None  # for its satellites; 0 for none, and None for a guess from its shift
    atoms: tuple[int, ...] = ()  # of a structure, that carry it, numbered from 1
    is_exchangeable: bool = False  # on oxygen, nitrogen or sulfur

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise SpinloomError("A spin needs a name.")
        if not 1 <= self.count <= 99:
            raise SpinloomError(f"Spin {self.name} has a count of {self.count}; it must be 1 to 99.")
        if self.width_hz is not None and self.width_hz.value <= 0:
            raise SpinloomError(f"The linewidth of spin {self.name} must be above 0 Hz.")
        if self.response.value < 0:
            raise SpinloomError(f"The response of spin {self.name} cannot be negative.")
        if isotope(self.isotope).twice_spin == 1 and self.quadrupole_hz != ABSENT:
            raise SpinloomError(f"Spin {self.name} has I = 1/2, so it has no quadrupolar splitting.")


@dataclass(frozen=True)
class Coupling:
    """Scalar and dipolar coupling of a pair. Naming one group twice gives the dipolar coupling inside it."""

    between: tuple[str, str]
    j_hz: Parameter = ABSENT
    d_hz: Parameter = ABSENT


@dataclass(frozen=True)
class Fragment:
    """A molecule, or a part of one that couples to nothing else."""

    name: str
    spins: tuple[Spin, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    weight: Parameter = Parameter(1.0)
    linewidth_hz: Parameter = Parameter(1.0)
    spin_widths: bool = True  # whether each spin has a width of its own
    symmetry: tuple[tuple[str, ...], ...] = ()  # generators: the image of each spin
    point_group: str = ""  # the Schoenflies symbol that the generators belong to, if one was chosen

    def __post_init__(self) -> None:
        names = self.spin_names
        if len(names) > MAX_SPINS:
            raise SpinloomError(f"It has {len(names)} spins, over the limit of {MAX_SPINS} for one fragment.")
        for name in names:
            if names.count(name) > 1:
                raise SpinloomError(f"Two spins are named {name}.")
        if self.weight.value < 0:
            raise SpinloomError("A statistical weight cannot be negative.")
        if self.linewidth_hz.value <= 0:
            raise SpinloomError("The linewidth must be above 0 Hz.")
        self._check_couplings()
        for images in self.symmetry:
            self._check_generator(images)

    def _check_couplings(self) -> None:
        spins = {spin.name: spin for spin in self.spins}
        seen = set()
        for coupling in self.couplings:
            first, second = coupling.between
            for name in coupling.between:
                if name not in spins:
                    raise SpinloomError(f"The coupling {first}–{second} names {name}, which is not a spin.")
            if first == second and (spins[first].count == 1 or coupling.j_hz.value or coupling.j_hz.vary):
                raise SpinloomError(
                    f"Spin {first} cannot couple to itself; only a group can, and only by a dipolar coupling."
                )
            if frozenset(coupling.between) in seen:
                raise SpinloomError(f"The coupling {first}–{second} is listed twice.")
            seen.add(frozenset(coupling.between))

    def _check_generator(self, images: tuple[str, ...]) -> None:
        if sorted(images) != sorted(self.spin_names):
            raise SpinloomError(f"The symmetry operation ({' '.join(images)}) must name each spin once.")
        for spin, name in zip(self.spins, images, strict=True):
            image = self.spin(name)
            if any(getattr(spin, f) != getattr(image, f) for f in ("isotope", "count", "iso", "disabled")):
                raise SpinloomError(
                    f"Symmetry cannot exchange {spin.name} and {name}: "
                    "they differ in isotope, count, ISO value or being disabled."
                )

    @property
    def spin_names(self) -> list[str]:
        return [spin.name for spin in self.spins]

    def spin(self, name: str) -> Spin:
        for spin in self.spins:
            if spin.name == name:
                return spin
        raise SpinloomError(f"Fragment '{self.name}' has no spin {name}.")

    def coupling(self, first: str, second: str) -> Coupling:
        """The pair's coupling; one that is not listed is 0 and fixed."""
        return self._coupling_of.get((first, second)) or Coupling((first, second))

    @cached_property
    def _coupling_of(self) -> dict[tuple[str, str], Coupling]:
        return {pair: c for c in self.couplings for pair in (c.between, c.between[::-1])}


@dataclass(frozen=True)
class Lineshape:
    """What the instrument does to every line."""

    gaussian_hz: Parameter = Parameter(0.0)  # full width at half height
    phase_deg: Parameter = Parameter(0.0)
    asymmetry_hz3: Parameter = Parameter(0.0)  # third cumulant; positive for a tail to high frequency
    profile: tuple[Parameter, ...] = ()  # the terms of a free lineshape
    profile_width_hz: float = 1.0  # of the lines that those terms are scaled to

    def __post_init__(self) -> None:
        if not self.profile_width_hz > 0:
            raise SpinloomError("The width of the free lineshape must be above 0 Hz.")
        if self.gaussian_hz.value < 0:
            raise SpinloomError("The Gaussian width cannot be negative.")


@dataclass(frozen=True)
class SpinSystem:
    fragments: tuple[Fragment, ...] = ()
    mhz: float | None = None
    nucleus: str = "1H"
    regions_ppm: tuple[Region, ...] = ()  # empty: the fit covers the multiplets
    lineshape: Lineshape = Lineshape()
    other_signals: tuple[OtherSignal, ...] = ()
    satellites: bool = False  # whether each proton has those of its carbon

    def __post_init__(self) -> None:
        isotope(self.nucleus)
        if self.mhz is not None and not 0 < self.mhz < math.inf:
            raise SpinloomError(f"The spectrometer frequency must be above 0 MHz, not {self.mhz:g}.")
        for low, high in self.regions_ppm:
            if not -math.inf < low < high < math.inf:
                raise SpinloomError(f"The region from {low:g} to {high:g} ppm is empty.")

    def mhz_of(self, isotope_name: str) -> float:
        if self.mhz is None:
            raise MissingFieldError(
                "Shifts in ppm need the spectrometer frequency (mhz), which is not given."
            )
        return self.mhz * frequency_ratio(isotope_name, self.nucleus)

    def hz_per_unit(self, spin: Spin) -> float:
        return 1.0 if spin.unit == "hz" else self.mhz_of(spin.isotope)

    def shift_hz(self, spin: Spin) -> float:
        return spin.shift.value * self.hz_per_unit(spin)

    def is_observed(self, spin: Spin) -> bool:
        return spin.isotope == self.nucleus and not spin.disabled

    @property
    def has_signal(self) -> bool:
        return any(self.is_observed(spin) for fragment in self.fragments for spin in fragment.spins)

    @property
    def other_share(self) -> float:
        """Of the whole area, that the other signals have."""
        others = sum(signal.protons.value for signal in self.other_signals if signal.origin != "removed")
        nuclei = sum(
            f.weight.value * spin.count for f in self.fragments for spin in f.spins if self.is_observed(spin)
        )
        return others and others / (others + nuclei)

    def molecule_of(self, index: int) -> list[int]:
        """The fragments that share this one's weight."""
        group = self.fragments[index].weight.group
        return [n for n, f in enumerate(self.fragments) if n == index or (group and f.weight.group == group)]

    def with_fragment(self, index: int, fragment: Fragment) -> "SpinSystem":
        return replace(self, fragments=(*self.fragments[:index], fragment, *self.fragments[index + 1 :]))
