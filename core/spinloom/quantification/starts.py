"""A compound's spin system as a quantification begins with it, and what the fit may change of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.model.mixture import Compound
from spinloom.model.parameter import Parameter
from spinloom.model.spin_system import Fragment, Region, Spin
from spinloom.quantification import tuning
from spinloom.solvents.recognition import Recognition


def as_listed(compound: Compound, form: Fragment, recognition: Recognition, width_hz: float) -> Fragment:
    """With its listed values as priors, on the spectrum's own axis."""
    is_elsewhere = (
        None not in (compound.solvent, recognition.solvent) and compound.solvent != recognition.solvent
    )
    listed_ppm = (
        dict(compound.shifts_in).get(recognition.solvent or "") if form is compound.forms[0] else None
    )
    is_elsewhere = is_elsewhere and listed_ppm is None

    def listed(spin: Spin) -> Spin:
        sd_ppm = tuning.OTHER_SOLVENT_SD_PPM if is_elsewhere else compound.shift_sd_ppm
        ppm = listed_ppm[form.spins.index(spin)] if listed_ppm else spin.shift.value
        ppm += recognition.offset_ppm * (spin.isotope == "1H")
        return replace(spin, shift=replace(spin.shift, value=ppm, prior=(ppm, sd_ppm)))

    couplings = (
        replace(c, j_hz=Parameter(c.j_hz.value, prior=(c.j_hz.value, tuning.COUPLING_SD_HZ)))
        for c in form.couplings
    )
    spins = tuple(listed(spin) for spin in form.spins)
    return Fragment(form.name, spins, tuple(couplings), linewidth_hz=Parameter(0.8 * width_hz))


def freed(
    form: Fragment,
    mhz: float,
    line_width_hz: float,
    blind_ppm: Sequence[Region],
    *,
    is_seen: bool,
    has_free_couplings: bool,
) -> Fragment:
    """What is not seen stays as it is, or it would go and explain something else."""
    room_ppm = tuning.SHIFT_ROOM_HZ / mhz
    narrowest_hz, widest_hz = (widths * line_width_hz for widths in tuning.WIDTH_LIMITS_WIDTHS)

    def freed_spin(spin: Spin) -> Spin:
        ppm, width_hz = spin.shift.value, (spin.width_hz or form.linewidth_hz).value
        is_free = is_seen and spin.isotope == "1H" and not any(low < ppm < high for low, high in blind_ppm)
        if spin.is_exchangeable:
            return replace(
                spin,
                shift=replace(spin.shift, vary=is_free),
                width_hz=Parameter(width_hz, is_free),
                response=Parameter(spin.response.value),
            )
        shift = Parameter(ppm, is_free, ppm - room_ppm, ppm + room_ppm, spin.shift.group, spin.shift.prior)
        width = Parameter(float(np.clip(width_hz, narrowest_hz, widest_hz)), is_free, narrowest_hz, widest_hz)
        return replace(spin, shift=shift, width_hz=width, response=Parameter(1.0, vary=False))

    couplings = (
        replace(c, j_hz=replace(c.j_hz, vary=is_seen and has_free_couplings)) for c in form.couplings
    )
    return replace(form, spins=tuple(map(freed_spin, form.spins)), couplings=tuple(couplings))
