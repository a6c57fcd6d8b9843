"""Peaks that may be other signals, judged by the start values alone. A tall one would pull a fit to it."""

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.local.other_signals import Guess
from spinloom.fitting.problem.regions import peak_width_hz
from spinloom.fitting.problem.targets import Observation
from spinloom.model.other_signals import OtherSignal
from spinloom.solvents.recognition import Recognition


def too_tall(
    observation: Observation, lines_hz: Floats, areas: Floats, recognition: Recognition
) -> list[OtherSignal]:
    """The solvent's signals, and peaks too tall for these lines; if there are none, the tallest."""
    hz, mhz, width_hz = observation.hz, observation.spectrum.mhz, observation.width_hz
    heights = np.maximum(observation.values - observation.floor, 0.0)
    steps_hz = np.minimum(np.gradient(hz), observation.spectrum.step_hz)
    # The tallest that the start's spectrum gets near each point.
    bins = np.bincount(
        np.clip((lines_hz - hz[0]) // width_hz + 1, 0, np.ptp(hz) // width_hz + 2).astype(int), areas
    )
    bins = np.convolve(bins, 1 / (1 + (1.5 * np.arange(-5, 6)) ** 2))[5:-5]
    reach = int(tuning.START_MARGIN_HZ / width_hz) + 1
    most = np.lib.stride_tricks.sliding_window_view(np.pad(bins, reach), 2 * reach + 1).max(axis=1)
    expected = (
        most[np.minimum((hz - hz[0]) // width_hz + 1, len(most) - 1).astype(int)] * 2 / (np.pi * width_hz)
    )
    guesses: list[tuple[Guess, float]] = []
    known = [s for s in recognition.sightings if s.signal.role != "impurity"]
    while len(guesses) < tuning.OTHERS_AT_ONCE:
        area_per_proton = float(heights @ steps_hz) / areas.sum()
        if known:
            sighting = known.pop()
            guess = Guess(
                sighting.ppm * mhz, sighting.width_hz, sighting.signal if sighting.signal.j_hz else None
            )
            top = int(np.abs(hz - guess.hz).argmin())
            if abs(hz[top] - guess.hz) > width_hz:
                continue
        else:
            excess = heights - tuning.SUSPECT_RATIO * area_per_proton * expected
            top = int(np.where(heights > 0.1 * heights.max(), excess, -np.inf).argmax())
            if excess[top] <= 0 and guesses:
                break
            guess = Guess(float(hz[top]), peak_width_hz(hz, heights, top))
        curve = guess.curve(hz)
        area = heights[top] / curve[top]
        if area < tuning.REFIT_FROM_PROTONS * area_per_proton and not known:
            break
        guesses.append((guess, area))
        heights = np.maximum(heights - area * curve, 0.0)
    area_per_proton = max(float(heights @ steps_hz) / areas.sum(), 1e-300)
    signals = [guess.signal(area / area_per_proton, mhz) for guess, area in guesses]
    return [signal for signal in signals if signal.protons.value > tuning.REFIT_FROM_PROTONS]
