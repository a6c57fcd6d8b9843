"""Whether the spectrum supports the structure, where it does not, and which spins are surely assigned."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.fitting.cautions import Caution, Gravity, few
from spinloom.fitting.diagnosis import multiplet_fits
from spinloom.model import keys
from spinloom.model.extents import multiplet_region
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region
from spinloom.processing.filters import running_mean, widened
from spinloom.processing.noise import runs
from spinloom.solvents.recognition import Recognition
from spinloom.structure_fit import tuning
from spinloom.structure_fit.multiplets import Group, surprise
from spinloom.structure_fit.placing import Placer
from spinloom.structure_fit.trials import Trial, Trier

_NEVER_INCONSISTENT = 0.99 * tuning.INCONSISTENT_SIZE  # for what an impurity could cause as well


@dataclass(frozen=True)
class Doubt:
    """`size` is 1 where the structure becomes doubtful."""

    size: float
    text: str
    region_ppm: Region | None = None
    groups: tuple[int, ...] = ()
    is_misfit: bool = False

    @property
    def caution(self) -> Caution:
        gravity = Gravity.WRONG if self.size >= tuning.INCONSISTENT_SIZE else Gravity.DOUBTFUL
        return Caution(gravity, self.text, self.region_ppm)


def moved_groups(groups: Sequence[Group], best: Trial, rival: Trial, mhz: float) -> list[int]:
    """Those that the rival puts elsewhere. The two protons of a CH2 may trade places unnoticed."""
    moved = []
    for number, group in enumerate(groups):
        alike = [n for n, other in enumerate(groups) if other.kind == group.kind and rival.forms[n].is_seen]
        reach_hz = tuning.SAME_PPM * mhz + best.forms[number].extra_width_hz
        if best.forms[number].is_seen and not (np.abs(rival.hz[alike] - best.hz[number]) <= reach_hz).any():
            moved.append(number)
    return moved


class Judge:
    def __init__(
        self,
        spectrum: Spectrum,
        placer: Placer,
        trier: Trier,
        trial: Trial,
        result: FitResult,
        recognition: Recognition,
    ) -> None:
        self._placer, self._trier, self._trial, self._result = placer, trier, trial, result
        self._spectrum, self._recognition, self._mhz = spectrum, recognition, spectrum.mhz
        self._on_carbon = [n for n, group in enumerate(placer.groups) if not group.is_exchangeable]

    def doubts(self) -> list[Doubt]:
        """The gravest first, however small."""
        found = [
            *self._misfits(),
            *self._residuals(),
            *self._shifts(),
            *self._couplings(),
            *self._leftovers(),
            *self._hidden(),
        ]
        return sorted(found, key=lambda doubt: -doubt.size)

    def _region(self, number: int) -> Region | None:
        return multiplet_region(self._trial.system, self._placer.groups[number].keys[0])

    def _names(self, numbers: Sequence[int]) -> str:
        return few([self._placer.groups[number].name for number in numbers])

    def _misfits(self) -> Iterator[Doubt]:
        misfits = self._trial.misfits
        worst = sorted(self._on_carbon, key=lambda number: -misfits[number])
        poor = [number for number in worst if misfits[number] > tuning.POOR_MISFIT] or worst[:1]
        text = (
            f"The spectrum lacks the multiplets that the structure needs for {self._names(poor)}: check "
            "the structure there."
        )
        size = float(misfits[worst[0]] / tuning.POOR_MISFIT) ** 0.5
        yield Doubt(size, text, self._region(worst[0]), tuple(poor), is_misfit=True)

    def _residuals(self) -> Iterator[Doubt]:
        """A wrong multiplet can pass under smoothing, but not at full resolution."""
        fits = sorted(multiplet_fits(self._result, self._spectrum), key=lambda fit: -fit.r_percent)
        if fits:
            poor = [fit for fit in fits if fit.r_percent > tuning.POOR_R_PERCENT] or fits[:1]
            groups = tuple(
                n for n, g in enumerate(self._placer.groups) if any(fit.key in g.keys for fit in poor)
            )
            text = (
                f"The fit is poor at {self._names(groups)}: check the structure there, or look for an "
                "impurity."
            )
            size = min((fits[0].r_percent / tuning.POOR_R_PERCENT) ** 0.5, _NEVER_INCONSISTENT)
            yield Doubt(size, text, fits[0].region_ppm, groups, is_misfit=True)

    def _shifts(self) -> Iterator[Doubt]:
        deviations, common = self._placer.deviations(self._trial.hz)
        worst = sorted(self._on_carbon, key=lambda number: -abs(deviations[number]))
        group, energy = (
            self._placer.groups[worst[0]],
            float(surprise(deviations[worst]).sum() + common @ common / 2),
        )
        text = (
            f"{group.name} lies at {self._trial.hz[worst[0]] / self._mhz:.2f} ppm, where "
            f"{group.hz / self._mhz:.2f} ± {group.sd_hz / self._mhz:.2f} is predicted: check the "
            "structure there."
        )
        far = tuple(number for number in worst if abs(deviations[number]) > tuning.FAR_SHIFT_SDS)
        size = max(abs(deviations[worst[0]]) / tuning.FAR_SHIFT_SDS, _excess(energy, len(worst)))
        yield Doubt(float(size), text, self._region(worst[0]), far)

    def _couplings(self) -> Iterator[Doubt]:
        """By the final fit, less what its errors allow. The spectrum seldom tells a sign."""
        system, found = self._result.system, []
        for estimate in self._result.estimates:
            key = estimate.keys[0]
            if key.kind == "j" and estimate.sd is not None and (prior := keys.get(system, key).prior):
                off = abs(abs(estimate.value) - abs(prior[0])) / float(np.hypot(prior[1], estimate.sd))
                found.append((off, estimate.label, estimate.value, prior, key))
        if found:
            off, label, hz, prior, key = max(found)
            text = (
                f"{label} is {hz:.1f} Hz, where {prior[0]:.1f} ± {prior[1]:.1f} is predicted: check the "
                "structure and its stereochemistry there."
            )
            ends = [
                n
                for n, g in enumerate(self._placer.groups)
                if any(k.fragment == key.fragment and k.spins[0] in key.spins for k in g.keys)
            ]
            energy = float(surprise(np.array([entry[0] for entry in found])).sum())
            size = max(off / tuning.FAR_COUPLING_SDS, _excess(energy, len(found)))
            yield Doubt(size, text, multiplet_region(system, key), tuple(ends))

    def _leftovers(self) -> Iterator[Doubt]:
        """Multiplets that are left over. Water, and what is broad, may be an OH or NH, and says nothing."""
        coarse, trial = self._trier.coarse, self._trial
        excess = np.maximum(coarse.least / trial.scale - tuning.RESPONSE_RATIO * trial.curve, 0.0)
        window = int(tuning.BROAD_HZ / coarse.step_hz) | 1
        broad = running_mean(np.minimum(excess, 2 * running_mean(excess, window)), window)
        sharp = np.maximum(excess - broad, 0.0)
        is_signal = sharp > tuning.LEFTOVER_PROTONS_PER_HZ * coarse.step_hz
        ppm, left = coarse.hz / self._mhz, []
        water = [
            s.ppm + self._recognition.offset_ppm
            for s in self._recognition.signals
            if s.role in ("water", "solvent")
        ]
        for start, end in runs(widened(is_signal, int(tuning.LEFTOVER_GAP_HZ / 2 / coarse.step_hz))):
            middle_ppm = float(np.average(ppm[start:end], weights=sharp[start:end]))
            is_singlet = _is_one_peak(sharp[start:end])
            if not (
                is_singlet
                and any(
                    -tuning.WATER_REACH_PPM[0] < middle_ppm - known < tuning.WATER_REACH_PPM[1]
                    for known in water
                )
            ):
                # One line is what most impurities give.
                protons = float(excess[start:end][sharp[start:end] > 0].sum())
                left.append(
                    (
                        protons * (tuning.SINGLET_SHARE if is_singlet else 1),
                        protons,
                        middle_ppm,
                        (float(ppm[start]), float(ppm[end - 1])),
                    )
                )
        if left:
            weight, protons, middle_ppm, region_ppm = max(left)
            text = (
                f"Peaks with {protons:.1f} protons at {middle_ppm:.2f} ppm are left over: the sample "
                "holds more than this structure, or another."
            )
            yield Doubt(min(weight / tuning.LEFTOVER_PROTONS, _NEVER_INCONSISTENT), text, region_ppm)

    def _hidden(self) -> Iterator[Doubt]:
        """Whatever lies wholly under the solvent is not tested. A singlet may be an impurity's double."""
        coarse, trial = self._trier.coarse, self._trial
        known_ppm = [s.ppm for s in self._recognition.sightings if s.signal.role != "impurity"]
        for number in self._on_carbon:
            near, (low, high) = (
                self._trier.points_of(trial.system, self._placer.groups[number]),
                self._region(number) or (0, 0),
            )
            own = np.minimum(trial.curve[near], coarse.least[near] / trial.scale).sum() / max(
                trial.curve[near].sum(), 1e-300
            )
            spare = (coarse.most[near].sum() / trial.scale) / max(trial.curve[near].sum(), 1e-300)
            if (
                own < tuning.HIDDEN_SHARE
                and spare > tuning.HIDDEN_SPARE
                and any(low < ppm < high for ppm in known_ppm)
            ):
                text = (
                    f"{self._names([number])} can only be put under the solvent or its water, where it "
                    "cannot be checked."
                )
                yield Doubt(1.0, text, (low, high), (number,))


def _excess(energy: float, count: int) -> float:
    """The energy of so many values, against the most that right predictions give."""
    return energy / (tuning.USUAL_ENERGY * count + tuning.USUAL_ENERGY_SPREAD * count**0.5)


def _is_one_peak(values: Floats) -> bool:
    return len(runs(values > values.max() / 4)) == 1
