"""A whole quantification, from a spectrum and a list of compounds to their amounts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError, located
from spinloom.fitting.cautions import with_cautions
from spinloom.fitting.local.descent import FINAL, Descent
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.targets import Observation
from spinloom.fitting.results import result_of
from spinloom.fitting.tuning import PROFILE_TERMS
from spinloom.model import keys
from spinloom.model.extents import multiplets_of
from spinloom.model.forms import with_own_groups
from spinloom.model.mixture import Amounts, Compound, MixtureResult
from spinloom.model.options import FitOptions, LineLimits
from spinloom.model.parameter import Parameter
from spinloom.model.results import FitResult
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Fragment, Lineshape, Region, SpinSystem
from spinloom.quantification import tuning
from spinloom.quantification.acquisition import saturation_sd, suppressed_region
from spinloom.quantification.amounts import amounts_of, with_areas
from spinloom.quantification.areas import area_factors, room_left, unexplained
from spinloom.quantification.cautions import cautions_of
from spinloom.quantification.matching import Found, Matcher
from spinloom.quantification.mending import Mender
from spinloom.quantification.misfits import beyond_the_usual, misfit_shares
from spinloom.quantification.starts import as_listed, freed
from spinloom.quantification.weighted_fit import WeightedFit, broadened, regions_for
from spinloom.simulation.simulate import at_once, simulate_within
from spinloom.simulation.threads import one_blas_thread
from spinloom.solvents.recognition import recognise
from spinloom.solvents.table import checked_solvent, solvent_named
from spinloom.structure_fit.coarse import Smoother, baseline

BY_LINESHAPE = "a fit of the whole lineshape, in which multiplets that something else overlaps count for less"
BY_AREAS = "the areas of the multiplets that stand alone, with their tails from a fit of the whole lineshape"
Report = Callable[[tuple[float, str]], object]  # the fraction that is done, and the stage


def quantify(
    spectrum: Spectrum,
    compounds: Sequence[Compound],
    solvent: str | None = None,
    *,
    progress: Report | None = None,
    cancel: CancelToken | None = None,
) -> MixtureResult:
    names = [compound.name for compound in compounds]
    if not compounds:
        raise SpinloomError("A quantification needs a compound.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise SpinloomError(f"{twice[0]} is listed twice.")
    if spectrum.nucleus not in (None, "1H"):
        raise SpinloomError(
            f"Mixtures are quantified in proton spectra, and this is one of {spectrum.nucleus}."
        )
    with one_blas_thread():
        return _Run(spectrum, compounds, solvent, progress or (lambda _: None), cancel).result()


def _implied_solvent(spectrum: Spectrum, compounds: Sequence[Compound]) -> str | None:
    """Where the file names none. In a crowded spectrum, some line can always pass for a solvent's."""
    listed = {compound.solvent for compound in compounds if not compound.shifts_in}
    return listed.pop() if len(listed) == 1 and not solvent_named(spectrum.acquisition.solvent) else None


def _protons(form: Fragment) -> int:
    return sum(spin.count for spin in form.spins if spin.isotope == "1H" and not spin.disabled)


class _Run:
    def __init__(
        self,
        spectrum: Spectrum,
        compounds: Sequence[Compound],
        solvent: str | None,
        report: Report,
        cancel: CancelToken | None,
    ) -> None:
        self._spectrum, self._compounds, self._report, self._cancel = (
            spectrum,
            tuple(compounds),
            report,
            cancel,
        )
        self._recognition = recognise(
            spectrum, checked_solvent(solvent) if solvent else _implied_solvent(spectrum, compounds)
        )
        self._smoother = Smoother(spectrum, self._recognition)
        self._width_hz = self._smoother.width_hz
        self._fitted_width_hz = float(np.hypot(self._width_hz, tuning.BROADENING_HZ))
        self._broadened = broadened(spectrum, self._fitted_width_hz)
        self._blind_ppm = suppressed_region(spectrum, self._recognition, tuning.SUPPRESSED_HZ)
        profile = (Parameter(0.0),) * PROFILE_TERMS
        self._system = SpinSystem(
            mhz=spectrum.mhz,
            lineshape=Lineshape(
                Parameter(0.4 * self._width_hz), profile=profile, profile_width_hz=self._fitted_width_hz
            ),
        )
        self._owners = [n for n, compound in enumerate(compounds) for _ in compound.forms or [None]]
        self._is_known = [bool(compounds[owner].forms) for owner in self._owners]
        self._forms = dict(
            zip(
                np.flatnonzero(self._is_known).tolist(),
                (
                    Found(as_listed(c, form, self._recognition, self._width_hz))
                    for c in compounds
                    for form in c.forms
                ),
                strict=True,
            )
        )
        self._scale = 1.0

    def result(self) -> MixtureResult:
        self._report((0.0, "placing the multiplets"))
        self._match()
        self._find_structures()
        self._report((0.4, "fitting"))
        fit = self._fitted()
        if any(self._is_known):
            self._report((0.6, "placing the multiplets again"))
            was_mended = self._mend()
            self._match()
            fit = self._fitted()
            if was_mended and self._mend():
                fit = self._fitted()
        self._report((0.8, "weighing the multiplets"))
        fit.add_other_signals(self._recognition)
        fit.reweigh(tuning.ITERATIONS)
        fit.finish()
        self._take(fit)
        return self._concluded(fit)

    def _concluded(self, fit: WeightedFit) -> MixtureResult:
        owned = [
            [n for n, each in enumerate(self._owners) if each == owner]
            for owner in range(len(self._compounds))
        ]
        energies = [max(self._forms[number].energy for number in numbers) for numbers in owned]
        amounts = amounts_of(result_of(fit.problem, fit.point), self._compounds, self._owners, energies)
        # In a crowded spectrum the satellites of one multiplet add to the area of the next.
        curves = np.array([self._curve(numbers, satellites=True) for numbers in owned])
        self._report((0.9, "drawing"))
        system, shown = self._system, self._shown()
        drawn = np.array([self._curve(numbers) for numbers in owned])
        left = self._spectrum.intensity - shown.calculated
        left += 0.0 if shown.other_curve is None else shown.other_curve
        forms = [[self._forms[number].form for number in numbers] for numbers in owned]
        shares = misfit_shares(self._spectrum, left, drawn, forms)
        least_misfits, misfits = beyond_the_usual(shares, amounts.is_detected)
        rooms = self._rooms(owned, amounts, self._spectrum.intensity - curves.sum(axis=0))
        doubts = np.hypot(rooms, np.minimum(tuning.MISFIT_DOUBT * least_misfits, 1.0) * amounts.moles)
        amounts = replace(amounts, limits=amounts.limits + np.diag(doubts**2))
        others = self._scale * simulate_within(system, LineLimits(), plan=at_once).others.curve(
            self._spectrum.hz
        )
        residual = self._spectrum.intensity - curves.sum(axis=0) - others
        by_areas = with_areas(
            amounts, *area_factors(self._spectrum, system, curves, residual, self._barred_ppm)
        )
        result = replace(
            shown,
            method=BY_LINESHAPE if by_areas is None else BY_AREAS,
            solvent=self._recognition.solvent,
        )
        amounts = replace(
            by_areas or amounts,
            saturation_sd=saturation_sd(self._spectrum.acquisition),
            r_factor=result.r_factor,
        )
        found = MixtureResult(self._compounds, amounts, result, tuple(self._owners), drawn)
        cautions = cautions_of(found, self._spectrum, self._recognition, energies, misfits)
        result = with_cautions(result, list(cautions))
        return replace(found, fit=result, amounts=replace(amounts, warnings=result.warnings))

    def _rooms(self, owned: Sequence[Sequence[int]], amounts: Amounts, left: Floats) -> Floats:
        """(compounds,): how much of each could hide in what is `left` of the spectrum."""
        rooms, rest = np.zeros(len(owned)), unexplained(self._spectrum, left)
        for owner, numbers in enumerate(owned):
            forms, amount = [self._forms[number].form for number in numbers], amounts.moles[owner]
            if not self._compounds[owner].forms:
                rooms[owner] = self._forms[numbers[0]].most / self._scale
                continue
            room = max(room_left(rest, f, self._barred_ppm) for f in forms) / self._scale
            if not amounts.is_detected[owner]:
                rooms[owner] = room
            elif len(multiplets_of(SpinSystem(tuple(forms), self._spectrum.mhz))) == 1:
                # A like signal nearby could as well be the compound's.
                is_like = amount / tuning.LIKE_SIGNAL_RATIO < room < amount * tuning.LIKE_SIGNAL_RATIO
                rooms[owner] = is_like * abs(room - amount)
        return rooms

    @property
    def _barred_ppm(self) -> list[Region]:
        """Where an area says nothing: beside the solvent and its water."""
        known_ppm = [s.ppm for s in self._recognition.sightings if s.signal.role in ("solvent", "water")]
        return [
            *suppressed_region(self._spectrum, self._recognition, tuning.NEAR_SUPPRESSED_HZ),
            *((ppm, ppm) for ppm in known_ppm),
        ]

    def _shown(self) -> FitResult:
        """At full resolution, for the eye and for R. Only the lineshape is fitted again."""
        system = self._system
        held = (key for key in keys.all_keys(system) if key.kind in ("shift", "j", "weight", "response"))
        system = keys.put(system, {key: replace(keys.get(system, key), vary=False) for key in held})
        shape = replace(
            system.lineshape, profile=(Parameter(0.0),) * PROFILE_TERMS, profile_width_hz=self._width_hz
        )
        observation = Observation(self._spectrum, system.regions_ppm, is_weighted=True)
        problem = Problem([replace(system, lineshape=shape)], [observation], FitOptions())
        point = Descent(problem, self._cancel).run(FINAL, problem.variables.start, tuning.LAST_ITERATIONS)
        shown = result_of(problem, point, with_errors=False)
        self._system = shown.system
        for number, form in enumerate(shown.system.fragments):
            self._forms[number] = replace(self._forms[number], form=form)
        return replace(shown, estimates=())

    def _curve(self, numbers: Sequence[int], satellites: bool = False) -> Floats:
        """Of these forms, on the spectrum's axis and scale."""
        fragments = tuple(
            replace(self._forms[n].form, weight=Parameter(self._forms[n].amount))
            for n in numbers
            if self._forms[n].amount
        )
        if not fragments:
            return np.zeros(len(self._spectrum.hz))
        system = replace(self._system, fragments=fragments, other_signals=(), satellites=satellites)
        return simulate_within(system, LineLimits(), plan=at_once, cancel=self._cancel).curve(
            self._spectrum.hz
        )

    def _match(self) -> None:
        if not (known := [number for number in self._forms if self._is_known[number]]):
            return
        coarse = self._smoother.at(max(tuning.SMOOTHING_WIDTHS * self._width_hz, tuning.LEAST_SMOOTHING_HZ))
        left = self._smoother.left_by(
            self._curve([number for number in self._forms if number not in known]), coarse
        )
        matcher = Matcher(coarse, left, self._spectrum.mhz, self._system.lineshape, self._blind_ppm)
        self._forms |= zip(
            known, matcher.matched([self._forms[number] for number in known], self._cancel), strict=True
        )

    @property
    def _broadened_gaussian_hz(self) -> float:
        return float(np.hypot(self._system.lineshape.gaussian_hz.value, tuning.BROADENING_HZ))

    def _mend(self) -> bool:
        shape = replace(self._system.lineshape, gaussian_hz=Parameter(self._broadened_gaussian_hz))
        values = self._broadened.intensity - baseline(self._broadened.hz, self._broadened.intensity)
        mender = Mender(
            replace(self._broadened, intensity=values),
            shape,
            self._fitted_width_hz,
            self._blind_ppm,
            self._cancel,
        )
        forms = [self._forms[number] for number in range(len(self._owners))]
        self._forms |= (mended := mender.mended(forms, np.flatnonzero(self._is_known).tolist()))
        return bool(mended)

    def _find_structures(self) -> None:
        if all(self._is_known):
            return
        from spinloom.quantification.structures import StructureFinder  # RDKit takes long to import
        from spinloom.structure.prediction import predict

        predictions = {}
        for number, owner in enumerate(self._owners):
            if not self._is_known[number] and (structure := self._compounds[owner].structure) is not None:
                with located(self._compounds[owner].name):
                    predictions[number] = predict(
                        structure, self._recognition.solvent, self._spectrum.mhz, self._cancel
                    )
        finder = StructureFinder(
            self._spectrum, self._recognition, lambda text: self._report((0.1, text)), self._cancel
        )
        recognised = [number for number, each in self._forms.items() if each.energy > tuning.FOUND_ENERGY]
        self._forms |= zip(
            predictions, finder.found(list(predictions.values()), self._curve(recognised)), strict=True
        )

    def _fitted(self) -> WeightedFit:
        forms = [self._forms[number] for number in range(len(self._owners))]
        areas = np.array([each.amount * _protons(each.form) for each in forms])
        largest = int(np.argmax(areas * [1e-6 + (each.energy > tuning.FOUND_ENERGY) for each in forms]))
        unit = forms[largest].amount or 1.0
        fragments = tuple(
            replace(
                self._freed(n, each, areas[n] / max(areas.sum(), 1e-300)),
                weight=Parameter(1.0 if n == largest else each.amount / unit, n != largest),
            )
            for n, each in enumerate(forms)
        )
        system = replace(self._system, fragments=fragments)
        if not (regions_ppm := regions_for(self._broadened, system, self._blind_ppm)):
            raise SpinloomError("No multiplet of these compounds lies in the spectrum.")
        gaussian_hz = Parameter(self._broadened_gaussian_hz, min=tuning.BROADENING_HZ)
        system = replace(system, lineshape=replace(system.lineshape, gaussian_hz=gaussian_hz))
        fit = WeightedFit(
            self._broadened, replace(system, regions_ppm=regions_ppm), self._fitted_width_hz, self._cancel
        )
        fit.iterate(tuning.ITERATIONS)
        fit.reweigh(tuning.ITERATIONS)
        self._take(fit)
        return fit

    def _freed(self, number: int, found: Found, share: float) -> Fragment:
        form = freed(
            with_own_groups(found.form, number),
            self._spectrum.mhz,
            self._width_hz,
            self._blind_ppm,
            is_seen=found.energy > 0,
            has_free_couplings=share > tuning.FREE_COUPLINGS_SHARE or not self._is_known[number],
        )
        compound = self._compounds[self._owners[number]]
        return replace(form, name=f"{compound.name}, {form.name}" if compound.forms[1:] else compound.name)

    def _take(self, fit: WeightedFit) -> None:
        shape = fit.system.lineshape
        gaussian_hz = max(shape.gaussian_hz.value**2 - tuning.BROADENING_HZ**2, 0.0) ** 0.5
        self._system, self._scale = (
            replace(fit.system, lineshape=replace(shape, gaussian_hz=Parameter(gaussian_hz))),
            fit.scale,
        )
        for number, fragment in enumerate(self._system.fragments):
            form = replace(fragment, name=self._forms[number].form.name)
            self._forms[number] = replace(
                self._forms[number], form=form, amount=fragment.weight.value * fit.scale
            )
