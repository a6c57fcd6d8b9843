"""Whether a spectrum was recorded so that its areas can be believed."""

import math
import re

from spinloom.model.acquisition import Acquisition
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.quantification import tuning
from spinloom.solvents.recognition import Recognition

_SUPPRESSING = re.compile(
    r"pr\d?d?$|pr1d|pr\.|presat|wet|^(zg|noesy|cpmg)?esgp|wg|3919|w5|dpfgse|water|purge", re.I
)


def suppressed_region(spectrum: Spectrum, recognition: Recognition, reach_hz: float) -> list[Region]:
    """Around the water, if the pulse program suppresses it."""
    if not _SUPPRESSING.search(spectrum.acquisition.pulse_program):
        return []
    listed = [s.ppm + recognition.offset_ppm for s in recognition.signals if s.role == "water"]
    return [(ppm - reach_hz / spectrum.mhz, ppm + reach_hz / spectrum.mhz) for ppm in listed[:1]]


def repetition_s(acquisition: Acquisition) -> float | None:
    """None if it is not known, or if there was one scan."""
    if acquisition.relaxation_delay_s is None or acquisition.scans == 1:
        return None
    return acquisition.relaxation_delay_s + (acquisition.acquisition_time_s or 0.0)


def saturation(acquisition: Acquisition, t1_s: float) -> float:
    """The share of its signal that a nucleus loses in the steady state. The flip angle defaults to 90°."""
    if (time_s := repetition_s(acquisition)) is None:
        return 0.0
    left, cosine = math.exp(-time_s / t1_s), math.cos(math.radians(acquisition.flip_angle_deg or 90.0))
    return 1 - (1 - left) / max(1 - left * cosine, 1e-9)


def saturation_sd(acquisition: Acquisition) -> float:
    """Of an amount, as a share of it, if T1 may lie anywhere in its usual range."""
    least, most = (saturation(acquisition, t1_s) for t1_s in tuning.T1_RANGE_S)
    return (most - least) / math.sqrt(12) / max(1 - (least + most) / 2, 1e-3)
