"""From a spectrum and a structure to an assigned and fitted spin system."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spinloom.cancel import Cancelled, CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.cautions import Caution, Gravity, few, with_cautions
from spinloom.fitting.run import fit, unfitted
from spinloom.model import keys
from spinloom.model.options import AnalysisOptions, FitOptions
from spinloom.model.results import FitResult, Progress, ProgressCallback, Verdict
from spinloom.model.spectrum import Spectrum
from spinloom.model.structure import Structure
from spinloom.simulation.threads import one_blas_thread
from spinloom.solvents.recognition import recognise
from spinloom.solvents.table import checked_solvent
from spinloom.structure.prediction import predict
from spinloom.structure_fit import tuning
from spinloom.structure_fit.axis import axis_error_ppm
from spinloom.structure_fit.coarse import Smoother
from spinloom.structure_fit.multiplets import groups_of
from spinloom.structure_fit.placing import Placer
from spinloom.structure_fit.search import Search
from spinloom.structure_fit.trials import Trial, Trier, regions_for
from spinloom.structure_fit.verdict import Doubt, Judge, moved_groups

METHOD = "Assignment from the structure, then Levenberg–Marquardt"
_SEARCH_SHARE = 0.75  # of the progress bar, and of the time budget


def analyse(
    spectrum: Spectrum,
    structure: Structure,
    options: FitOptions = FitOptions(),
    settings: AnalysisOptions = AnalysisOptions(),
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelToken | None = None,
) -> FitResult:
    """The result has a `verdict`, and rival assignments as its `alternatives`.

    Each report of progress has what stopping then would give, once there is an assignment. Before that, a
    cancelled analysis raises Cancelled.
    """
    if spectrum.nucleus not in (None, "1H"):
        raise SpinloomError(
            f"A structure is analysed with a proton spectrum, and this is one of {spectrum.nucleus}."
        )
    with one_blas_thread():
        analysis = Analysis(spectrum, structure, options, settings, progress, cancel)
        try:
            return analysis.result()
        except Cancelled:
            if analysis.so_far is None:
                raise
            return analysis.so_far


def finished(
    spectrum: Spectrum,
    rival: FitResult,
    options: FitOptions,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelToken | None = None,
) -> FitResult:
    """The full fit of a rival assignment, with its verdict and its own rivals."""
    result = fit(spectrum, rival.system, options, progress=progress, cancel=cancel, is_close=True)
    return replace(result, method=METHOD, verdict=rival.verdict, alternatives=rival.alternatives)


class Analysis:
    def __init__(
        self,
        spectrum: Spectrum,
        structure: Structure,
        options: FitOptions,
        settings: AnalysisOptions,
        progress: ProgressCallback | None,
        cancel: CancelToken | None,
    ) -> None:
        self._began_s = time.monotonic()
        deadline_s = self._began_s + _SEARCH_SHARE * settings.seconds
        self._spectrum, self._options, self._settings = spectrum, options, settings
        self._progress, self._cancel = progress, cancel
        self._recognition = recognise(spectrum, options.solvent and checked_solvent(options.solvent))
        smoother = Smoother(spectrum, self._recognition)
        self._prediction = predict(
            structure, self._recognition.solvent, spectrum.mhz, cancel, settings.shifts
        )
        self._groups = groups_of(self._prediction, self._recognition.offset_ppm)
        for pin in settings.pins:
            if not any(pin.atom in group.atoms for group in self._groups):
                raise SpinloomError(f"Atom {pin.atom} is pinned, but it carries no proton that can be seen.")
        self._placer = Placer(
            self._groups, smoother.at(tuning.PLACING_SMOOTHING_HZ), spectrum.mhz, settings.pins
        )
        self._trier = Trier(spectrum, smoother, self._placer, self._prediction.without_exchange, options)
        self._search = Search(self._placer, self._trier, deadline_s, self._report, cancel)
        self._shown: Trial | None = None
        self.so_far: FitResult | None = None

    def _report(self, fraction: float, stage: str, best: Trial | None) -> None:
        if best is not None and best is not self._shown:
            text = "The analysis was stopped, so this assignment is unchecked: run it again to finish."
            result = replace(self._unfitted(best), stopped=True, verdict=Verdict("doubtful", ()))
            self._shown, self.so_far = best, with_cautions(result, [Caution(Gravity.STOPPED, text)])
        if self._progress is not None:
            result_so_far = self.so_far
            r_percent = np.nan if result_so_far is None else result_so_far.r_factor
            system = self._prediction.system if result_so_far is None else result_so_far.system
            self._progress(Progress(_SEARCH_SHARE * fraction, stage, r_percent, system, result_so_far))

    def _unfitted(self, trial: Trial) -> FitResult:
        system = replace(trial.system, regions_ppm=regions_for(self._spectrum, trial.system))
        return replace(
            unfitted(self._spectrum, system, self._options), method=METHOD, solvent=self._recognition.solvent
        )

    def _fitted(self, trial: Trial, is_close: bool = True) -> FitResult:
        def report(state: Progress) -> None:
            assert self._progress is not None
            self._progress(replace(state, fraction=_SEARCH_SHARE + (1 - _SEARCH_SHARE) * state.fraction))

        system = replace(trial.system, regions_ppm=regions_for(self._spectrum, trial.system))
        result = fit(
            self._spectrum,
            system,
            self._options,
            progress=self._progress and report,
            cancel=self._cancel,
            is_close=is_close,
        )
        if result.stopped:
            raise Cancelled
        return result

    def _doubts(self, trial: Trial, result: FitResult) -> list[Doubt]:
        judge = Judge(self._spectrum, self._placer, self._trier, trial, result, self._recognition)
        return [doubt for doubt in judge.doubts() if doubt.size >= 1]

    def _deserves_more(self, trial: Trial, result: FitResult) -> bool:
        """Whether it fits poorly, though not hopelessly, and there is time."""
        if time.monotonic() - self._began_s > tuning.SECOND_TRY_TIME_SHARE * self._settings.seconds:
            return False
        doubts = self._doubts(trial, result)
        return any(d.is_misfit for d in doubts) and doubts[0].size < tuning.INCONSISTENT_SIZE

    def _solved(self) -> tuple[Trial, list[tuple[float, Trial]], FitResult]:
        """The best trial, the others, and its fit. A poor fit may be the search's fault, or the fit's."""
        (_, best), *others = self._search.run(self._settings.seed)
        result = self._fitted(best)
        if self._deserves_more(best, result):
            (_, second), *others = self._search.run(self._settings.seed + tuning.SECOND_SEED_STEP)
            best, result = second, result if second is best else self._fitted(second)
        if self._deserves_more(best, result):
            again = self._fitted(best, is_close=False)
            shifts = (key for key in keys.all_keys(result.system) if key.kind == "shift")
            moves_hz = [keys.get(again.system, k).value - keys.get(result.system, k).value for k in shifts]
            if again.r_factor < result.r_factor and np.abs(moves_hz).max() < tuning.BASIN_HZ:
                result = again
        return best, others, result

    def result(self) -> FitResult:
        best, others, result = self._solved()
        doubts = self._doubts(best, result)
        rivals = self._rivals(best, others)
        unsure = {number for energy, _, moved in rivals if energy < tuning.SURE_ENERGY for number in moved}
        verdict = self._verdict(best, doubts, unsure)
        cautions = [
            *(self._about_the_axis() if doubts else ()),
            *(doubt.caution for doubt in doubts),
            *self._cautions(verdict, sorted(unsure)),
        ]
        cautions += (
            Caution(Gravity.UNFINISHED, *pair)
            for pair in zip(result.warnings, result.warning_regions_ppm, strict=True)
        )
        alternatives = [self._alternative(best, *rival, verdict) for rival in rivals[: tuning.MOST_RIVALS]]
        return with_cautions(
            replace(result, method=METHOD, verdict=verdict, alternatives=tuple(alternatives)), cautions
        )

    def _rivals(
        self, best: Trial, others: Sequence[tuple[float, Trial]]
    ) -> list[tuple[float, Trial, list[int]]]:
        """The best of each other assignment, with its energy and the groups that it moves."""
        rivals: list[tuple[float, Trial, list[int]]] = []
        for energy, trial in others:
            earlier = (best, *(rival for _, rival, _ in rivals))
            moves = [moved_groups(self._groups, each, trial, self._spectrum.mhz) for each in earlier]
            if energy < tuning.RIVAL_ENERGY and all(moves):
                rivals.append((energy, trial, moves[0]))
        return rivals

    def _verdict(self, best: Trial, doubts: Sequence[Doubt], unsure: set[int]) -> Verdict:
        unseen = tuple(g.name for g, form in zip(self._groups, best.forms, strict=True) if not form.is_seen)
        if doubts and doubts[0].size >= tuning.INCONSISTENT_SIZE:
            return Verdict("inconsistent", (), unseen)
        unsure = unsure.union(*(doubt.groups for doubt in doubts))
        sure = (
            key
            for n, g in enumerate(self._groups)
            if n not in unsure and best.forms[n].is_seen
            for key in g.keys
        )
        return Verdict(
            "doubtful" if doubts else "consistent", tuple(sure) if self._search.is_complete else (), unseen
        )

    def _about_the_axis(self) -> Iterator[Caution]:
        if (ppm := axis_error_ppm(self._groups, self._trier.coarse, self._spectrum.mhz)) is not None:
            text = (
                f"The whole spectrum lies about {abs(ppm):.1f} ppm {'above' if ppm > 0 else 'below'} its "
                "prediction: reference the axis, and analyse again."
            )
            yield Caution(Gravity.WRONG, text)

    def _cautions(self, verdict: Verdict, unsure: Sequence[int]) -> list[Caution]:
        cautions = [Caution(Gravity.DOUBTFUL, text) for text in self._prediction.warnings]
        if not self._search.is_complete:
            cautions.append(
                Caution(
                    Gravity.DOUBTFUL,
                    "The time ran out before all rivals were tried, so no spin is sure: allow more seconds.",
                )
            )
        if unsure and verdict.word != "inconsistent":
            names = few([self._groups[number].name for number in unsure])
            text = (
                f"Another assignment of {names} fits about as well: compare the rivals, or settle it with "
                "a 2D spectrum."
            )
            cautions.append(Caution(Gravity.DOUBTFUL, text))
        if verdict.unseen:
            cautions.append(
                Caution(
                    Gravity.ASIDE,
                    f"No signal of {few(verdict.unseen)} is seen, as is usual when it exchanges.",
                )
            )
        return cautions

    def _alternative(
        self, best: Trial, energy: float, trial: Trial, moved: Sequence[int], verdict: Verdict
    ) -> FitResult:
        places = [
            f"{self._groups[n].name} at {trial.hz[n] / self._spectrum.mhz:.2f}"
            if trial.forms[n].is_seen
            else f"{self._groups[n].name} unseen"
            for n in moved
        ]
        changed = {key for number in moved for key in self._groups[number].keys}
        sure = tuple(key for key in verdict.sure if key not in changed)
        unseen = tuple(g.name for g, form in zip(self._groups, trial.forms, strict=True) if not form.is_seen)
        verdict = Verdict(verdict.word, sure, unseen, float(np.exp(-energy)), ", ".join(places))
        return replace(self._unfitted(trial), verdict=verdict)
