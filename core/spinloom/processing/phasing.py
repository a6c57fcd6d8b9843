"""Phase correction.

Seen through a Mexican-hat window, a peak or a multiplet has the spectrum's phase at its strongest point,
whatever the baseline and its neighbours' tails. Each is looked at through windows of many widths, and its
phase is trusted as far as it stays the same from one width to the next. A straight line is then laid through
these phases. It allows for peaks that point down, ignores outliers such as a suppressed solvent, and takes a
first order only as large as the peaks demand.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from spinloom.arrays import Complexes, Floats
from spinloom.processing.fids import estimated_delay_points

_WINDOW_RATIO = 2**0.5  # from one width to the next
_SHORTEST_WINDOW_POINTS = 6  # of the FID; what lasts no longer is baseline
_OVERSAMPLING = 24
_LEAST_SIGNAL_TO_NOISE = 6.0
_LEAST_SHARE = 0.003  # of the strongest peak
_EDGE_SHARE = 0.03  # of the axis at each end, where filters bend the phase
_MOST_PEAKS = 150
_BEST_ERROR_DEG, _WORST_ERROR_DEG = 2.0, 30.0
# The error of a peak's phase for each unit of decay, of neighbours' tails and of noise, all over its height.
_DECAY_DEG, _TAILS_DEG, _NOISE_DEG = 15.0, 60.0, 120.0
_TAILS_FROM = 0.27  # cycles in the window's length
_STRONG_SHARE = 0.1  # of the strongest peak; below it a peak has less say
_OUTLIER_SHARE = 0.15
_DOWN_SHARES = (0.02, 0.4)  # of the peaks: in an ordinary spectrum, and in a DEPT or APT
_FIRST_ORDER_PRICE = 1.5  # in log-likelihood, for each factor of e beyond its scale
_FIRST_ORDER_SCALE_DEG, _LARGEST_FIRST_ORDER_DEG = 30.0, 1440.0


def phased(values: Complexes, phase0_deg: float, phase1_deg: float) -> Complexes:
    """`values` has shape (points,), on a rising axis.

    `phase0_deg` acts at the highest frequency, and `phase1_deg` is added across the spectrum.
    """
    from_left = np.arange(len(values))[::-1] / len(values)
    return values * np.exp(1j * np.radians(phase0_deg + phase1_deg * from_left))


@dataclass(frozen=True)
class _Peaks:
    """Arrays of shape (peaks,)."""

    position: Floats  # 0 at the left, 1 at the right
    phase_deg: Floats
    error_deg: Floats
    area: Floats  # relative

    def turned_deg(self, phase0_deg: float, phase1_deg: float) -> Floats:
        return _wrapped(self.phase_deg + phase0_deg + phase1_deg * self.position)


def _wrapped(degrees: Floats, period: float = 360.0) -> Floats:
    return (degrees + period / 2) % period - period / 2


def _tops(signal: Complexes, window_points: float) -> Floats:
    """(4, tops): the rising position from 0 to 1, phase in degrees, height and signal-to-noise ratio."""
    x = np.arange(min(int(3.5 * window_points), len(signal))) / window_points
    size = scipy.fft.next_fast_len(int(_OVERSAMPLING * window_points))
    seen = scipy.fft.fft(signal[: len(x)] * (x**2 * np.exp(-(x**2)) / window_points), size)
    height = np.abs(seen) + 1e-300
    noise = max(float(np.quantile(height[::5], 0.2)) / 0.668, 1e-9 * height.max())  # Rayleigh's quantile
    before, here, after = height[:-2], height[1:-1], height[2:]
    least = max(_LEAST_SIGNAL_TO_NOISE * noise, _LEAST_SHARE * height.max())
    top = 1 + np.flatnonzero((here > before) & (here >= after) & (here > least))
    low, middle, high = (np.log(height[top + step]) for step in (-1, 0, 1))
    offset = 0.5 * (low - high) / (low - 2 * middle + high)
    phase = np.angle(seen[top]) + offset * np.angle(seen[top + 1] / seen[top - 1]) / 2
    return np.array([(top + offset) / size, np.degrees(phase), height[top], height[top] / noise])


def _find_peaks(signal: Complexes) -> _Peaks:
    """`signal` is the inverse transform of the spectrum, of shape (points,)."""
    half = signal[: len(signal) // 2]
    count = int(np.log(max(len(half) / 2, 1) / _SHORTEST_WINDOW_POINTS) / np.log(_WINDOW_RATIO)) + 1
    windows = _SHORTEST_WINDOW_POINTS * _WINDOW_RATIO ** np.arange(max(count, 0))
    levels = [_tops(half, window) for window in windows]
    views = [np.zeros((5, 0))]
    for number in range(1, len(levels) - 1):
        if all(level.size for level in levels[number - 1 : number + 2]):
            position, phase_deg, height, _ = levels[number]
            error_deg = _errors_deg(levels[number - 1], levels[number], levels[number + 1], windows[number])
            views.append(
                np.array([position, phase_deg, error_deg, height, 0 * height + 0.5 / windows[number]])
            )
    found = np.hstack(views)
    found = found[:, (found[2] < _WORST_ERROR_DEG) & (np.abs(found[0] - 0.5) < 0.5 - _EDGE_SHARE)]
    # Of the views of one peak, only the surest counts.
    kept: list[Floats] = []
    while found.size and len(kept) < _MOST_PEAKS:
        kept.append(best := found[:, found[2].argmin()])
        found = found[:, np.abs(found[0] - best[0]) > np.maximum(found[4], best[4])]
    position, phase_deg, error_deg, height, _ = np.array(kept).reshape(-1, 5).T
    return _Peaks(1 - 1 / len(signal) - position, phase_deg, error_deg, height / height.max(initial=1e-300))


def _errors_deg(wider: Floats, tops: Floats, narrower: Floats, window_points: float) -> Floats:
    """How far the phase of each top may be off. The three arrays are from `_tops`, for successive windows."""
    position, phase_deg, height, signal_to_noise = tops
    drift_deg, decay = np.zeros((2, len(position)))
    for other in (wider, narrower):
        nearest = np.round(np.interp(position, other[0], np.arange(other.shape[1]))).astype(int)
        is_same = np.abs(other[0, nearest] - position) * window_points < 0.25
        change_deg = np.where(is_same, np.abs(_wrapped(other[1, nearest] - phase_deg)), np.inf)
        drift_deg = np.maximum(drift_deg, change_deg)
        # A window that resolves the line sees the phase of its top, which uneven shims disturb.
        decay += np.abs(np.log(other[2, nearest] / height))
    # The window's own tails fall with the cube of the distance.
    strongest = np.argsort(-height)[:_MOST_PEAKS]
    distance = np.abs(position[:, None] - position[strongest]) * window_points
    tails = np.where(distance > 0, 1 / (1 + (distance / _TAILS_FROM) ** 3), 0.0) @ height[strongest] / height
    parts = _BEST_ERROR_DEG**2 + drift_deg**2 + (_DECAY_DEG * decay) ** 2 + (_TAILS_DEG * tails) ** 2
    return np.sqrt(parts + (_NOISE_DEG / signal_to_noise) ** 2)


def _densities(off_deg: Floats, error_deg: Floats) -> Floats:
    """Of Student's distribution with three degrees of freedom, since some errors are underrated."""
    return 0.3676 / error_deg / (1 + (off_deg / error_deg) ** 2 / 3) ** 2


def _score(peaks: _Peaks, turned_deg: Floats, down_share: float, least_error_deg: float = 0.0) -> Floats:
    """The log-likelihood of phases of shape (..., peaks). Strong peaks count for more."""
    error_deg, off_deg = np.hypot(peaks.error_deg, least_error_deg), np.abs(_wrapped(turned_deg))
    up, down = _densities(off_deg, error_deg), _densities(180 - off_deg, error_deg)
    density = (1 - _OUTLIER_SHARE) * ((1 - down_share) * up + down_share * down) + _OUTLIER_SHARE / 360
    return np.log(density) @ _weights(peaks)


def _weights(peaks: _Peaks) -> Floats:
    typical = max(np.sort(peaks.area)[-3:][0], _STRONG_SHARE)
    return np.minimum(np.sqrt(peaks.area / typical), 1.0)


def _first_order_cost(phase1_deg: Floats | float) -> Floats:
    return _FIRST_ORDER_PRICE * np.log1p(np.abs(phase1_deg) / _FIRST_ORDER_SCALE_DEG)


def _best_line(peaks: _Peaks, down_share: float) -> tuple[float, float, float]:
    """The score, and the phases of zero and first order: on a coarse grid, and then on finer ones."""
    pivot = float(np.average(peaks.position, weights=_weights(peaks) / peaks.error_deg**2))
    lever, step_deg = peaks.position - pivot, 6.0
    slope_step_deg = min(step_deg / max(float(np.abs(lever).max()), 1e-9), 30.0)
    reach = int(_LARGEST_FIRST_ORDER_DEG / slope_step_deg)
    turns_deg, slopes_deg = np.arange(0, 360, step_deg), slope_step_deg * np.arange(-reach, reach + 1)
    for blur_deg in (step_deg / 2, 0.0, 0.0):
        turned_deg = peaks.phase_deg + slopes_deg[:, None, None] * lever + turns_deg[:, None]
        scores = _score(peaks, turned_deg, down_share, blur_deg) - _first_order_cost(slopes_deg)[:, None]
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        turn_deg, slope_deg = float(turns_deg[column]), float(slopes_deg[row])
        step_deg, slope_step_deg = step_deg / 5, slope_step_deg / 5
        turns_deg = turn_deg + step_deg * np.arange(-8, 9)
        slopes_deg = slope_deg + slope_step_deg * np.arange(-12, 13)
    return float(scores.max()), turn_deg - slope_deg * pivot, slope_deg


def find_phase(values: Complexes) -> tuple[float, float]:
    """The phases of zero and first order, in degrees, as `phased` takes them."""
    # A FID that starts late needs a whole turn of first order for each point, which is no reason for doubt.
    late_points = estimated_delay_points(scipy.fft.ifft(values))
    if late_points:
        phase0_deg, phase1_deg = _phase_of(phased(values, 0.0, -360 * late_points))
        return phase0_deg, phase1_deg - 360 * late_points
    return _phase_of(values)


def _phase_of(values: Complexes) -> tuple[float, float]:
    peaks = _find_peaks(scipy.fft.ifft(values))
    if not len(peaks.position):
        return -float(np.angle(values[np.abs(values).argmax()], deg=True)), 0.0
    lines = [_best_line(peaks, share) for share in _DOWN_SHARES]
    _, phase0_deg, phase1_deg = max(lines)
    if max(lines) is lines[1]:
        # Which way is up is then a convention: methyl groups, at the right, point up in a DEPT.
        off_deg = np.abs(peaks.turned_deg(phase0_deg, phase1_deg))
        is_clear = (np.abs(off_deg - 90) > 60) & (_weights(peaks) > 0.5)
        if is_clear.any() and off_deg[is_clear][peaks.position[is_clear].argmax()] > 90:
            phase0_deg += 180
    return float(_wrapped(np.array(phase0_deg))), phase1_deg


def phase_error_deg(values: Complexes) -> float:
    """How far the peaks typically are from absorption, up or down; 180 if nearly all point down."""
    peaks = _find_peaks(scipy.fft.ifft(values))
    if not len(peaks.position):
        return 0.0
    weights = _weights(peaks) / peaks.error_deg
    off_deg = np.abs(_wrapped(peaks.phase_deg, 180.0))
    error_deg = float(np.quantile(off_deg, 0.5, weights=weights, method="inverted_cdf"))
    is_inverted = weights @ (np.abs(peaks.turned_deg(0, 0)) > 90) > 0.9 * weights.sum()
    return 180 - error_deg if is_inverted else error_deg
