"""A spin system and the spectra that it is fitted to."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from spinloom.arrays import Floats, Ints
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.problem.equivalence import Link
from spinloom.fitting.problem.regions import at_field_of
from spinloom.fitting.problem.solvers import Solvers
from spinloom.fitting.problem.targets import Observation, SharpTarget, SmoothTarget, Target
from spinloom.fitting.problem.variables import Subspace, Variables
from spinloom.model.keys import OTHER_FIELDS
from spinloom.model.options import FitOptions, LineLimits
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Spin, SpinSystem
from spinloom.simulation.networks import networks_of
from spinloom.simulation.other_lines import OtherDirections, OtherPattern
from spinloom.simulation.plans import Plan
from spinloom.simulation.satellites import SatelliteDirections, SatelliteLines, SatellitePattern
from spinloom.simulation.sticks import Directions, NetworkLines
from spinloom.simulation.table import ParameterTable


def systems_for(system: SpinSystem, spectra: Sequence[Spectrum]) -> list[SpinSystem]:
    """The system as each spectrum sees it. Shifts in Hz belong to the first spectrum's field."""
    first = _observing(system, spectra[0])
    fragments = tuple(
        replace(f, spins=tuple(_in_ppm(first, spin) for spin in f.spins)) for f in first.fragments
    )
    further = replace(
        first, fragments=fragments, other_signals=(), lineshape=replace(first.lineshape, profile=())
    )
    return [first, *(_observing(further, spectrum) for spectrum in spectra[1:])]


def _in_ppm(system: SpinSystem, spin: Spin) -> Spin:
    factor = system.hz_per_unit(spin) / system.mhz_of(spin.isotope)
    return replace(spin, shift=spin.shift.scaled(factor), unit="ppm")


def _observing(system: SpinSystem, spectrum: Spectrum) -> SpinSystem:
    """Shifts of other nuclei are held by default, so they are freed when a spectrum shows them."""
    seen = at_field_of(system, spectrum)
    if not seen.has_signal:
        raise SpinloomError(f"The spin system has no {seen.nucleus} spin to observe.")
    observed = [spin for fragment in seen.fragments for spin in fragment.spins if seen.is_observed(spin)]
    if seen.nucleus == system.nucleus:
        return seen

    def freed(spin: Spin) -> Spin:
        is_held = spin in observed and not any(other.shift.vary for other in observed)
        return replace(spin, shift=replace(spin.shift, vary=True)) if is_held else spin

    fragments = tuple(replace(f, spins=tuple(map(freed, f.spins))) for f in seen.fragments)
    return replace(seen, fragments=fragments, regions_ppm=())


class Problem:
    """Keeps all that stays the same while the values change."""

    def __init__(
        self,
        systems: Sequence[SpinSystem],
        observations: Sequence[Observation],
        options: FitOptions,
        links: Sequence[Link] = (),
        weights: Floats | None = None,
    ) -> None:
        self.systems, self.observations, self.options, self.links = systems, observations, options, links
        self.tables = []
        for system in systems:
            untied = ParameterTable.of(system)
            listed = [link for link in links if link[0] in untied.index and link[1] in untied.index]
            self.tables.append(ParameterTable.of(system, listed) if listed else untied)
        self.variables = Variables(self.tables, observations, options.share_shifts)
        self.networks = [
            networks_of(table, set(np.flatnonzero(mapping.any(axis=1)).tolist()))
            for table, mapping in zip(self.tables, self.variables.mappings, strict=True)
        ]
        # Which variables enter a Hamiltonian; a coupling inside a methyl does not.
        self.effective = np.zeros(len(self.variables), bool)
        for networks, mapping in zip(self.networks, self.variables.mappings, strict=True):
            for network in networks:
                self.effective |= mapping[network.operator_entries].any(axis=0)
        self.width_hz = min(observation.width_hz for observation in observations)
        # Each spectrum's residual is relative to its own norm, times its weight.
        self.weights = np.full(len(observations), len(observations) ** -0.5) if weights is None else weights
        self.sharp_targets = [
            SharpTarget(observation, options.baseline, with_damping=bool(system.lineshape.profile))
            for observation, system in zip(observations, systems, strict=True)
        ]
        self._smooth_targets: dict[float, list[SmoothTarget]] = {}
        self.solvers = [
            Solvers(table, networks, observation.width_hz, options.cluster_spins)
            for table, networks, observation in zip(self.tables, self.networks, observations, strict=True)
        ]
        self.other_patterns = [OtherPattern(table) for table in self.tables]
        self.satellite_patterns = [
            SatellitePattern(*pair) for pair in zip(self.tables, self.networks, strict=True)
        ]
        self.final_plans: list[tuple[Plan, Plan]] | None = None
        self._directions: WeakKeyDictionary[Plan, dict[Subspace, list[Any]]] = WeakKeyDictionary()

    def observing(self, observations: Sequence[Observation], weights: Floats | None = None) -> "Problem":
        problem = Problem(self.systems, observations, self.options, self.links, weights)
        problem.final_plans = self.final_plans
        return problem

    def remodelled(
        self, systems: Sequence[SpinSystem], x: Floats, observations: Sequence[Observation] | None = None
    ) -> tuple["Problem", Floats]:
        """With the other signals or profile of `systems`, and its `x` with those at their start."""
        problem = Problem(systems, observations or self.observations, self.options, self.links, self.weights)
        problem.final_plans = self.final_plans
        is_new = problem.variables.of_kind(*OTHER_FIELDS)
        return problem, np.where(is_new, problem.variables.start, problem.carried_over(self, x))

    @property
    def is_exact(self) -> bool:
        """Whether every stage is calculated exactly."""
        return all(solvers.is_exact for solvers in self.solvers)

    def finishing_at(self, x: Floats, cancel: CancelToken | None) -> "Problem":
        """The same problem, but at full resolution exact or with clusters that are measured at `x`."""
        problem = copy(self)
        problem.final_plans = [
            solvers.at_the_end(self.variables.values(n, x), cancel) for n, solvers in enumerate(self.solvers)
        ]
        return problem

    def plans(self, experiment: int, x: Floats, smoothing_hz: float) -> tuple[Plan, Plan]:
        """For the curve near `x`, and for its slopes."""
        if self.final_plans is not None and not smoothing_hz:
            return self.final_plans[experiment]
        plan = self.solvers[experiment].on_the_way(self.variables.values(experiment, x), smoothing_hz)
        return plan, plan

    def targets(self, smoothing_hz: float) -> Sequence[Target]:
        if not smoothing_hz:
            return self.sharp_targets
        if smoothing_hz not in self._smooth_targets:
            self._smooth_targets[smoothing_hz] = [SmoothTarget(o, smoothing_hz) for o in self.observations]
        return self._smooth_targets[smoothing_hz]

    def directions(self, experiment: int, plan: Plan, subspace: Subspace) -> list[Any]:
        """One for each solver of the plan, and one each for any satellites and other signals."""
        known = self._directions.setdefault(plan, {})
        if subspace not in known:
            mapping = self.variables.mappings[experiment] @ subspace.directions
            known[subspace] = [Directions(solver, mapping) for solver in plan.solvers]
            if satellites := self.satellite_patterns[experiment]:
                known[subspace].append(SatelliteDirections(satellites, mapping))
            if pattern := self.other_patterns[experiment]:
                known[subspace].append(OtherDirections(pattern, mapping))
        return known[subspace]

    def lines(self, experiment: int, x: Floats) -> tuple[Floats, Floats]:
        """Frequencies in Hz and areas in nuclei, each of shape (lines,)."""
        values = self.variables.values(experiment, x)
        sticks = [
            NetworkLines(solver, values, LineLimits.min_intensity).sticks
            for solver in self.solvers[experiment].on_the_way(values, 0.0).solvers
        ]
        if pattern := self.satellite_patterns[experiment]:
            sticks.append(SatelliteLines(pattern, values).sticks)
        return np.concatenate([s.hz for s in sticks]), np.concatenate([s.area for s in sticks])

    def system_at(self, x: Floats, experiment: int = 0) -> SpinSystem:
        return self.tables[experiment].system_at(self.variables.values(experiment, x))

    def _counterparts(self, other: "Problem") -> list[int | None]:
        theirs = {(v.experiment, key): i for i, v in enumerate(other.variables.items) for key in v.members}
        return [theirs.get((v.experiment, v.key)) for v in self.variables.items]

    def carried_over(self, other: "Problem", x: Floats, rest: Floats | None = None) -> Floats:
        """Our variables at another problem's `x`; those that it lacks keep their start.

        With `rest` for those, any vector is carried over as it is.
        """
        pairs = zip(self._counterparts(other), self.variables.start if rest is None else rest, strict=True)
        values = np.array([default if i is None else x[i] for i, default in pairs])
        return self.variables.clipped(values) if rest is None else values

    def tied_counts_in(self, other: "Problem") -> Ints:
        """For each of our variables, how many parameters its counterpart stands for."""
        return np.array(
            [0 if i is None else len(other.variables.items[i].members) for i in self._counterparts(other)]
        )
