"""Puts the predicted multiplets on the spectrum.

A few multiplets at a time are lifted and put back where they and their predictions fit best, with some chance
in the choice. In `hz`, of shape (groups,), NaN stands for a group that is lifted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.model.structure import Pin
from spinloom.structure_fit import tuning
from spinloom.structure_fit.coarse import Coarse, best_scale, distances, unexplained
from spinloom.structure_fit.multiplets import PLAIN, UNSEEN, Form, Group, pattern, surprise

_PAD = 400  # points at each end of the grid, so that no multiplet reaches beyond it
_FAR_HZ = 1e4
_TALL_SHARE, _TIGHT_QUANTILE = 0.3, 0.15  # of a pattern's height; and of its points, or of the multiplets
_LEAST_SCALE = 0.003  # of the usual one
_RUNG = math.log(1.3)  # distances between partners are rounded to a ladder, so that patterns can be kept
_FAINT_SHARE = 2e-3  # of a pattern's height, where its tails are cut


@dataclass(frozen=True, eq=False)
class Placing:
    hz: Floats
    forms: tuple[Form, ...]
    scales: Floats  # for each fragment, the area of one proton
    energy: float


class Placer:
    def __init__(
        self,
        groups: list[Group],
        coarse: Coarse,
        mhz: float,
        pins: Sequence[Pin] = (),
        in_mixture: bool = False,
    ) -> None:
        self.groups, self._coarse, self._mhz = groups, coarse, mhz
        self._least, self._most = np.pad(coarse.least, _PAD), np.pad(coarse.most, _PAD)
        self._step_hz = coarse.step_hz
        self._hz = coarse.hz[0] + self._step_hz * (np.arange(len(self._most)) - _PAD)
        self._pattern = lru_cache(maxsize=20_000)(self._made_pattern)
        self._centres_hz = np.array([g.hz for g in groups])
        self._sds_hz = np.array([g.sd_hz for g in groups])
        # A pin holds one of the groups on its atom.
        pinned = (([n for n, g in enumerate(groups) if pin.atom in g.atoms], pin.ppm * mhz) for pin in pins)
        self._pins = [(numbers, hz) for numbers, hz in pinned if numbers]
        low_ppm, high_ppm = tuning.SOLVENT_EFFECT_AT_PPM
        rising = np.clip((self._centres_hz / mhz - low_ppm) / (high_ppm - low_ppm), 0, 1)
        on_carbon = np.array([not g.is_exchangeable for g in groups])
        self._solvent_effects = tuning.SOLVENT_EFFECT_PPM * mhz * np.array([1 - rising, rising]) * on_carbon
        # An absent compound would otherwise crowd onto the signals of the others.
        self._most_scales = tuning.ROOM_RATIO * self.room() + 1e-300 if in_mixture else np.inf
        self._has_free_amounts = in_mixture and any(group.kind[0] for group in groups)
        self._usual_scale = max(float(coarse.least.sum()), 1e-3 * float(coarse.most.sum())) / sum(
            g.protons for g in groups if not g.is_exchangeable
        )

    def _made_pattern(self, number: int, apart_hz: tuple[float | None, ...], extra_width_hz: float) -> Floats:
        curve = pattern(self.groups[number], self._coarse, apart_hz, extra_width_hz)
        cut = max(
            len(curve) // 2 - _PAD + 1, int(np.argmax(curve + curve[::-1] > _FAINT_SHARE * curve.max()))
        )
        return curve[cut : len(curve) - cut]

    def _curve(self, number: int, hz: Sequence[float], forms: Sequence[Form]) -> Floats:
        apart_hz: list[float | None] = []
        for other, _, j_hz, _ in self.groups[number].partners:
            if not forms[number].is_coupled or (other is not None and not forms[other].is_coupled):
                apart_hz.append(None)
            elif other is not None and abs(gap_hz := hz[number] - hz[other]) < tuning.FAR_COUPLINGS * j_hz:
                rung = round(math.log(abs(gap_hz) + 0.5) / _RUNG)
                apart_hz.append(math.copysign(math.exp(_RUNG * rung), gap_hz))
            else:
                apart_hz.append(_FAR_HZ)
        return self._pattern(number, tuple(apart_hz), forms[number].extra_width_hz)

    def _point(self, hz: float) -> int:
        return min(max(round((hz - self._hz[0]) / self._step_hz), _PAD), len(self._hz) - _PAD - 1)

    def _model(self, hz: Floats, forms: Sequence[Form], scales: Floats) -> Floats:
        """In protons of the fragment that there is most of."""
        total, listed_hz, weights = np.zeros(len(self._hz)), hz.tolist(), (scales / scales.max()).tolist()
        for number, form in enumerate(forms):
            if (
                form.is_seen
                and (weight := weights[self.groups[number].kind[0]])
                and not math.isnan(listed_hz[number])
            ):
                curve = self._curve(number, listed_hz, forms)
                first = self._point(listed_hz[number]) - len(curve) // 2
                total[first : first + len(curve)] += weight * curve
        return total

    def _shift_energies(self, numbers: int | slice, hz: Floats | float) -> Floats:
        return surprise((hz - self._centres_hz[numbers]) / self._sds_hz[numbers])

    def _pin_energy(self, number: int, off_hz: Floats) -> Floats:
        """The user may have dropped the atom anywhere on its multiplet."""
        reach_hz = tuning.PIN_REACH_HZ + sum(p.nuclei * p.j_hz for p in self.groups[number].partners) / 2
        return np.minimum(
            (np.maximum(np.abs(off_hz) - reach_hz, 0) / tuning.BASIN_HZ) ** 2, tuning.PIN_ENERGY
        )

    def deviations(self, hz: Floats) -> tuple[Floats, Floats]:
        """In standard deviations: (groups,) from the predictions, and (2,) of the solvent's effect.

        A solvent moves the aliphatic protons together, and the aromatic ones too.
        """
        effects, off = self._solvent_effects / self._sds_hz, (hz - self._centres_hz) / self._sds_hz
        common = np.zeros(2)
        for _ in range(2):
            weighted = effects / (1 + (off - common @ effects) ** 2 / tuning.PRIOR_FREEDOM)
            common = np.linalg.solve(weighted @ effects.T + np.eye(2), weighted @ off)
        return off - common @ effects, common

    def prior_energy(self, hz: Floats, forms: Sequence[Form]) -> float:
        """Of the forms, and of the distances from the predictions and the pins."""
        deviations, common = self.deviations(hz)
        energy = surprise(deviations) @ [form.is_seen for form in forms] + common @ common / 2
        energy += sum(group.forms[form] for group, form in zip(self.groups, forms, strict=True))
        for numbers, pin_hz in self._pins:
            held = (self._pin_energy(n, hz[n] - pin_hz) for n in numbers if forms[n].is_seen)
            energy += min(held, default=tuning.PIN_ENERGY)
        return float(energy)

    def judged(self, hz: Floats, forms: Sequence[Form], scales: Floats, refits: bool = False) -> Placing:
        """If it `refits`, at the best scales near these."""
        if refits:
            scales = self._best_scales(hz, forms, scales)
        model, scale = self._model(hz, forms, scales), scales.max()
        near = np.flatnonzero(model)
        model, least, most = model[near], self._least[near], self._most[near]
        left_out = (self._coarse.least.sum() - least.sum()) / scale
        distance = distances(model, least / scale, most / scale).sum() + unexplained(left_out)
        energy = tuning.PLACING_ENERGY * distance + self.prior_energy(hz, forms)
        return Placing(hz.copy(), tuple(forms), scales, float(energy))

    def _best_scales(self, hz: Floats, forms: Sequence[Form], scales: Floats) -> Floats:
        parts = np.eye(len(scales)) if self._has_free_amounts else np.ones((1, len(scales)))
        models, scales = (
            np.array([self._model(hz, forms, part) for part in parts]),
            scales[: len(parts)].copy(),
        )
        for number in np.argsort(-scales).tolist():
            near = np.flatnonzero(models[number])
            others = scales @ models[:, near] - scales[number] * models[number, near]
            least, most = (np.maximum(areas[near] - others, 0.0) for areas in (self._least, self._most))
            scales[number] = max(
                best_scale(models[number, near], least, most), _LEAST_SCALE * self._usual_scale
            )
        return np.minimum(scales @ parts, self._most_scales)

    def room(self) -> Floats:
        """For each fragment, the largest scale at which nearly all its multiplets find room."""
        largest: dict[int, list[float]] = {}
        lifted, forms = [math.nan] * len(self.groups), [PLAIN] * len(self.groups)
        for number, group in enumerate(self.groups):
            if not group.is_exchangeable:
                curve, reach_hz = self._curve(number, lifted, forms), tuning.FAR_SHIFT_SDS * group.sd_hz
                tall = np.flatnonzero(curve > _TALL_SHARE * curve.max())
                points = np.arange(self._point(group.hz - reach_hz), self._point(group.hz + reach_hz) + 1)
                ratios = self._most[points[:, None] + tall - len(curve) // 2] / curve[tall]
                largest.setdefault(group.kind[0], []).append(
                    np.quantile(ratios, _TIGHT_QUANTILE, axis=1).max()
                )
        return np.array([np.quantile(each, _TIGHT_QUANTILE, method="lower") for each in largest.values()])

    def first_scales(self, run: int) -> Floats:
        """A guess, which differs from run to run: all compounds alike, then each as the main one."""
        count = 1 + max(group.kind[0] for group in self.groups)
        main, turn = (run % (count + 1) - 1, run // (count + 1)) if self._has_free_amounts else (-1, run)
        shares = np.where((np.arange(count) == main) | (main < 0), 1.0, tuning.MINOR_SHARE)
        protons = [
            sum(g.protons for g in self.groups if g.kind[0] == n and not g.is_exchangeable)
            for n in range(count)
        ]
        own_share = tuning.OWN_SHARES[turn % len(tuning.OWN_SHARES)]
        return np.minimum(
            shares * own_share * self._usual_scale * sum(protons) / (shares @ protons), self._most_scales
        )

    def _put(
        self,
        number: int,
        hz: Floats,
        forms: list[Form],
        scales: Floats,
        heat: float,
        rng: np.random.Generator,
    ) -> None:
        """Draws a place and a form for a lifted group, and sets them in `hz` and `forms`."""
        group, rest, scale = self.groups[number], self._model(hz, forms, scales), scales.max()
        reach_hz = max(tuning.REACH_SDS * group.sd_hz, tuning.LEAST_REACH_PPM * self._mhz)
        ends_hz = [group.hz, *(pin_hz for numbers, pin_hz in self._pins if number in numbers)]
        points = np.arange(self._point(min(ends_hz) - reach_hz), self._point(max(ends_hz) + reach_hz) + 1)
        options: list[tuple[int, Form]] = []
        energies = []
        # Each draw tries a few forms, since the wide ones are costly.
        listed = [form for form in group.forms if form.is_seen]
        for choice in rng.permutation(len(listed))[:3].tolist():
            forms[number] = form = listed[choice]
            curve = self._curve(number, hz.tolist(), forms) * (scales[group.kind[0]] / scale)
            stride = 1 + int(form.extra_width_hz / self._step_hz / 4)
            span = (np.arange(len(curve)) - len(curve) // 2)[::stride]
            tried = points[rng.integers(stride) :: stride] if len(points) > stride else points
            # Only where there is signal enough.
            seen = np.convolve(
                self._most[points[0] + span[0] : points[-1] - span[0] + 1], np.ones(len(curve)), "valid"
            )
            enough = seen[tried - points[0]] > min(0.3 * curve.sum() * scale, 0.5 * seen.max())
            tried = tried[enough] if enough.any() else tried[:1]
            window = tried[:, None] + span
            below, least, most = rest[window], self._least[window] / scale, self._most[window] / scale
            change = distances(below + curve[::stride], least, most) - distances(below, least, most)
            options += [(point, form) for point in tried.tolist()]
            priors = self._shift_energies(number, self._hz[tried]) + group.forms[form]
            for numbers, pin_hz in (pin for pin in self._pins if number in pin[0]):
                others = (self._pin_energy(n, hz[n] - pin_hz) for n in numbers if not np.isnan(hz[n]))
                priors += np.minimum(
                    self._pin_energy(number, self._hz[tried] - pin_hz), min(others, default=np.inf)
                )
            energies.append(tuning.PLACING_ENERGY * stride * change.sum(axis=1) + priors)
        if group.is_exchangeable and len(ends_hz) == 1:
            options.append((self._point(group.hz), UNSEEN))
            energies.append(np.array([group.forms[UNSEEN]]))
        scores = np.concatenate(energies)
        point, forms[number] = options[int((scores - heat * rng.gumbel(size=len(scores))).argmin())]
        hz[number] = self._hz[point]

    def _moved(self, placing: Placing, heat: float, rng: np.random.Generator) -> Placing:
        hz, forms, count = placing.hz.copy(), list(placing.forms), len(self.groups)
        first, choice = int(rng.integers(count)), rng.random()
        exchanged = self._shift_energies(slice(None), hz[first]) + self._shift_energies(first, hz)
        odds = np.exp(-exchanged / tuning.HOT) + (np.abs(hz - hz[first]) < tuning.NEAR_HZ) + 1e-9
        odds[first] = 0.0 if count > 1 else 1.0
        rivals = rng.choice(count, min(int(rng.integers(1, 4)), count - 1), False, odds / odds.sum()).tolist()
        partners = [p.group for p in self.groups[first].partners if p.group is not None and p.j_hz > 5]
        if choice < 0.2 and rivals:
            hz[[first, rivals[0]]] = hz[[rivals[0], first]]
        elif choice < 0.3 and partners:
            # Close partners merge into a pattern that neither has alone, so they are moved together.
            second = partners[rng.integers(len(partners))]
            middle_hz = rng.choice([hz[first], (hz[first] + hz[second]) / 2])
            half_hz = rng.uniform(-12, 12) * rng.random()
            hz[first], hz[second] = middle_hz + half_hz, middle_hz - half_hz
        elif choice < 0.45 and self.groups[first].is_exchangeable:
            forms[first] = list(self.groups[first].forms)[rng.integers(len(self.groups[first].forms) - 1)]
        elif choice < 0.45:
            hz[first] += rng.normal() * 2 * self._step_hz
        else:
            hz[[first, *rivals]] = np.nan
            for number in rng.permutation([first, *rivals]).tolist():
                self._put(number, hz, forms, placing.scales, heat / 2, rng)
        return self.judged(hz, forms, placing.scales)

    def annealed(self, seed: int, scales: Floats, cancel: CancelToken | None) -> list[Placing]:
        """The placings that one run has tried once it was cool. `scales` are a first guess."""
        rng, count = np.random.default_rng(seed), len(self.groups)
        hz, forms = np.full(count, np.nan), [min(g.forms, key=g.forms.__getitem__) for g in self.groups]
        doubts = [g.sd_hz / (g.protons * scales[g.kind[0]]) * rng.uniform(0.5, 2) for g in self.groups]
        for number in np.argsort(doubts).tolist():
            self._put(number, hz, forms, scales, tuning.COLD, rng)
        now = self.judged(hz, forms, scales, refits=True)
        seen = [now]
        for step, heat in enumerate(
            np.geomspace(tuning.HOT, tuning.COLD, tuning.MOVES_PER_GROUP * count).tolist()
        ):
            if cancel is not None:
                cancel.raise_if_cancelled()
            seen.append(trial := self._moved(now, heat, rng))
            now = trial if trial.energy < now.energy - heat * np.log(rng.random()) else now
            now = self.judged(now.hz, now.forms, now.scales, refits=True) if step % count == 0 else now
        return seen

    def settled(self, placing: Placing) -> Placing:
        """With each group in turn at the best of the nearest points."""
        placing = self.judged(placing.hz, placing.forms, placing.scales, refits=True)
        for number in range(len(self.groups)):
            for step_hz in (self._step_hz, -self._step_hz):
                moved = np.arange(len(self.groups)) == number
                while (
                    trial := self.judged(placing.hz + step_hz * moved, placing.forms, placing.scales)
                ).energy < placing.energy:
                    placing = trial
        return placing
