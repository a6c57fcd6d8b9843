"""Finds where the multiplets of known compounds lie, and about how much of each there is.

Each multiplet slides over what the other compounds leave. Only fine structure counts, and it is judged
against the size of whatever else is there, so a broad background or a tall neighbour does not attract it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.model import keys, ties
from spinloom.model.keys import Key
from spinloom.model.options import LineLimits
from spinloom.model.parameter import Parameter
from spinloom.model.partition import partition
from spinloom.model.spin_system import Fragment, Lineshape, Region, SpinSystem
from spinloom.processing.filters import gaussian_smoothed
from spinloom.processing.noise import noise_level
from spinloom.quantification import tuning
from spinloom.simulation.simulate import at_once, draw, solve
from spinloom.simulation.sticks import Sticks
from spinloom.structure_fit.coarse import Coarse
from spinloom.structure_fit.multiplets import surprise

Regime = Literal["near", "listed", "moved"]  # all near their listed shifts, all but outliers, or none
_sliding = np.lib.stride_tricks.sliding_window_view
_FAINT_SHARE, _TALL_SHARE, _MARGIN_HZ = 0.01, 0.3, 6.0  # of a multiplet's height; and around it


@dataclass(frozen=True, eq=False)
class Block:
    """Spins that move together."""

    names: tuple[str, ...]
    first: int  # point
    curve: Floats  # for one unit of amount
    off_ppm: float  # from the listed shifts
    sd_ppm: float
    is_blind: bool  # it lies where the spectrum cannot be believed


@dataclass(frozen=True, eq=False)
class Found:
    """`amount` is the area of one proton. The form's shifts have their listed values as priors."""

    form: Fragment
    amount: float = 0.0
    energy: float = 0.0  # that its multiplets gain
    most: float = 0.0  # of a structure that is not placed: the amount that could hide in the spectrum


class Matcher:
    """`left` is the coarse spectrum without whatever is not matched here."""

    def __init__(
        self, coarse: Coarse, left: Floats, mhz: float, lineshape: Lineshape, blind_ppm: Sequence[Region]
    ) -> None:
        self._coarse, self._mhz, self._lineshape, self._blind_ppm = coarse, mhz, lineshape, blind_ppm
        self._reach = int(tuning.REACH_PPM * mhz / coarse.step_hz)
        self._pad = self._reach + 2
        self._left, self._all = np.pad(left, self._pad), np.pad(coarse.most, self._pad)
        self._noise = noise_level(left) * 2
        self._small = tuning.SMALL_SHARE * coarse.least.max() + 3 * self._noise
        self._offsets_ppm = np.arange(-self._reach, self._reach + 1) * coarse.step_hz / mhz

    def matched(self, forms: Sequence[Found], cancel: CancelToken | None) -> list[Found]:
        """At first no compound may move far, or it would take a clean multiplet from another."""
        found, blocks = list(forms), [self._blocks(each.form) for each in forms]
        for each, listed in zip(found, blocks, strict=True):
            self._add(listed, -each.amount)
        for may_move in (True,) if any(each.amount for each in found) else (False, False, True, True):
            # What is plain and large goes first, since it hides the rest.
            guesses = [
                each if each.amount else Found(each.form, *self._best(listed, 0.0, may_move)[:2])
                for each, listed in zip(found, blocks, strict=True)
            ]
            sizes = [
                g.amount * sum(s.count for s in g.form.spins) * np.clip(g.energy, 0.1, 10) for g in guesses
            ]
            for number in np.argsort(sizes)[::-1].tolist():
                if cancel is not None:
                    cancel.raise_if_cancelled()
                found[number] = self._placed(found[number], blocks[number], may_move)
                blocks[number] = self._blocks(found[number].form)
                self._add(blocks[number], -found[number].amount)
        return found

    def _add(self, blocks: Sequence[Block], amount: float, steps: int = 0) -> None:
        for block in blocks:
            self._left[block.first + steps : block.first + steps + len(block.curve)] += amount * block.curve

    def _blocks(self, form: Fragment) -> list[Block]:
        system = SpinSystem((replace(form, weight=Parameter(1.0)),), self._mhz, lineshape=self._lineshape)
        solved, simulation = solve(system, at_once, LineLimits.min_intensity)
        hz = {spin.name: system.shift_hz(spin) for spin in form.spins if system.is_observed(spin)}
        links = [
            (m[0].spins[0], k.spins[0]) for m in ties.tie_classes(system) if m[0].kind == "shift" for k in m
        ]
        links += [
            c.between
            for c in form.couplings
            if set(c.between) <= hz.keys()
            and abs(c.j_hz.value) > tuning.STRONG_COUPLING * abs(hz[c.between[0]] - hz[c.between[1]])
        ]
        sets = partition(hz, [link for link in links if set(link) <= hz.keys()])
        owners = {name: number for number, names in enumerate(sets) for name in names}
        parts: list[list[Sticks]] = [[] for _ in sets]
        for lines in solved:
            shares = lines.transitions.shares * ~lines.network.hidden[:, None]
            for title, share in zip(
                lines.network.class_names, shares / np.maximum(shares.sum(axis=0), 1e-300), strict=True
            ):
                if share.any():
                    parts[owners[title.split(",")[0].strip()]].append(
                        replace(lines.sticks, area=lines.sticks.area * share)
                    )
        shape, coarse, blocks = simulation.shape.smoothed(self._coarse.smoothing_hz), self._coarse, []
        for names, sticks in zip(sets, parts, strict=True):
            spins = [form.spin(name) for name in names]
            reach_hz = (
                sum(abs(c.j_hz.value) * 3 for c in form.couplings if set(c.between) & set(names)) / 2 + 60
            )
            reach_hz += 4 * max((spin.width_hz or form.linewidth_hz).value for spin in spins)
            low, high = np.searchsorted(
                coarse.hz, [min(hz[n] for n in names) - reach_hz, max(hz[n] for n in names) + reach_hz]
            )
            curve = (
                draw(sticks, shape, coarse.hz[low:high]) * coarse.step_hz if high > low + 2 else np.zeros(0)
            )
            listed_ppm, sd_ppm = spins[0].shift.prior or (spins[0].shift.value, tuning.MOVED_SD_PPM)
            is_blind = spins[0].is_exchangeable or any(
                a < spin.shift.value < b for spin in spins for a, b in self._blind_ppm
            )
            if curve.any():
                blocks.append(
                    Block(
                        tuple(names),
                        int(low) + self._pad,
                        curve,
                        spins[0].shift.value - listed_ppm,
                        sd_ppm,
                        is_blind,
                    )
                )
        return blocks

    def _fine(self, values: Floats) -> Floats:
        return values - gaussian_smoothed(values, tuning.HIGH_PASS_HZ / self._coarse.step_hz)

    def _gains(self, block: Block, left: Floats, amounts: Floats) -> Floats:
        """(amounts, offsets): the energy that this multiplet gains there."""
        margin, seen = (
            int(_MARGIN_HZ / self._coarse.step_hz),
            np.flatnonzero(block.curve > _FAINT_SHARE * block.curve.max() * 5),
        )
        window = slice(max(seen[0] - margin, 0), seen[-1] + margin)
        curve, template = block.curve[window], self._fine(block.curve)[window]
        stretch = slice(
            block.first + window.start - self._reach, block.first + window.start + len(curve) + self._reach
        )
        fine, power = self._fine(left[stretch]), float(template @ template)
        sums = np.concatenate([[0.0], np.cumsum(fine**2)])
        around, overlap = sums[len(curve) :] - sums[: -len(curve)], np.correlate(fine, template, "valid")
        scaled = amounts[:, None]
        floor = self._noise**2 * len(curve) + (tuning.MODEL_ERROR_SHARE * scaled) ** 2 * power
        after = np.maximum(around - 2 * scaled * overlap + scaled**2 * power, 0.0)
        is_top = (
            (curve[1:-1] > curve[:-2])
            & (curve[1:-1] >= curve[2:])
            & (curve[1:-1] > _TALL_SHARE / 2 * curve.max())
        )
        points = min(3 + tuning.EVIDENCE_PER_PEAK * is_top.sum(), tuning.MOST_EVIDENCE)
        gains = points / 2 * np.log((around + floor) / (after + floor))
        # Small unknown peaks are many and tall ones few, so a tall match is seldom chance.
        explained = np.clip(1 - after / (around + floor), 0.0, 1.0) ** 2 * (gains > 0)
        gains += tuning.SIZE_EVIDENCE * explained * np.log1p(scaled * curve.max() / self._small)
        # Other compounds can add area, but nothing can take it away.
        room = (
            left[stretch]
            - np.minimum(scipy.ndimage.minimum_filter1d(left[stretch], 4 * margin), 0)
            + 3 * self._noise
            + tuning.SUBTRACTION_ERROR_SHARE * np.abs(self._all - left)[stretch]
        )
        tall = np.flatnonzero(curve > _TALL_SHARE * curve.max())
        most = (_sliding(room, len(curve))[:, tall] / curve[tall]).min(axis=1)
        return gains - tuning.OVERSHOOT_ENERGY * np.log(np.maximum(scaled / (tuning.HEADROOM * most), 1.0))

    def _priors(self, block: Block, regime: Regime) -> Floats:
        """(offsets,)."""
        off_ppm = block.off_ppm + self._offsets_ppm
        listed, moved = surprise(off_ppm / block.sd_ppm), surprise(off_ppm / tuning.MOVED_SD_PPM)
        if regime == "near":
            return np.where(np.abs(off_ppm) < tuning.NEAR_SDS * block.sd_ppm, listed, np.inf)
        return (
            tuning.MOVED_SPIN_ENERGY + moved
            if regime == "moved"
            else np.minimum(listed, tuning.OUTLIER_ENERGY + moved)
        )

    def _lifted(self, block: Block, amount: float) -> Floats:
        left = self._left.copy()
        left[block.first : block.first + len(block.curve)] += amount * block.curve
        return left

    def _best(self, blocks: Sequence[Block], amount: float, may_move: bool) -> tuple[float, float, Regime]:
        """The amount, its energy, and how far the shifts have moved. `amount` is what is subtracted now."""
        if not (seen := [block for block in blocks if not block.is_blind]):
            return 0.0, 0.0, "listed"
        most = min(
            self._all[b.first - self._reach : b.first + len(b.curve) + self._reach].max() / b.curve.max()
            for b in seen
        )
        amounts = np.geomspace(1 / tuning.AMOUNT_RANGE, 1.2, tuning.AMOUNT_STEPS) * max(most, 1e-300)
        gains = [self._gains(block, self._lifted(block, amount), amounts) for block in seen]
        regimes: tuple[Regime, ...] = ("listed", "moved") if may_move else ("near",)
        totals = np.zeros((len(regimes), len(amounts)))
        for row, regime in enumerate(regimes):
            totals[row] -= tuning.MOVED_ENERGY * (regime == "moved")
            for block, each in zip(seen, gains, strict=True):
                totals[row] += (each - self._priors(block, regime)).max(axis=1)
        number, step = np.unravel_index(totals.argmax(), totals.shape)
        if not may_move and totals.max() < tuning.FOUND_ENERGY:
            return 0.0, 0.0, "near"
        return float(amounts[step]), float(totals.max()), regimes[number]

    def _placed(self, old: Found, blocks: Sequence[Block], may_move: bool) -> Found:
        """It leaves the compound lifted from the spectrum."""
        (amount, energy, regime), steps = self._best(blocks, old.amount, may_move), [0] * len(blocks)
        for number in sorted(range(len(blocks)), key=lambda number: -blocks[number].curve.max()):
            block = blocks[number]
            self._add([block], old.amount)
            gains = 0.0 if block.is_blind else self._gains(block, self._left, np.array([amount]))[0]
            steps[number] = int(np.argmax(gains - self._priors(block, regime))) - self._reach
            self._add([block], -amount, steps[number])
        system = SpinSystem((old.form,), self._mhz)
        changes = {}
        for block, step in zip(blocks, steps, strict=True):
            self._add([block], amount, step)
            for key in (Key("shift", 0, (name,)) for name in block.names):
                shift = keys.get(system, key)
                changes[key] = replace(
                    shift, value=shift.value + step * self._coarse.step_hz, min=None, max=None
                )
        return Found(keys.put(system, changes).fragments[0], amount, energy)
