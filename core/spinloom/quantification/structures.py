"""Finds compounds that are known only by their structures: all together, then each minor one alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.forms import with_own_groups
from spinloom.model.options import FitOptions, LineLimits
from spinloom.model.parameter import Parameter
from spinloom.model.results import Prediction
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import SpinSystem
from spinloom.quantification import tuning
from spinloom.quantification.matching import Found
from spinloom.simulation.simulate import at_once, solve
from spinloom.solvents.recognition import Recognition
from spinloom.structure_fit import tuning as placing
from spinloom.structure_fit.coarse import Smoother
from spinloom.structure_fit.multiplets import groups_of, surprise
from spinloom.structure_fit.placing import Placer
from spinloom.structure_fit.search import Effort, Search
from spinloom.structure_fit.trials import Trier
from spinloom.wording import listed


def _together(predictions: Sequence[Prediction]) -> Prediction:
    """With a fragment for each. An organic counter-ion is left out, since its amount would differ."""

    def joined(systems: Sequence[SpinSystem]) -> SpinSystem:
        fragments = (with_own_groups(system.fragments[0], number) for number, system in enumerate(systems))
        return replace(systems[0], fragments=tuple(replace(f, weight=Parameter(1.0)) for f in fragments))

    return replace(
        predictions[0],
        system=joined([each.system for each in predictions]),
        without_exchange=joined([each.without_exchange for each in predictions]),
        atom_classes=max((each.atom_classes for each in predictions), key=len),
    )


class StructureFinder:
    def __init__(
        self,
        spectrum: Spectrum,
        recognition: Recognition,
        tell: Callable[[str], object],
        cancel: CancelToken | None,
    ) -> None:
        self._spectrum, self._recognition, self._tell, self._cancel = spectrum, recognition, tell, cancel

    def found(self, predictions: Sequence[Prediction], others: Floats) -> list[Found]:
        """`others` is the curve of the known compounds, on the spectrum's axis and scale."""
        room, nothing = self._room(predictions, others), np.zeros(len(others))
        placed = [(Found(each.system.fragments[0]), nothing) for each in predictions]
        together = np.flatnonzero(room >= tuning.TOGETHER_SHARE * room.max()).tolist() if room.any() else []
        for number, each in zip(
            together,
            self._placed([predictions[n] for n in together], others) if together else (),
            strict=True,
        ):
            placed[number] = each
        largest = max(each.amount for each, _ in placed)
        for number in sorted(range(len(placed)), key=lambda number: -placed[number][0].amount):
            if placed[number][0].amount <= tuning.MINOR_SHARE * largest:
                rest = others + sum(curve for other, (_, curve) in enumerate(placed) if other != number)
                (most,) = self._room([predictions[number]], rest)
                absent = Found(predictions[number].system.fragments[0], most=float(most)), nothing
                placed[number] = (
                    self._placed([predictions[number]], rest)[0]
                    if most > tuning.SEARCHED_SHARE * largest
                    else absent
                )
        return [each for each, _ in placed]

    def _room(self, predictions: Sequence[Prediction], others: Floats) -> Floats:
        try:
            coarse = Smoother(self._spectrum, self._recognition, others).at(placing.PLACING_SMOOTHING_HZ)
        except SpinloomError:  # nothing is left
            return np.zeros(len(predictions))
        return Placer(
            groups_of(_together(predictions), self._recognition.offset_ppm), coarse, self._spectrum.mhz
        ).room()

    def _placed(self, predictions: Sequence[Prediction], others: Floats) -> list[tuple[Found, Floats]]:
        spectrum, prediction = self._spectrum, _together(predictions)
        self._tell(f"placing {listed([each.structure.name for each in predictions])}")
        smoother, groups = (
            Smoother(spectrum, self._recognition, others),
            groups_of(prediction, self._recognition.offset_ppm),
        )
        placer = Placer(groups, smoother.at(placing.PLACING_SMOOTHING_HZ), spectrum.mhz, in_mixture=True)
        trier = Trier(spectrum, smoother, placer, prediction.without_exchange, FitOptions())
        runs = max(tuning.RUNS, len(predictions) + 1)
        trial = Search(
            placer, trier, np.inf, lambda *_: None, self._cancel, Effort(runs, runs + 1, tuning.TRIALS)
        ).run(0)[0][1]
        surprises, placed = surprise(placer.deviations(trial.hz)[0]), []
        for number, (form, scale) in enumerate(
            zip(trial.system.fragments, trial.scales.tolist(), strict=True)
        ):
            own = [
                n for n, group in enumerate(groups) if group.kind[0] == number and not group.is_exchangeable
            ]
            doubt = max(
                np.median(trial.misfits[own]) / tuning.FOUND_MISFIT,
                surprises[own].mean() / tuning.FOUND_SURPRISE,
            )
            curve = trial.scale * solve(
                replace(trial.system, fragments=(form,)), at_once, LineLimits.min_intensity
            )[1].curve(spectrum.hz)
            # Like a known compound's, its energy passes FOUND_ENERGY where it is recognised.
            placed.append((Found(form, scale, float(tuning.FOUND_ENERGY / doubt)), curve))
        return placed
