"""Fits a placing quickly, with the true spectrum of its spin system, and gives it an energy.

A trial compares the roots of smoothed spectra, as the placing does, so that tall impurities do not mislead
it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.fitting.local.descent import Descent, Stage
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.regions import mask_of, regions_of
from spinloom.fitting.problem.restraints import Trust
from spinloom.fitting.problem.targets import Match, Observation, Target
from spinloom.fitting.problem.variables import Level
from spinloom.model import keys, ties
from spinloom.model.extents import multiplet_region
from spinloom.model.keys import Key
from spinloom.model.options import FitOptions
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Region, SpinSystem
from spinloom.simulation.rendering import ROUGH, Renderer
from spinloom.simulation.simulate import draw
from spinloom.structure.prediction import uncoupled
from spinloom.structure_fit import tuning
from spinloom.structure_fit.coarse import Coarse, Smoother, best_scale, distance_slopes, distances
from spinloom.structure_fit.multiplets import Form, Group, surprise
from spinloom.structure_fit.placing import Placer, Placing


@dataclass(frozen=True, eq=False)
class Trial:
    system: SpinSystem
    hz: Floats  # (groups,)
    forms: tuple[Form, ...]
    curve: Floats  # in protons, at each point of the finest coarse spectrum
    scale: float  # the area of one proton
    distance: float
    misfits: (
        Floats  # (groups,): the distance for each proton, around each multiplet; NaN where it is not seen
    )
    prior_energy: float

    @property
    def scales(self) -> Floats:
        """For each fragment."""
        return self.scale * np.maximum([fragment.weight.value for fragment in self.system.fragments], 1e-6)

    @property
    def typical_misfit(self) -> float:
        return float(np.nanmedian(self.misfits))


def system_of(
    predicted: SpinSystem, groups: Sequence[Group], placing: Placing, width_hz: float
) -> SpinSystem:
    """The predicted system with its multiplets at `hz`, and without the protons that are not seen."""
    hz, forms, main = placing.hz, placing.forms, placing.scales.argmax()
    shares = placing.scales / placing.scales[main]
    changes = {Key("weight", n): Parameter(share, bool(n != main)) for n, share in enumerate(shares.tolist())}
    for group, shift_hz, form in zip(groups, hz.tolist(), forms, strict=True):
        for key in group.keys:
            changes[key] = keys.get(predicted, key).at(shift_hz)
            if group.is_exchangeable:
                changes[key._replace(kind="width")] = Parameter(width_hz + form.extra_width_hz)
                changes[key._replace(kind="response")] = Parameter(1.0, True, *tuning.EXCHANGE_RESPONSES)
    pairs = list(zip(groups, forms, strict=True))
    system = uncoupled(
        keys.put(predicted, changes), [k for g, form in pairs for k in g.keys if not form.is_coupled]
    )
    unseen = {(k.fragment, k.spins[0]) for group, form in pairs for k in group.keys if not form.is_seen}
    fragments = (
        replace(
            f, spins=tuple(s for s in f.spins if (i, s.name) not in unseen), linewidth_hz=Parameter(width_hz)
        )
        for i, f in enumerate(system.fragments)
    )
    return replace(system, fragments=tuple(fragments))


def regions_for(spectrum: Spectrum, system: SpinSystem) -> tuple[Region, ...]:
    margin_ppm = tuning.REGION_MARGIN_HZ / spectrum.mhz
    spans = filter(
        None, (multiplet_region(system, key) for key in keys.all_keys(system) if key.kind == "shift")
    )
    return regions_of(
        spectrum, mask_of(spectrum, [(low - margin_ppm, high + margin_ppm) for low, high in spans])
    )


class RootTarget:
    """Its misfit is the distance for each proton."""

    def __init__(self, coarse: Coarse, observation: Observation, protons: float) -> None:
        ppm = coarse.hz / observation.spectrum.mhz
        near = np.any([(ppm > low) & (ppm < high) for low, high in observation.regions_ppm], axis=0)
        self._least, self._most, self._step_hz = coarse.least[near], coarse.most[near], coarse.step_hz
        self._protons, self.smoothing_hz = protons, coarse.smoothing_hz
        self.renderer = self.slope_renderer = Renderer(coarse.hz[near], ROUGH)
        self.independent_points = tuning.TRIAL_POINTS_PER_PROTON * protons

    def match(self, curve: Floats) -> Match:
        areas = np.maximum(curve, 0.0) * self._step_hz
        scale, floor = best_scale(areas, self._least, self._most), tuning.FLOOR_PROTONS_PER_HZ * self._step_hz
        compared = areas + floor, self._least / scale + floor, self._most / scale + floor
        rises = distance_slopes(*compared)
        roots = np.sign(rises) * np.sqrt(distances(*compared))
        factors = np.divide(rises, 2 * roots, out=np.zeros(len(roots)), where=np.abs(roots) > 1e-9)
        along, size = factors * areas, self._protons**0.5

        def slopes(jacobian: Floats) -> Floats:
            jacobian = jacobian * (factors * self._step_hz / size)[:, None]
            return jacobian - np.outer(along, along @ jacobian / max(along @ along, 1e-300))

        return Match(roots / size, scale, slopes)


class RootProblem(Problem):
    def __init__(
        self, system: SpinSystem, spectrum: Spectrum, smoother: Smoother, options: FitOptions
    ) -> None:
        observation = Observation(spectrum, regions_for(spectrum, system))
        observation.width_hz = smoother.width_hz
        super().__init__([system], [observation], options)
        self._smoother = smoother
        self._protons = sum(
            f.weight.value * s.count for f in system.fragments for s in f.spins if system.is_observed(s)
        )

    def targets(self, smoothing_hz: float) -> Sequence[Target]:
        return [RootTarget(self._smoother.at(smoothing_hz), self.observations[0], self._protons)]


def _with_areas_held(system: SpinSystem) -> SpinSystem:
    """Free areas and a free phase would let a wrong placing pass."""
    held = (
        key
        for key in keys.all_keys(system)
        if key.kind in ("phase", "asymmetry")
        or (key.kind == "response" and not system.fragments[key.fragment].spin(key.spins[0]).is_exchangeable)
    )
    return keys.put(system, {key: replace(keys.get(system, key), vary=False) for key in held})


def coupling_energy(system: SpinSystem) -> float:
    couplings = (keys.get(system, m[0]) for m in ties.tie_classes(system) if m[0].kind == "j")
    deviations = np.array([(j.value - j.prior[0]) / j.prior[1] for j in couplings if j.prior])
    return tuning.COUPLING_PRIOR_SHARE * float(surprise(deviations).sum())


class Trier:
    def __init__(
        self,
        spectrum: Spectrum,
        smoother: Smoother,
        placer: Placer,
        predicted: SpinSystem,
        options: FitOptions,
    ) -> None:
        self._spectrum, self._smoother, self._placer = spectrum, smoother, placer
        self._predicted, self._options = predicted, options
        self.coarse = smoother.at(tuning.TRIAL_SMOOTHINGS_HZ[-1])

    def tried(self, placing: Placing, cancel: CancelToken | None) -> Trial:
        start = system_of(self._predicted, self._placer.groups, placing, self._smoother.width_hz)
        first_hz, *finer_hz = tuning.TRIAL_SMOOTHINGS_HZ
        stages = [Stage(first_hz, Level.SPINS), *(Stage(hz, Level.SHAPE) for hz in finer_hz)]
        return self._fitted(start, placing.forms, stages, tuning.TRIAL_ITERATIONS, cancel)

    def polished(self, trial: Trial, cancel: CancelToken | None) -> Trial:
        """To convergence, with a width for each spin."""
        stage = Stage(tuning.TRIAL_SMOOTHINGS_HZ[-1], Level.ALL)
        return self._fitted(trial.system, trial.forms, [stage], tuning.POLISH_ITERATIONS, cancel)

    def _fitted(
        self,
        start: SpinSystem,
        forms: tuple[Form, ...],
        stages: list[Stage],
        iterations: int,
        cancel: CancelToken | None,
    ) -> Trial:
        groups, coarse = self._placer.groups, self.coarse
        problem = RootProblem(_with_areas_held(start), self._spectrum, self._smoother, self._options)
        descent, x = Descent(problem, cancel), problem.variables.start
        descent.trust = Trust.in_couplings(problem, x)
        for stage in stages:
            x = descent.run(stage, x, iterations).x
        fitted, calculation = (
            problem.system_at(x),
            descent.objective(stages[-1], x).evaluate(x).calculations[0],
        )
        sticks = [lines.sticks for lines in calculation.lines]
        curve = np.maximum(draw(sticks, calculation.shape, coarse.hz), 0.0) * coarse.step_hz
        system = keys.put(
            start, {k: keys.get(start, k).at(keys.get(fitted, k).value) for k in keys.all_keys(start)}
        )
        hz = np.array(
            [
                keys.get(system, g.keys[0]).value if f.is_seen else g.hz
                for g, f in zip(groups, forms, strict=True)
            ]
        )
        scale, floor = calculation.match.scale, tuning.FLOOR_PROTONS_PER_HZ * coarse.step_hz
        apart = distances(curve + floor, coarse.least / scale + floor, coarse.most / scale + floor)
        misfits = np.full(len(groups), np.nan)
        for number in (number for number, form in enumerate(forms) if form.is_seen):
            near = self.points_of(system, groups[number])
            misfits[number] = apart[near].sum() / max(curve[near].sum(), groups[number].protons / 2)
        prior_energy = coupling_energy(system) + self._placer.prior_energy(hz, forms)
        return Trial(system, hz, forms, curve, scale, float(apart.sum()), misfits, prior_energy)

    def points_of(self, system: SpinSystem, group: Group) -> slice:
        """Of the finest coarse spectrum, that its multiplet covers."""
        region_ppm = multiplet_region(system, group.keys[0]) or (0.0, 0.0)
        return slice(*np.searchsorted(self.coarse.hz, np.multiply(region_ppm, self._spectrum.mhz)))
