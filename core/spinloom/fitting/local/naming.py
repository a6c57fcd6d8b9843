"""Whose other signals are: a known impurity's, or the compound's own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinloom.fitting import tuning
from spinloom.model import keys
from spinloom.model.extents import multiplet_region
from spinloom.model.other_signals import OtherSignal
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.solvents.recognition import IMPURITY_PPM, WATER_PPM, Recognition


def with_names(signals: Sequence[OtherSignal], recognition: Recognition) -> list[OtherSignal]:
    """Water can lie in a wide range, so only the largest line there is taken for it."""
    water_ppm = next((known.ppm for known in recognition.signals if known.role == "water"), np.inf)
    in_range = (
        s for s in signals if WATER_PPM[0] < s.ppm.value - recognition.offset_ppm - water_ppm < WATER_PPM[1]
    )
    water = max(in_range, key=lambda signal: signal.protons.value, default=None)
    named = (
        replace(s, name=_name_of(s, recognition, s is water))
        if s.origin == "found" and len(s.heights) == 1
        else s
        for s in signals
    )
    return list(named)


def _name_of(signal: OtherSignal, recognition: Recognition, is_tallest_water: bool) -> str:
    """Of a single line. An impurity with several signals must have been seen in the whole spectrum."""
    seen = {sighting.signal.name for sighting in recognition.sightings}
    counts = [known.name for known in recognition.signals]
    matches = []
    for known in recognition.signals:
        off_ppm = signal.ppm.value - recognition.offset_ppm - known.ppm
        if known.role == "water":
            if is_tallest_water and WATER_PPM[0] < off_ppm < WATER_PPM[1]:
                matches.append((IMPURITY_PPM, known.name))
        elif not known.j_hz and (known.name in seen or counts.count(known.name) == 1):
            reach_ppm = IMPURITY_PPM if known.role == "impurity" and known.heights else 3 * IMPURITY_PPM
            if abs(off_ppm) < reach_ppm:
                matches.append((abs(off_ppm), known.name))
    return min(matches, default=(0, ""))[1]


def robbed_regions(system: SpinSystem, recognition: Recognition) -> list[Region]:
    """The multiplets that lack area while unknown signals among their lines have it."""
    signals = [s for s in with_names(system.other_signals, recognition) if s.origin == "found" and not s.name]
    regions = []
    for key in keys.all_keys(system):
        if key.kind == "response" and keys.get(system, key).value < 1 - tuning.LACKING_SHARE:
            low, high = multiplet_region(system, key) or (0.0, 0.0)
            protons = sum(signal.protons.value for signal in signals if low < signal.ppm.value < high)
            if protons > tuning.LACKING_SHARE * system.fragments[key.fragment].weight.value:
                regions.append((low, high))
    return regions


def is_removed(system: SpinSystem, ppm: float, width_hz: float) -> bool:
    """Whether the user has said that no other signal lies here."""
    removed = (signal for signal in system.other_signals if signal.origin == "removed")
    mhz = system.mhz_of(system.nucleus)
    return any(abs(ppm - signal.ppm.value) * mhz < signal.width_hz.value + width_hz for signal in removed)
