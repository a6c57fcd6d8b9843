"""The whole analysis of a wide line: expansion, moments, errors and warnings."""

from dataclasses import dataclass

import numpy as np

from spinloom.arrays import Floats
from spinloom.cancel import CancelToken
from spinloom.errors import SpinloomError
from spinloom.model.wide_line import MOST_TERMS, WideLine
from spinloom.simulation.threads import one_blas_thread
from spinloom.wideline.expansion import Expander, Expansion, central_moments
from spinloom.wideline.preparing import absorption, noise_of, trapezoid_weights, whole_curve

SAFE_WIDTH_RATIO = 8.0
REPEATS = 30
_SHORTER_CUT, _CUT_TOLERANCE = 0.8, 0.05
_ROUNDING_MISFIT, _POOR_MISFIT = 1e-10, 0.02**2
Figures = dict[str, Floats]  # by name; one entry for each component, or just one


@dataclass(frozen=True, eq=False)
class WideLineResult:
    x: Floats
    recorded: Floats
    line: Floats  # absorption
    expansion: Expansion
    figures: Figures
    sd: Figures
    scans: list[tuple[Floats, Floats, Floats]]  # for each component: σ, the deviation in % and the area
    warnings: tuple[str, ...]


def _figures(x: Floats, line: Floats, expansion: Expansion) -> Figures:
    raw = expansion.raw_moments
    m2, m4 = np.array([central_moments(moments) for moments in raw]).T
    whole_m2, whole_m4 = central_moments(raw.sum(axis=0))
    figures = {
        "sigma": expansion.sigmas,
        "fraction": raw[:, 0] / raw[:, 0].sum(),
        "b": expansion.b,
        "m2": m2,
        "m4": m4,
        "m4_over_m2_squared": m4 / m2**2,
    }
    whole = {
        "area": raw[:, 0].sum(), "area_numerical": trapezoid_weights(x) @ line, "centre": expansion.centre,
        "whole_m2": whole_m2, "whole_m4": whole_m4, "whole_m4_over_m2_squared": whole_m4 / whole_m2**2,
    }  # fmt: skip
    return figures | {name: np.array(value) for name, value in whole.items()}


@one_blas_thread()
def analyse_wide_line(curve: WideLine, cancel: CancelToken | None = None) -> WideLineResult:
    x, recorded = whole_curve(*curve.used, curve.derivative)
    most = curve.terms or min(MOST_TERMS, max((len(x) // 4) // curve.components, 1))
    if len(x) // 2 <= curve.components * (most + 1):
        raise SpinloomError(f"The curve has {len(x)} points, too few for {curve.components} × {most} terms.")
    line = absorption(x, recorded, curve.derivative)
    expander, rng, noise = (
        Expander(x, line, curve.squared, cancel),
        np.random.default_rng(0),
        noise_of(recorded),
    )
    # Integration and the zero line correlate the noise, so its effect is found by repeating them.
    noisy = [absorption(x, recorded + rng.normal(0, noise, len(x)), curve.derivative) for _ in range(REPEATS)]
    short = _shortest_series(expander, x, line, noisy, curve, most)
    terms, width_terms = curve.terms or short.coefficients.shape[1], short.coefficients.shape[1]

    def expanded(axis: Floats, signal: Floats) -> Expansion:
        expander = Expander(axis, signal, curve.squared, cancel)
        found = expander.refined(short.centre, short.sigmas, width_terms)
        return expander.at(found.centre, found.sigmas, terms)

    expansion = expander.at(short.centre, short.sigmas, terms)
    figures = _figures(x, line, expansion)
    repeats = [_figures(x, copy, expanded(x, copy)) for copy in noisy]
    sd = {name: np.std([repeat[name] for repeat in repeats], axis=0, ddof=1) for name in figures}
    warnings = _warnings(expansion, expander, figures)
    kept = np.abs(x - expansion.centre) <= _SHORTER_CUT * max(
        x[-1] - expansion.centre, expansion.centre - x[0]
    )
    if kept.sum() > 2 * curve.components * (terms + 1):
        cut = absorption(x[kept], recorded[kept], curve.derivative)
        changes = [
            _figures(x[kept], cut, expanded(x[kept], cut))[name] / figures[name] - 1
            for name in ("whole_m2", "whole_m4")
        ]
        if max(abs(changes[0]), abs(changes[1]) / 2) > _CUT_TOLERANCE:
            warnings.append(
                f"The moments depend on where the wings are cut: at {100 * _SHORTER_CUT:.0f} % of the range, "
                f"M2 changes by {100 * changes[0]:.0f} % and M4 by {100 * changes[1]:.0f} %."
            )
    if expansion.misfit > max(_POOR_MISFIT, 9 * _noise_misfit(x, line, noisy)):
        warnings.append(_misfit_warning(x, line, expansion, curve.squared))
    scans = [_scan(expander, expansion, component) for component in range(curve.components)]
    return WideLineResult(x, recorded, line, expansion, figures, sd, scans, tuple(warnings))


def _shortest_series(
    expander: Expander, x: Floats, line: Floats, noisy: list[Floats], curve: WideLine, most: int
) -> Expansion:
    """The fewest terms that fit as well as `most`. Further terms only mimic a change of width, so the widths
    are taken from these.
    """
    series = [expander.best(curve.components, 1)]
    while len(series) < most:
        series.append(expander.best(curve.components, len(series) + 1, series[-1]))
    usable = [expansion for expansion in series if expander.is_physical(expansion)] or series
    longest, noise_misfit = min(usable, key=lambda expansion: expansion.misfit), _noise_misfit(x, line, noisy)
    for candidate in usable:
        # What the longer series would gain on noise alone.
        chance = []
        for repeat in noisy[:12] if candidate is not longest else ():
            pure = Expander(x, candidate.curves(x).sum(axis=0) + repeat - line, curve.squared)
            chance.append(
                pure.at(candidate.centre, candidate.sigmas, candidate.coefficients.shape[1]).misfit
                - pure.at(candidate.centre, candidate.sigmas, most).misfit
            )
        if (
            candidate.misfit - longest.misfit
            <= 5 * float(np.mean(chance or [0.0])) + 20 * noise_misfit / len(x) + _ROUNDING_MISFIT
        ):
            return candidate
    return longest


def _noise_misfit(x: Floats, line: Floats, noisy: list[Floats]) -> float:
    weights = trapezoid_weights(x)
    return float(np.mean([weights @ (repeat - line) ** 2 for repeat in noisy]) / (weights @ line**2))


def _misfit_warning(x: Floats, line: Floats, expansion: Expansion, is_even: bool) -> str:
    weights, odd = trapezoid_weights(x), (line - np.interp(2 * expansion.centre - x, x, line)) / 2
    is_lopsided = is_even and weights @ odd**2 > 0.5 * expansion.misfit * (weights @ line**2)
    advice = (
        "the line is asymmetric, so use plain Hermite functions" if is_lopsided else "add terms or components"
    )
    return (
        f"The deviation of {100 * expansion.misfit**0.5:.1f} % is more than noise, and the errors "
        f"count noise alone; {advice}."
    )


def _scan(expander: Expander, expansion: Expansion, component: int) -> tuple[Floats, Floats, Floats]:
    factors, is_varied = np.geomspace(0.5, 2, 41), np.arange(len(expansion.sigmas)) == component
    tried = [
        expander.at(expansion.centre, expansion.sigmas * f**is_varied, expansion.coefficients.shape[1])
        for f in factors
    ]
    deviations = np.array([100 * e.misfit**0.5 for e in tried])
    return (
        factors * expansion.sigmas[component],
        deviations,
        np.array([e.raw_moments[:, 0].sum() for e in tried]),
    )


def _warnings(expansion: Expansion, expander: Expander, figures: Figures) -> list[str]:
    warnings = [
        f"Components {n} and {n + 1} differ in width by a factor of only {ratio:.1f}; below "
        f"{SAFE_WIDTH_RATIO:g} "
        "their separation is not unique, so use fewer terms."
        for n, ratio in enumerate(expansion.sigmas[1:] / expansion.sigmas[:-1], 1)
        if ratio < SAFE_WIDTH_RATIO
    ]
    if not expander.is_physical(expansion):
        warnings.append("A component is negative in places; use fewer components or terms.")
    if (figures["m2"] <= 0).any() or (figures["m4"] <= 0).any():
        warnings.append("A moment is not positive, so the series is fitting noise in the wings.")
    return warnings


def logarithmic_plot(result: WideLineResult, derivative: bool) -> tuple[Floats, Floats]:
    """x² and ln(y/x) of the derivative y. A Gaussian gives a straight line of slope −1/(2σ²)."""
    x = result.x - result.expansion.centre
    slope = np.gradient(result.line, result.x)
    ratio = -slope / np.where(x == 0, np.inf, x)
    kept = (
        (ratio > 0)
        & (np.abs(slope) > (3 * noise_of(result.recorded) if derivative else 3 * noise_of(slope)))
        & (np.abs(slope) > 1e-6 * np.abs(slope).max())
    )
    return x[kept] ** 2, np.log(ratio[kept])
