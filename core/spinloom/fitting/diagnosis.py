"""Signs that a spin system or a solution is wrong, which a low R does not show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting import tuning
from spinloom.fitting.cautions import Caution, Gravity, few
from spinloom.fitting.local.local import Solution
from spinloom.fitting.problem.regions import mask_of
from spinloom.model import keys
from spinloom.model.extents import multiplet_region
from spinloom.model.keys import Key
from spinloom.model.other_signals import OtherSignal
from spinloom.model.results import Estimate, FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.processing.filters import running_mean, widened
from spinloom.processing.noise import runs, spectrum_noise
from spinloom.solvents.recognition import Recognition


@dataclass(frozen=True)
class MultipletFit:
    key: Key  # of its shift
    region_ppm: Region
    r_percent: float  # beyond the noise, against the compound's own curve there
    width_hz: float  # in all
    response: float
    is_coupled: bool

    @property
    def name(self) -> str:
        return self.key.spins[0]


def multiplet_fits(result: FitResult, spectrum: Spectrum) -> list[MultipletFit]:
    """For each observed spin whose multiplet is in the regions."""
    system, found = result.system, []
    fitted, residual = mask_of(spectrum, result.regions_ppm), spectrum.intensity - result.calculated
    own = result.calculated - (0.0 if result.other_curve is None else result.other_curve)
    for key in (key for key in keys.all_keys(system) if key.kind == "shift"):
        if (region := multiplet_region(system, key)) is None or not (
            near := mask_of(spectrum, [region]) & fitted
        ).any():
            continue
        fragment = system.fragments[key.fragment]
        if fragment.spin(key.spins[0]).is_exchangeable:
            continue  # its width, area and shape follow no rule
        chance = near.sum() * (tuning.NOISE_RATIO * spectrum_noise(spectrum)) ** 2
        others = (
            0.0 if result.other_curve is None else tuning.LINESHAPE_ERROR_SHARE * result.other_curve[near]
        )
        excess = max(float(np.sum(residual[near] ** 2 - np.square(others))) - chance, 0.0)
        power = max(float(np.sum((own[near] - own[near].min()) ** 2)), chance, 1e-300)
        lorentzian_hz = keys.get(
            system, Key("width", key.fragment, key.spins if fragment.spin_widths else ())
        ).value
        width_hz = lorentzian_hz / 2 + np.hypot(lorentzian_hz / 2, system.lineshape.gaussian_hz.value)
        is_coupled = any(key.spins[0] in c.between and c.j_hz.value for c in fragment.couplings)
        response = keys.get(system, key._replace(kind="response")).value
        found.append(MultipletFit(key, region, 100 * (excess / power) ** 0.5, width_hz, response, is_coupled))
    return found


def signs_of_error(result: FitResult, solution: Solution, searched: bool) -> Iterator[Caution]:
    spectrum = solution.problem.observations[0].spectrum
    fits, advice = (
        multiplet_fits(result, spectrum),
        "check the spin system" + ("" if searched else ", or run the global search"),
    )
    poor = sorted(
        (fit for fit in fits if fit.r_percent > tuning.POOR_MULTIPLET_R_PERCENT),
        key=lambda fit: -fit.r_percent,
    )
    if result.r_factor > tuning.POOR_R_PERCENT and not solution.matched:
        text = f"R is {result.r_factor:.1f} %, so this may be a wrong solution: {advice}."
        yield Caution(Gravity.WRONG, text, poor[0].region_ppm if poor else None)
    elif poor and not solution.matched:
        text = (
            f"The fit is poor at {few([fit.name for fit in poor])}, so this may be a wrong solution: "
            f"{advice}."
        )
        yield Caution(Gravity.DOUBTFUL, text, poor[0].region_ppm)
    yield from _own_intensity(result.system, fits, advice)
    yield from _odd_multiplets(result, fits)
    if not (searched or solution.matched):
        yield from _strayed_coupling(result)


def _strayed_coupling(result: FitResult) -> Iterator[Caution]:
    """Where one is missing, another can take its place if two spins trade their shifts."""

    def excess_hz(estimate: Estimate) -> float:
        allowed_hz = max(tuning.STRAYED_HZ, tuning.PLAUSIBLE_COUPLING[2] * abs(estimate.start))
        return abs(abs(estimate.value) - abs(estimate.start)) - allowed_hz

    couplings = [e for e in result.estimates if e.keys and e.keys[0].kind == "j" and e.start]
    if couplings and excess_hz(worst := max(couplings, key=excess_hz)) > 0:
        text = (
            f"{worst.label} went from {worst.start:.1f} to {worst.value:.1f} Hz: look for a missing "
            "coupling or swapped spins."
        )
        yield Caution(Gravity.DOUBTFUL, text, multiplet_region(result.system, worst.keys[0]))


def _own_intensity(system: SpinSystem, fits: list[MultipletFit], advice: str) -> Iterator[Caution]:
    """An impurity's single line is one thing. A multiplet, or area that a spin lacks, is the compound's."""
    mhz = system.mhz_of(system.nucleus)
    unit = max(fragment.weight.value for fragment in system.fragments)
    unnamed = sorted(
        (s for s in system.other_signals if s.origin == "found" and not s.name), key=lambda s: s.ppm.value
    )
    groups: list[list[OtherSignal]] = []
    for signal in unnamed:
        if groups and (signal.ppm.value - groups[-1][-1].ppm.value) * mhz < tuning.MULTIPLET_GAP_HZ:
            groups[-1].append(signal)
        else:
            groups.append([signal])
    for group in sorted(groups, key=lambda group: -sum(s.protons.value for s in group)):
        areas = np.array([s.protons.value for s in group]) / unit
        low, high = group[0].ppm.value - 10 / mhz, group[-1].ppm.value + 10 / mhz
        responses = [fit.response for fit in fits if fit.region_ppm[0] < high and fit.region_ppm[1] > low]
        is_taken = (
            min(responses, default=1.0) < 1 - tuning.LACKING_SHARE and areas.sum() > tuning.LACKING_SHARE
        )
        is_multiplet = areas.sum() - areas.max() > tuning.OWN_MULTIPLET_PROTONS
        if is_taken or is_multiplet or areas.sum() > tuning.WHOLE_PROTON:
            text = (
                f"Other signals carry {areas.sum():.1f} protons at {(low + high) / 2:.2f} ppm that "
                f"may be the compound's own: {advice}."
            )
            yield Caution(Gravity.WRONG if is_taken or is_multiplet else Gravity.DOUBTFUL, text, (low, high))
            return


def _odd_multiplets(result: FitResult, fits: list[MultipletFit]) -> Iterator[Caution]:
    def is_sure(key: Key, change: float) -> bool:
        estimate = result.estimate(key)
        return estimate is not None and estimate.ci95 is not None and abs(change) > estimate.ci95

    coupled = [fit for fit in fits if fit.is_coupled]
    narrow_hz = float(np.quantile([fit.width_hz for fit in fits], 0.25, method="lower")) if fits else 0.0
    wide = [
        fit
        for fit in sorted(coupled, key=lambda fit: -fit.width_hz)
        if fit.width_hz > tuning.WIDE_RATIO * narrow_hz
        and is_sure(fit.key._replace(kind="width"), fit.width_hz - narrow_hz)
    ]
    if wide:
        text = (
            f"The lines of {few([fit.name for fit in wide])} are wider than the rest: look for a missing "
            "coupling."
        )
        yield Caution(Gravity.DOUBTFUL, text, wide[0].region_ppm)
    off = [
        fit
        for fit in sorted(fits, key=lambda fit: -abs(fit.response - 1))
        if abs(fit.response - 1) > tuning.RESPONSE_OFF
        and is_sure(fit.key._replace(kind="response"), fit.response - 1)
    ]
    if off:
        text = (
            f"{off[0].name} has {off[0].response:.2f} times its due area: check the numbers of nuclei there."
        )
        yield Caution(Gravity.DOUBTFUL, text, off[0].region_ppm)


def signals_left_out(result: FitResult, solution: Solution, recognition: Recognition) -> Iterator[Caution]:
    """The largest signal outside the automatic regions, if it is unknown and could be a proton."""
    observation, system = solution.problem.observations[0], result.system
    spectrum, scale = observation.spectrum, solution.point.calculations[0].match.scale
    points = int(observation.width_hz / spectrum.step_hz) | 1
    excess: Floats = running_mean(spectrum.intensity - result.calculated, points)
    excess = np.where(mask_of(spectrum, result.regions_ppm), 0.0, excess - np.median(excess))
    unit = scale * max(fragment.weight.value for fragment in system.fragments)
    least = max(tuning.SIGNAL_TO_NOISE * observation.noise, unit / tuning.WIDEST_OTHER_HZ)
    known_ppm = [s.ppm for s in recognition.sightings if s.signal.role != "impurity"]
    known_ppm += [s.ppm + recognition.offset_ppm for s in recognition.signals if s.role != "impurity"]
    found = []
    for start, end in runs(widened(excess > least, int(tuning.MULTIPLET_GAP_HZ / 2 / spectrum.step_hz))):
        low, high = float(spectrum.ppm[start]), float(spectrum.ppm[end - 1])
        if not any(low - 0.05 < ppm < high + 0.05 for ppm in known_ppm):
            found.append((float(excess[start:end].sum()) * spectrum.step_hz / unit, low, high))
    protons, low, high = max(found, default=(0.0, 0.0, 0.0))
    if protons > tuning.WHOLE_PROTON:
        text = (
            f"Peaks with {protons:.1f} protons at {(low + high) / 2:.2f} ppm are left unexplained: "
            "add a spin, or draw the regions."
        )
        yield Caution(Gravity.DOUBTFUL, text, (low, high))
