"""What is wrong with a solution. Advice is given only where it was tried, and helped."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from spinloom.errors import SpinloomError
from spinloom.model.wide_line import MOST_COMPONENTS
from spinloom.wideline import tuning
from spinloom.wideline.preparing import looks_like_derivative
from spinloom.wideline.rivals import Rivals
from spinloom.wideline.solution import Solution

Remedy = tuple[str, dict[str, Any]]  # its sentence, and the settings that it changes


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _impossible(area: float, m2: float, m4: float) -> str:
    if area <= 0:
        return "a negative area"
    if m2 <= 0 or m4 <= 0:
        return f"a negative {'M2' if m2 <= 0 else 'M4'}"
    return f"M4/M2² = {m4 / m2**2:.2f}, below 1" if m4 < m2**2 else ""


def _impossible_series(solution: Solution) -> str:
    figures, count = solution.measures.figures, solution.curve.components
    rows = zip(figures["fraction"] * figures["area"], figures["m2"], figures["m4"], strict=True)
    for number, row in enumerate(rows, 1):
        if fault := _impossible(*row):
            name = f"Component {number}" if count > 1 else "The expansion"
            return f"{name} has {fault}, which no line can have."
    if not solution.expander.is_physical(solution.expansion):
        return "A component is negative in places, so the components cancel each other and mean nothing."
    return ""


def _width_ratios(solution: Solution) -> list[float]:
    return (solution.expansion.sigmas[1:] / solution.expansion.sigmas[:-1]).tolist()


def _is_apart(solution: Solution) -> bool:
    return all(ratio >= tuning.SAFE_WIDTH_RATIO for ratio in _width_ratios(solution))


class Diagnosis:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._curve = solution, solution.curve
        self._tried = cache(self._try)

    def warnings(self) -> list[str]:
        """The gravest first."""
        figures, sd = self._solution.measures.figures, self._solution.measures.noise_sd
        is_faint = figures["area_numerical"] < tuning.CLEAR_SDS * sd["area_numerical"]
        if is_faint and not self._solution.is_poor:
            return ["No line stands out from the noise, so the results mean nothing.", *self._curve.cautions]
        found = (
            self._misfit() or self._curve.distortion,
            self._impossible(),
            *self._curve.cautions,
            self._wings(),
            self._overlap(),
            self._branches(),
            self._impossible_integrals(),
        )
        return [text for text in found if text]

    def _try(self, **settings: Any) -> Solution | None:
        """None unless these settings give a possible line that fits."""
        try:
            other = Solution(replace(self._curve, **settings), self._solution.cancel)
        except SpinloomError:
            return None
        return None if other.is_poor or _impossible_series(other) else other

    def _advice(self, remedies: Iterator[Remedy], helps: Callable[[Solution], bool] = lambda _: True) -> str:
        for text, settings in remedies:
            if (other := self._tried(**settings)) is not None and helps(other):
                return f" {text}, which leaves a deviation of {100 * other.expansion.misfit**0.5:.2g} %."
        return ""

    def _other_kind(self) -> Iterator[Remedy]:
        derivative = self._curve.derivative
        if looks_like_derivative(self._solution.recorded.y) != derivative:
            kind = "an absorption line" if derivative else "a derivative"
            yield f"The curve is {kind}: read it as one", {"derivative": not derivative, "terms": None}

    def _richer(self) -> Iterator[Remedy]:
        curve = self._curve
        if curve.terms is not None:
            yield "The series is too short: leave the number of terms open", {"terms": None}
        for count in range(curve.components + 1, MOST_COMPONENTS + 1):
            text = f"Lines of different widths overlap: use {count} components"
            yield text, {"components": count, "terms": None}

    def _asymmetric(self) -> Iterator[Remedy]:
        if self._curve.squared:
            yield "The line is asymmetric: use plain Hermite functions", {"squared": False, "terms": None}

    def _plainer(self) -> Iterator[Remedy]:
        if self._curve.terms not in (None, self._solution.short.terms):
            yield "Leave the number of terms open", {"terms": None}
        for count in range(self._curve.components - 1, 0, -1):
            yield f"Use {_counted(count, 'component')}", {"components": count, "terms": None}
        for terms in range(self._solution.expansion.terms - 1, 0, -1):
            yield f"Use {_counted(terms, 'term')}", {"terms": terms}

    def _phase(self, rivals: Rivals, most_share: float) -> str:
        """A lopsided line looks much like one that is out of phase, so both are tried."""
        phase_deg, share, misfit = rivals.out_of_phase()
        if phase_deg < tuning.LEAST_PHASE_DEG or share > most_share:
            return ""
        plain = next((self._tried(**settings) for _, settings in self._asymmetric()), None)
        if plain is not None and tuning.AS_GOOD_RATIO**2 * plain.expansion.misfit < misfit:
            return ""
        return f" A symmetric line that is {phase_deg:.0f}° out of phase fits better: correct the phase." + (
            " If the phase is right, the line is asymmetric: use plain Hermite functions."
            * (plain is not None)
        )

    def _misfit(self) -> str:
        solution = self._solution
        if not solution.is_poor:
            return ""
        rivals = Rivals(solution.x, solution.line, solution.expansion)
        return (
            f"The expansion misses the curve by {100 * solution.expansion.misfit**0.5:.1f} %, far more than "
            "noise can explain, so do not trust its moments."
        ) + (
            (self._curve.distortion and f" {self._curve.distortion}")
            or self._advice(self._other_kind())
            or self._phase(rivals, tuning.MENDED_SHARE)
            or self._advice(self._asymmetric(), lambda _: self._is_lopsided())
            or " A line with Lorentzian wings fits better." * bool(self._lorentzian())
            or self._advice(self._richer())
            or self._other_cause(rivals)
        )

    def _is_lopsided(self) -> bool:
        """Whether the odd part of the line is much of what is missed."""
        x, line, expansion = self._solution.x, self._solution.line, self._solution.expansion
        odd = (line - np.interp(2 * expansion.centre - x, x, line)) / 2
        return bool(np.trapezoid(odd**2, x) > 0.3 * expansion.misfit * np.trapezoid(line**2, x))

    def _other_cause(self, rivals: Rivals) -> str:
        solution = self._solution
        if rivals.with_bent_zero_line() < tuning.MENDED_SHARE:
            return " A bent zero line explains it: correct the baseline."
        if solution.is_cut_short():
            return " The range is probably too narrow."
        missed = solution.line - solution.expansion.curves(solution.x).sum(axis=0)
        return (
            f" No other setting mends it. It is worst at {solution.x[np.abs(missed).argmax()]:.4g} "
            f"{self._curve.unit}, where there may be another signal or a sharp feature of a powder pattern. "
            "The directly integrated moments need no fit."
        )

    def _impossible(self) -> str:
        if not (fault := _impossible_series(self._solution)):
            return ""
        has_cause = self._solution.is_poor or self._solution.is_cut_short()
        return fault + ("" if has_cause else self._advice(self._plainer()))

    def _lorentzian(self) -> list[int]:
        """Components that overlap can share out their wings in any way."""
        return self._solution.lorentzian if _is_apart(self._solution) else []

    def _impossible_integrals(self) -> str:
        figures = self._solution.measures.figures
        fault = _impossible(*(float(figures[f"{name}_numerical"]) for name in ("area", "m2", "m4")))
        return fault and (
            f"Direct integration gives {fault}, which no line can have: noise or a wrong zero line in the "
            "wings outweighs the line."
        )

    def _wings(self) -> str:
        solution, centre = self._solution, self._solution.expansion.centre
        reach = tuning.SHORTER_CUT * max(solution.x[-1] - centre, centre - solution.x[0])
        low, high = self._curve.used[0][[0, -1]].tolist()
        cut = max(centre - reach, low), min(centre + reach, high)
        names, text = ("whole_m2", "whole_m4"), ""
        try:
            shorter = Solution(replace(self._curve, cut=cut), solution.cancel, solution).measures
        except SpinloomError:
            pass
        else:
            figures = solution.measures.figures
            m2, m4 = (float(shorter.figures[name] / figures[name]) - 1 for name in names)
            is_clear = abs(m2 * figures["whole_m2"]) > tuning.CLEAR_SDS * shorter.noise_sd["whole_m2"]
            if (is_clear or self._lorentzian()) and max(abs(m2), abs(m4) / 2) > tuning.CUT_TOLERANCE:
                text = (
                    f"The moments depend on where the wings are cut: at {100 * tuning.SHORTER_CUT:.0f} % of "
                    f"the range, M2 changes by {100 * m2:.0f} % and M4 by {100 * m4:.0f} %. "
                )
        if solution.is_cut_short() and not solution.is_poor:
            text += (
                "The line has not died away at the ends of the range, where its zero is taken, so its area "
                "and moments are too small. "
            )
        for number in self._lorentzian():
            name = f"Component {number + 1}" if self._curve.components > 1 else "The line"
            text += (
                f"{name} has wings like a Lorentzian, which has no second moment, so its M2 and M4 may "
                "depend on the range and on the noise. "
            )
        return text.strip()

    def _overlap(self) -> str:
        solution = self._solution

        def fits_as_well(other: Solution) -> bool:
            misfit = max(solution.expansion.misfit, tuning.ROUNDING_DEVIATION**2)
            return _is_apart(other) and other.expansion.misfit < tuning.AS_GOOD_RATIO**2 * misfit

        fractions, ratios = solution.measures.figures["fraction"], _width_ratios(solution)
        is_sound = not (solution.is_poor or _impossible_series(solution))
        if is_sound and (is_faint := fractions < solution.measures.ci95["fraction"]).any():
            text = f"The data do not determine the area of component {np.flatnonzero(is_faint)[-1] + 1}."
        elif not _is_apart(solution):
            first = int(np.argmin(ratios))
            text = (
                f"Components {first + 1} and {first + 2} differ in width by a factor of only "
                f"{ratios[first]:.1f}; below {tuning.SAFE_WIDTH_RATIO:g} their separation is not unique."
            )
        else:
            return ""
        return text + (self._advice(self._plainer(), fits_as_well) if is_sound else "")

    def _branches(self) -> str:
        solution = self._solution
        if solution.is_poor or not self._curve.squared:
            return ""
        (difference, ci95), m2 = (
            solution.branch_difference(),
            abs(float(solution.measures.figures["whole_m2"])),
        )
        if abs(difference) < max(tuning.BRANCH_TOLERANCE * m2, tuning.CLEAR_SDS / 2 * ci95):
            return ""
        rivals = Rivals(solution.x, solution.line, solution.expansion)
        return f"M2 differs by {100 * abs(difference) / m2:.0f} % between the two branches." + (
            self._phase(rivals, 1 / tuning.AS_GOOD_RATIO**2)
            or self._advice(
                self._asymmetric(),
                lambda other: tuning.AS_GOOD_RATIO * other.expansion.misfit < solution.expansion.misfit,
            )
        )
