"""What is placed: the spins that share a shift, with their predicted multiplet."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinloom.arrays import Floats
from spinloom.model import keys, ties
from spinloom.model.keys import Key
from spinloom.model.results import Prediction
from spinloom.structure_fit import tuning
from spinloom.structure_fit.coarse import SD_PER_WIDTH, Coarse

_FINE = 4  # steps to one of the grid
_TAIL_WIDTHS = 4.0
_LORENTZIAN_SHARE, _GAUSSIAN_SD_SHARE = 0.7, 0.25  # of a real line's width


def surprise(deviations: Floats | float) -> Floats:
    """The energy of values that lie so many standard deviations from their prediction."""
    scaled = tuning.PRIOR_SD_PER_SCALE * np.asarray(deviations)
    return (tuning.PRIOR_FREEDOM + 1) / 2 * np.log1p(scaled**2 / tuning.PRIOR_FREEDOM)


class Form(NamedTuple):
    """How a proton shows. Only OH, NH and SH have a choice."""

    is_seen: bool = True
    is_coupled: bool = True
    extra_width_hz: float = 0.0


PLAIN, UNSEEN = Form(), Form(False, False)


class Partner(NamedTuple):
    group: int | None  # None for another isotope
    nuclei: int
    j_hz: float
    sd_hz: float


@dataclass(frozen=True)
class Group:
    keys: tuple[Key, ...]  # of the shifts
    atoms: tuple[int, ...]
    kind: tuple[int, int]  # the same for groups that only stereochemistry tells apart
    protons: float
    hz: float
    sd_hz: float
    partners: tuple[Partner, ...]
    forms: dict[Form, float]  # with their energies

    @property
    def is_exchangeable(self) -> bool:
        return UNSEEN in self.forms

    @property
    def name(self) -> str:
        return self.keys[0].spins[0]


def groups_of(prediction: Prediction, offset_ppm: float) -> list[Group]:
    """`offset_ppm` is that of the spectrum's axis."""
    system = prediction.without_exchange
    classes = [tuple(members) for members in ties.tie_classes(system) if members[0].kind == "shift"]
    classes = [members for members in classes if keys.get(system, members[0]).prior is not None]
    number_of = {key: number for number, members in enumerate(classes) for key in members}
    groups = []
    for number, members in enumerate(classes):
        index, (name,) = members[0].fragment, members[0].spins
        fragment, partners = system.fragments[index], []
        spins = [fragment.spin(key.spins[0]) for key in members]
        for coupling in (coupling for coupling in fragment.couplings if name in coupling.between):
            other = fragment.spin(coupling.between[coupling.between[0] == name])
            group = number_of.get(Key("shift", index, (other.name,)))
            if group != number and coupling.j_hz.prior is not None:
                partners.append(Partner(group, other.count, abs(coupling.j_hz.value), coupling.j_hz.prior[1]))
        hz, sd_hz = keys.get(system, members[0]).prior or (0.0, 0.0)
        atoms = tuple(sorted({atom for spin in spins for atom in spin.atoms}))
        is_coupled = any(
            name in coupling.between for coupling in prediction.system.fragments[index].couplings
        )
        groups.append(
            Group(
                members,
                atoms,
                (index, prediction.atom_classes[atoms[0] - 1]),
                fragment.weight.value * sum(spin.count for spin in spins),
                hz + offset_ppm * system.mhz_of("1H"),
                sd_hz,
                tuple(partners),
                _exchange_forms(bool(partners), is_coupled) if spins[0].is_exchangeable else {PLAIN: 0.0},
            )
        )
    return groups


def _exchange_forms(has_partners: bool, is_usually_coupled: bool) -> dict[Form, float]:
    unusual = tuning.UNUSUAL_EXCHANGE_ENERGY
    forms = {Form(True, False, hz): unusual * is_usually_coupled for hz in tuning.UNCOUPLED_WIDTHS_HZ}
    if has_partners:
        forms |= {Form(True, True, hz): unusual * (not is_usually_coupled) for hz in tuning.COUPLED_WIDTHS_HZ}
    return forms | {UNSEEN: tuning.ABSENT_ENERGY}


def pattern(
    group: Group, coarse: Coarse, apart_hz: tuple[float | None, ...], extra_width_hz: float
) -> Floats:
    """The multiplet on the grid, with its shift in the middle, in protons.

    `apart_hz` is how far it lies above each partner, or None where exchange removes the coupling. Each
    coupling splits it as in an AB pair.
    """
    pairs = [(p, hz) for p, hz in zip(group.partners, apart_hz, strict=True) if hz is not None]
    width_hz = coarse.line_width_hz + extra_width_hz
    reach_hz = sum(p.nuclei * p.j_hz for p, _ in pairs) + _TAIL_WIDTHS * width_hz + 1.5 * coarse.smoothing_hz
    half = int(reach_hz / coarse.step_hz) + 1
    size = (2 * half + 1) * _FINE
    times_s = np.fft.rfftfreq(size, coarse.step_hz / _FINE)
    variance_hz2 = (SD_PER_WIDTH * coarse.smoothing_hz) ** 2 + (_GAUSSIAN_SD_SHARE * width_hz) ** 2
    variance_hz2 += sum(p.nuclei * p.sd_hz**2 for p, _ in pairs) / 4
    decay = np.pi * _LORENTZIAN_SHARE * width_hz * times_s + 2 * np.pi**2 * variance_hz2 * times_s**2
    signal, turn = np.exp(-decay) + 0j, -2j * np.pi * times_s
    for partner, distance_hz in pairs:
        gap_hz = np.hypot(distance_hz, partner.j_hz) + 1e-9
        tilt, away = partner.j_hz / gap_hz, np.copysign(1.0, distance_hz)
        inner_hz, outer_hz = (
            away * (gap_hz - abs(distance_hz) + side * partner.j_hz) / 2 for side in (-1, 1)
        )
        doublet = (1 + tilt) * np.exp(turn * inner_hz) + (1 - tilt) * np.exp(turn * outer_hz)
        signal *= (doublet / 2) ** partner.nuclei
    curve = np.maximum(np.roll(np.fft.irfft(signal, size), half * _FINE)[::_FINE], 0.0)
    return curve * (group.protons / curve.sum())
