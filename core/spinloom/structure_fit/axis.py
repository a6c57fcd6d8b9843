"""Whether a spectrum that does not fit its structure is merely referenced wrongly."""

from collections.abc import Sequence

import numpy as np
import scipy

from spinloom.processing.filters import gaussian_smoothed
from spinloom.structure_fit import tuning
from spinloom.structure_fit.coarse import Coarse
from spinloom.structure_fit.multiplets import Group


def axis_error_ppm(groups: Sequence[Group], coarse: Coarse, mhz: float) -> float | None:
    """How far the whole spectrum lies above its prediction, if it plainly matches better when moved."""
    on_carbon = [group for group in groups if not group.is_exchangeable]
    blur_hz, step_hz = tuning.AXIS_BLUR_PPM * mhz, coarse.step_hz
    low_hz, high_hz = min(g.hz for g in on_carbon) - 4 * blur_hz, max(g.hz for g in on_carbon) + 4 * blur_hz
    hz = np.arange(low_hz, high_hz, step_hz)
    predicted = sum(g.protons * np.exp(-(((hz - g.hz) / blur_hz) ** 2) / 2) for g in on_carbon)
    observed = np.maximum(gaussian_smoothed(coarse.least, blur_hz / step_hz, "constant"), 0.0)
    # The overlap of the roots is 1 for equal distributions.
    overlaps = scipy.signal.correlate(
        np.sqrt(observed / max(observed.sum(), 1e-300)), np.sqrt(predicted / np.sum(predicted))
    )
    offsets_ppm = (coarse.hz[0] - hz[-1] + step_hz * np.arange(len(overlaps))) / mhz
    near = overlaps[np.abs(offsets_ppm) < tuning.AXIS_NEAR_PPM].max(initial=0.0)
    is_plain = overlaps.max() > max(tuning.AXIS_OVERLAP, near + tuning.AXIS_OVERLAP_GAIN)
    return float(offsets_ppm[overlaps.argmax()]) if is_plain else None
