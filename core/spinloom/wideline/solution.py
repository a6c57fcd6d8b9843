"""One curve expanded with one set of settings: the number of terms, the zero line, and the errors."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.estimation.statistics import CorrelatedNoise, student_t
from spinloom.model.wide_line import MOST_TERMS, WideLine
from spinloom.processing.noise import noise_level
from spinloom.wideline import moments, tuning
from spinloom.wideline.expansion import Expander, Expansion
from spinloom.wideline.moments import Figures, Linearised
from spinloom.wideline.preparing import Absorption, Recorded, trapezoid_weights
from spinloom.wideline.residual import Residual
from spinloom.wideline.rivals import Rivals

_OF_THE_SERIES = ("sigma", "b")  # they describe the series and not the line, so further terms are no test
_LEAST_BRANCH_POINTS = 3  # for each function


@dataclass(frozen=True, eq=False)
class Measures:
    figures: Figures
    sd: Figures
    ci95: Figures
    noise_sd: Figures  # without the error of the series


class Solution:
    def __init__(self, curve: WideLine, cancel: CancelToken | None = None, like: "Solution | None" = None):
        """With `like`, the series is that one's, and is only fitted again."""
        self.curve, self.cancel, self.recorded = curve, cancel, Recorded.of(curve)
        self.x = x = self.recorded.x
        most = curve.terms or min(MOST_TERMS, max((len(x) // 4) // curve.components, 1))
        if len(x) // 2 <= curve.components * (most + 1):
            raise SpinloomError(
                f"The curve has {len(x)} points, too few for {curve.components} × {most} terms."
            )
        self._take_zero_line((max(int(tuning.FIRST_END_SHARE * len(x)), 1),) * 2)
        self._take(self._shortest_series(most) if like is None else self._refined(like.short))
        self.lorentzian: list[int] = [] if like is None else like.lorentzian
        if like is None and (self.short.terms > 1 or self.is_poor):
            self.lorentzian = Rivals(x, self.line, self.short).lorentzian_components(self.is_poor)
        has_wings = not (self.is_poor or curve.components - 1 in self.lorentzian)
        low, high = self._wing_points(has_wings)
        self.integrated = slice(low - 1, len(x) - high + 1) if has_wings else slice(0, len(x))
        if not curve.derivative:
            self._take_zero_line((low, high))
            self._take(self._refined(self.short))

    def _take_zero_line(self, end_points: tuple[int, int]) -> None:
        self._end_points, self._absorption = end_points, Absorption(self.recorded, end_points)
        self.line = self._absorption.line
        self.expander = Expander(self.x, self.line, self.curve.squared, self.cancel)

    def _refined(self, start: Expansion) -> Expansion:
        return self.expander.refined(start.centre, start.sigmas, start.terms)

    def _take(self, short: Expansion) -> None:
        self.short = short
        self.expansion = self.expander.at(short.centre, short.sigmas, self.curve.terms or short.terms)
        self._residual = Residual(self.recorded, self.expansion)
        self.is_poor = (
            self.expansion.misfit > tuning.POOR_DEVIATION**2
            and self._residual.over_noise() > tuning.POOR_NOISES
        )

    def _shortest_series(self, most: int) -> Expansion:
        """The fewest terms that leave only noise. Further terms only mimic a change of width, so the widths
        are taken from these.
        """
        series: list[Expansion] = []
        while len(series) < most:
            series.append(self.expander.best(self.curve.components, len(series) + 1, *series[-1:]))
            if (
                self.expander.is_physical(series[-1])
                and not Residual(self.recorded, series[-1]).wants_more_terms()
            ):
                return series[-1]
        return min(series, key=lambda expansion: (not self.expander.is_physical(expansion), expansion.misfit))

    def _wing_points(self, has_wings: bool) -> tuple[int, int]:
        """How many at each end are level. Without wings these are few, and the line is lowered to them."""
        fitted = self.expansion.curves(self.x).sum(axis=0)
        size, missed = len(fitted), self.line - fitted
        # Long wings leave a misfit that is no noise, and averaging over them would raise the zero line.
        rms = float(np.std(missed)) if not self.lorentzian or size < 16 else noise_level(missed)

        def count(curve: Floats, line: Floats) -> int:
            change = np.abs(curve - curve[0])
            if self.lorentzian:  # the series dies away where the line does not
                change = np.maximum(change, np.abs(line - line[0]) / (2 * tuning.CLEAR_SDS))
            change = np.maximum.accumulate(change)
            level = int(np.searchsorted(change, tuning.WING_LEVEL * rms)) if has_wings else 0
            short = min(int(np.searchsorted(change, rms)), int(tuning.SHORT_WING_SHARE * size))
            return max(min(max(level, short), int(line.argmax()) - 1), 1)

        return count(fitted, self.line), count(fitted[::-1], self.line[::-1])

    @cached_property
    def _noise(self) -> CorrelatedNoise:
        return self._residual.noise()

    def errors(self, influences: Floats, by_wings: bool = False) -> tuple[Floats, Floats]:
        """Standard deviations and degrees of freedom, from the line's influences (..., points)."""
        columns = self._absorption.traced_back(influences.reshape(-1, len(self.x)).T)
        norms = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)  # M4 in Hz⁴ would overflow
        sd, freedom = (self._residual.noise_in_wings() if by_wings else self._noise).errors(columns / norms)
        return (sd * norms).reshape(influences.shape[:-1]), freedom.reshape(influences.shape[:-1])

    def _measures(
        self, found: Linearised, longer: Linearised | None = None, lost: Figures | None = None
    ) -> Measures:
        """What is `lost` is an error too, as is what a `longer` series would change beyond noise."""
        sd, ci95, noise_sd = {}, {}, {}
        for name, influence in found.influences.items():
            # A misfit is no error of what is integrated directly.
            noise_sd[name], freedom = self.errors(influence, self.is_poor and name.endswith("_numerical"))
            bias = (lost or {}).get(name, np.zeros(()))
            if longer is not None and name in longer.figures and name not in _OF_THE_SERIES:
                chance = self.errors(longer.influences[name] - influence)[0]
                change = longer.figures[name] - found.figures[name]
                bias = np.sqrt(np.maximum(change**2 - (tuning.CHANCE_SDS * chance) ** 2, 0))
                if self.expansion.terms > 1:
                    # Only a Gaussian ends by itself. Any other series just sinks into the noise.
                    bias = np.maximum(np.abs(change), chance)
                elif name.endswith("m4_over_m2_squared"):  # one term fixes it
                    bias = np.maximum(bias, chance)
            sd[name] = np.hypot(noise_sd[name], bias)
            ci95[name] = sd[name] * student_t(0.95, freedom)
        return Measures(found.figures, sd, ci95, noise_sd)

    def _series(
        self, expander: Expander, short: Expansion, terms: int, of_centre: Floats | None
    ) -> Linearised:
        final = expander.at(short.centre, short.sigmas, terms)
        return moments.expanded(final, expander.influences(short, final, of_centre))

    @cached_property
    def _whole(self) -> Linearised:
        return self._series(self.expander, self.short, self.expansion.terms, None)

    @cached_property
    def measures(self) -> Measures:
        # The first further term only stands in for a change of width.
        terms = self.short.terms + (2 if self.curve.squared else 4)
        longer = None
        if self.expansion.terms < terms < len(self.x) // (2 * self.curve.components):
            longer = self._series(self.expander, self.short, terms, None)
        direct = moments.integrated(self.x, self.line, self.integrated, self.expansion.centre)
        both = Linearised(self._whole.figures | direct.figures, self._whole.influences | direct.influences)
        return self._measures(both, longer, None if self.is_poor else self._lost_in_wings())

    def _lost_in_wings(self) -> Figures:
        """What direct integration misses of the expansion, beyond its limits and under its zero line."""
        fitted = replace(self.recorded, y=self.expansion.curves(self.x).sum(axis=0), derivative=False)
        line = Absorption(fitted, (1, 1) if self.curve.derivative else self._end_points).line
        direct = moments.integrated(self.x, line, self.integrated, self.expansion.centre).figures
        whole = {
            f"{name.removeprefix('whole_')}_numerical": self._whole.figures[name] for name in moments.OF_WHOLE
        }
        return {name: np.abs(value - whole[name]) for name, value in direct.items()}

    def is_cut_short(self) -> bool:
        """Whether the line still falls near an end of the range."""
        place = (self.x - self.x[0]) / np.ptp(self.x)
        near, far = tuning.END_STRETCH
        stretches = np.array([(away >= near) & (away <= far) for away in (place, 1 - place)])
        means = stretches / np.maximum(stretches.sum(axis=1, keepdims=True), 1)
        least = np.maximum(tuning.END_LEVEL * self.line.max(), tuning.CLEAR_SDS * self.errors(means)[0])
        return bool((means @ self.line > least).any())

    @cached_property
    def _branches(self) -> list[Linearised]:
        """Each side of the centre as half of a symmetric line. None if one was mirrored or is too short."""
        centre, of_centre = float(self._whole.figures["centre"]), self._whole.influences["centre"]
        upper = np.clip(0.5 + (self.x - centre) / trapezoid_weights(self.x), 0, 1)
        least = _LEAST_BRANCH_POINTS * self.expansion.coefficients.size
        if self.recorded.is_mirrored or not least < upper.sum() < len(upper) - least:
            return []
        sigmas, branches = self.short.sigmas * (1.0 if self.curve.squared else np.sqrt(2)), []
        for share in (1 - upper, upper):
            expander = Expander(self.x, self.line, True, self.cancel, share)
            short = expander.refined(centre, sigmas, self.short.terms)
            branches.append(self._series(expander, short, self.expansion.terms, of_centre))
        return branches

    @property
    def branches(self) -> list[Measures]:
        """The lower and the upper."""
        return [self._measures(branch) for branch in self._branches]

    def branch_difference(self) -> tuple[float, float]:
        """In M2, with its 95 % limit."""
        if not self._branches:
            return 0.0, np.inf
        lower, upper = self._branches
        sd, freedom = self.errors(upper.influences["whole_m2"] - lower.influences["whole_m2"])
        return float(upper.figures["whole_m2"] - lower.figures["whole_m2"]), float(
            sd * student_t(0.95, freedom)
        )
