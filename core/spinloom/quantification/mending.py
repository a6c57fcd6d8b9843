"""Gives another try to the multiplets that a joint fit has left in the wrong place, or in the wrong shape.

Sliding a template finds a first-order multiplet. It fails where strongly coupled spins have moved against
each other, or where two compounds have traded multiplets. Such spins are fitted again from several starts,
under falling smoothing, while all else is held.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.fitting.local.descent import Descent, Stage
from spinloom.fitting.problem.problem import Problem
from spinloom.fitting.problem.targets import Observation
from spinloom.fitting.problem.variables import Level
from spinloom.model.extents import multiplet_region
from spinloom.model.keys import Key
from spinloom.model.options import FitOptions, LineLimits
from spinloom.model.parameter import Parameter
from spinloom.model.spectrum import Spectrum
from spinloom.model.spin_system import Lineshape, Region, Spin, SpinSystem
from spinloom.processing.filters import gaussian_smoothed, running_mean
from spinloom.processing.noise import noise_level
from spinloom.quantification import tuning
from spinloom.quantification.matching import Found
from spinloom.simulation.simulate import at_once, simulate_within
from spinloom.structure_fit.multiplets import surprise

Movers = dict[int, set[str]]  # the names of the spins that may move, by their forms' numbers


def _listed(spin: Spin) -> tuple[float, float]:
    return spin.shift.prior or (spin.shift.value, tuning.MOVED_SD_PPM)


class Mender:
    """`spectrum` is broadened, and has no baseline. `lineshape` is that of its lines."""

    def __init__(
        self,
        spectrum: Spectrum,
        lineshape: Lineshape,
        width_hz: float,
        blind_ppm: Sequence[Region],
        cancel: CancelToken | None,
    ) -> None:
        self._spectrum, self._width_hz, self._blind_ppm, self._cancel = spectrum, width_hz, blind_ppm, cancel
        self._empty = SpinSystem(mhz=spectrum.mhz, lineshape=lineshape)
        self._window = int(tuning.MENDING_WINDOW_WIDTHS * width_hz / spectrum.step_hz) | 1
        self._noise = max(noise_level(spectrum.intensity[:: self._window]), 1e-9 * spectrum.intensity.max())
        self._floor = (2 * self._noise) ** 2 + self._power(tuning.MENDED_SHARE * spectrum.intensity)
        self._rng = np.random.default_rng(0)

    def mended(self, forms: Sequence[Found], numbers: Sequence[int]) -> dict[int, Found]:
        """Those of these `numbers` that it has changed."""
        self._forms, self._curves = list(forms), [self._curve(each) for each in forms]
        self._left = self._spectrum.intensity - np.sum(self._curves, axis=0)
        # On a real spectrum even the right multiplets stand a little above it.
        shares = [share for number in numbers for share in self._shares_above(number).values()]
        usual = float(np.median(shares or [0.0]))
        self._poor_share = max(tuning.POOR_MULTIPLET_SHARE, tuning.POOR_MULTIPLET_RATIO * usual)
        for number in sorted(numbers, key=lambda number: -self._curves[number].sum()):
            for attempt in range(tuning.MENDING_TRIES):
                if not (names := self._poor_spins(number)):
                    break
                movers = {number: names} | self._neighbours(number, names, numbers)
                if (start := self._start(number, movers, attempt)) is not None:
                    self._try(start, movers, attempt)
        return {number: each for number, each in enumerate(self._forms) if each is not forms[number]}

    def _curve(self, found: Found) -> Floats:
        if not found.amount:
            return np.zeros(len(self._spectrum.hz))
        system = replace(self._empty, fragments=(replace(found.form, weight=Parameter(found.amount)),))
        return simulate_within(system, LineLimits(), plan=at_once, cancel=self._cancel).curve(
            self._spectrum.hz
        )

    def _power(self, values: Floats) -> Floats:
        return np.maximum(running_mean(values**2, self._window), 0.0)

    def _multiplets(self, found: Found) -> Iterator[tuple[Spin, Region]]:
        system = replace(self._empty, fragments=(found.form,))
        for spin in found.form.spins:
            region = multiplet_region(system, Key("shift", 0, (spin.name,)))
            is_blind = any(low < spin.shift.value < high for low, high in self._blind_ppm)
            if region and not (spin.is_exchangeable or is_blind):
                yield spin, region

    def _shares_above(self, number: int) -> dict[str, float]:
        """What is not listed can only add to the spectrum, so a multiplet that stands above it is wrong."""
        shares = {}
        for spin, region in self._multiplets(self._forms[number]):
            part = self._spectrum.between(*np.multiply(region, self._spectrum.mhz))
            above = np.linalg.norm(np.minimum(self._left[part] + 3 * self._noise, 0.0))
            shares[spin.name] = float(above / max(np.linalg.norm(self._curves[number][part]), self._noise))
        return shares

    def _poor_spins(self, number: int) -> set[str]:
        found = self._forms[number]
        poor = {
            name
            for name, share in self._shares_above(number).items()
            if share > self._poor_share or found.energy < tuning.FOUND_ENERGY
        }
        near_ppm = tuning.NEIGHBOUR_HZ / self._spectrum.mhz
        places_ppm = [found.form.spin(name).shift.value for name in poor]
        return {
            spin.name
            for spin, _ in self._multiplets(found)
            if any(abs(spin.shift.value - ppm) < near_ppm for ppm in places_ppm)
        }

    def _neighbours(self, number: int, names: set[str], among: Sequence[int]) -> Movers:
        """The poor spins of other compounds that lie where these do, or where these belong."""
        spins = [self._forms[number].form.spin(name) for name in names]
        places_ppm = np.array([ppm for spin in spins for ppm in (spin.shift.value, _listed(spin)[0])])
        near_ppm, found = tuning.NEIGHBOUR_HZ / self._spectrum.mhz, {}
        for other in among:
            if other != number and self._forms[other].energy > tuning.FOUND_ENERGY:
                shifts = {
                    name: self._forms[other].form.spin(name).shift.value for name in self._poor_spins(other)
                }
                if any(np.abs(places_ppm - ppm).min() < near_ppm for ppm in shifts.values()):
                    found[other] = set(shifts)
        return {
            n: found[n] for n in sorted(found, key=lambda n: -self._curves[n].sum())[: tuning.MOST_NEIGHBOURS]
        }

    def _start(self, number: int, movers: Movers, attempt: int) -> dict[int, Found] | None:
        """First as it is, then from the listed shifts, moved as the rest have moved, and then shaken too."""
        start = {}
        for each, names in movers.items():
            found = self._forms[each]
            if attempt or found.energy < tuning.FOUND_ENERGY:
                offs_ppm = [
                    s.shift.value - _listed(s)[0] for s, _ in self._multiplets(found) if s.name not in names
                ]
                if found.energy < tuning.FOUND_ENERGY:
                    off_ppm, amount = self._best_offset(each)
                    if not amount:
                        return None
                    found = replace(found, amount=amount)
                else:
                    off_ppm = float(np.median(offs_ppm or [0.0]))
                found = self._moved(found, names, off_ppm, tuning.SHAKE_PPM * (attempt > 1))
            start[each] = found
        return start

    def _moved(self, found: Found, names: set[str], off_ppm: float, shake_ppm: float) -> Found:
        # Spins of one listed shift are tied, and so must be shaken alike.
        shakes = {_listed(spin)[0]: self._rng.normal(0, shake_ppm) for spin in found.form.spins}
        spins = (
            replace(
                s,
                shift=replace(
                    s.shift, value=_listed(s)[0] + off_ppm + shakes[_listed(s)[0]], min=None, max=None
                ),
            )
            if s.name in names
            else s
            for s in found.form.spins
        )
        return replace(found, form=replace(found.form, spins=tuple(spins)))

    def _best_offset(self, number: int) -> tuple[float, float]:
        """In ppm for all shifts together, and the amount there, by what is left under heavy smoothing."""
        found, step_hz = self._forms[number], self._spectrum.step_hz
        listed = self._moved(replace(found, amount=1.0), set(found.form.spin_names), 0.0, 0.0)
        template, left = (
            gaussian_smoothed(values, tuning.MENDING_SMOOTHINGS_HZ[0] / 2 / step_hz)
            for values in (self._curve(listed), self._left + self._curves[number])
        )
        tall = np.flatnonzero(template > 0.3 * template.max())
        reach = int(tuning.MOVED_SD_PPM * self._spectrum.mhz / step_hz)
        steps = np.arange(-reach, reach + 1, self._window // 2 + 1)
        # Every multiplet must find room.
        room = (
            np.quantile(left.take(tall + steps[:, None], mode="clip") / template[tall], 0.1, axis=1)
            if len(tall)
            else 0 * steps
        )
        best = int(np.argmax(room * np.exp(-((steps / reach) ** 2))))
        is_seen = room[best] * template.max() > self._noise
        return float(steps[best] * step_hz / self._spectrum.mhz), float(room[best] * is_seen)

    def _try(self, start: dict[int, Found], movers: Movers, attempt: int) -> bool:
        rest = self._left + np.sum([self._curves[number] for number in start], axis=0)
        try:
            fitted = self._fitted(
                start, movers, rest, tuning.MENDING_SMOOTHINGS_HZ[attempt % 2 and attempt > 1 :]
            )
        except SpinloomError:  # it lies outside the spectrum
            return False
        curves = {number: self._curve(each) for number, each in fitted.items()}
        left = rest - np.sum(list(curves.values()), axis=0)
        gain = self._energy(self._left, [self._forms[n] for n in fitted]) - self._energy(
            left, list(fitted.values())
        )
        # By the logarithm alone, a tall line would be given up to be rid of its faulty wings.
        if gain <= tuning.MENDED_ENERGY or np.abs(left).sum() > np.abs(self._left).sum():
            return False
        self._left = left
        for number, each in fitted.items():
            self._forms[number] = replace(each, energy=gain) if each.energy < tuning.FOUND_ENERGY else each
            self._curves[number] = curves[number]
        return True

    def _energy(self, left: Floats, forms: Sequence[Found]) -> float:
        """The residual's size is not known beforehand, so it counts by its logarithm."""
        points = self._spectrum.step_hz / self._width_hz
        energy = points / 2 * float(np.log(self._floor + self._power(left)).sum())
        for found in forms:
            offs, sds = np.array([(s.shift.value - _listed(s)[0], _listed(s)[1]) for s in found.form.spins]).T
            moved = (
                tuning.MOVED_ENERGY + (tuning.MOVED_SPIN_ENERGY + surprise(offs / tuning.MOVED_SD_PPM)).sum()
            )
            energy += min(surprise(offs / sds).sum(), moved)
        return energy

    def _fitted(
        self, start: dict[int, Found], movers: Movers, values: Floats, smoothings_hz: Sequence[float]
    ) -> dict[int, Found]:
        unit = next(iter(start.values())).amount
        fragments, regions_ppm, margin_ppm = [], [], tuning.NEIGHBOUR_HZ / self._spectrum.mhz
        for place, (number, found) in enumerate(start.items()):
            names = movers[number]
            regions_ppm += [
                (low - margin_ppm, high + margin_ppm) for _, (low, high) in self._multiplets(found)
            ]
            widths_hz = [(s.width_hz or found.form.linewidth_hz).value for s in found.form.spins]
            spins = tuple(
                replace(
                    s,
                    shift=Parameter(s.shift.value, s.name in names, group=s.shift.group, prior=s.shift.prior),
                    width_hz=Parameter(
                        min(width_hz, float(np.quantile(widths_hz, 0.3))) if s.name in names else width_hz
                    ),
                )
                for s, width_hz in zip(found.form.spins, widths_hz, strict=True)
            )
            couplings = tuple(
                replace(
                    c,
                    j_hz=Parameter(
                        c.j_hz.prior[0] if c.j_hz.prior else c.j_hz.value, False, prior=c.j_hz.prior
                    ),
                )
                for c in found.form.couplings
            )
            weight = Parameter(found.amount / unit, place > 0)
            fragments.append(replace(found.form, spins=spins, couplings=couplings, weight=weight))
        system = replace(
            self._empty, fragments=tuple(fragments), lineshape=replace(self._empty.lineshape, profile=())
        )
        observation = Observation(replace(self._spectrum, intensity=values), tuple(regions_ppm))
        observation.width_hz, observation.noise, observation.floor = self._width_hz, self._noise, 0.0
        problem = Problem([system], [observation], FitOptions())
        descent, x = Descent(problem, self._cancel), problem.variables.start
        for smoothing_hz in smoothings_hz:
            point = descent.run(Stage(smoothing_hz, Level.SPINS), x, tuning.MENDING_ITERATIONS)
            x = point.x
        scale = point.calculations[0].match.scale
        return {
            number: replace(found, form=form, amount=form.weight.value * scale)
            for (number, found), form in zip(start.items(), problem.system_at(x).fragments, strict=True)
        }
