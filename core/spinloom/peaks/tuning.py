"""Every value that steers the finding and following of peaks.

A *width* is a full width at half height. Before changing a value, run the benchmarks `peak_finding`,
`many_peaks` and `peak_series` with fresh seeds.
"""

MOST_PEAKS = 40  # that are found without being asked for

# Lines that show as maxima
LINE_NOISES = 6.0  # by which a line stands out
FAINT = 0.02  # of a line nearby; a lower one may be a flaw of its shape
NEARBY_WIDTHS = 5.0
FAINTEST = 0.002  # of the tallest line, however far away
APART_WIDTHS = 6.0  # lines so far apart, as sidebands are, may well differ in phase

# The number of peaks
EXTRA_PRICE = 1.4  # over the information criterion's, because a new peak may pick the best of many places
EXACT = 1e-5  # of the tallest point: less than this is rounding
SPLITS_TRIED = 3
FARTHEST_AHEAD = 8  # peaks
LINESHAPE_ERROR = 0.05  # of the signal: what shimming and apodisation leave beside the right peaks
SLIGHT = 0.01  # of the signal
PLAIN_MISS_PERCENT, PHASE_SPREAD_DEG, LEANING_DEG = 6.0, 25.0, 15.0
ONE_LINE_WIDTHS = {True: 0.25, False: 0.75}  # apart, by whether it prunes gently
OWN_LINE_RATIO = 5.0  # of two widths, from which a narrow line stands on a broad one

# Speed
POINTS_IN_A_WIDTH = 60  # to which a spectrum of broad lines is averaged for the search
LEAST_THINNED_POINTS = 1500  # of a region; beyond, points are averaged in bins that grow away from the peaks
BINS_IN_A_WIDTH, BINS_IN_A_DISTANCE = 12, 8
MOST_FITTED_AT_ONCE = 8  # peaks; among more, a trial fits only those around the change
NEIGHBOUR_WIDTHS = 2.5

# Warnings
POOR_SHARE, POOR_NOISES = 0.03, 3.0  # of the signal, and of the noise: a fit is poor beyond both
MISSED_SHARE, MISSED_NOISES = 0.1, 10.0  # of the tallest point, and of the noise: or where one point is
MENDED_SHARE = 0.35  # of the sum of squares; a cause that leaves less explains the misfit

# Series
JUMP_WIDTHS, JUMP_WIDTH_RATIO, JUMP_PHASE_DEG = 1.0, 2.0, 45.0  # from one spectrum to the next
PLACED_SDS = 8.0  # of its height; a weaker peak does not show its own position and width
HOLDING_NOISES, HOLDING_SHARE = 25.0, 0.3  # holding peaks may cost so many variances, or so much of a misfit
NEARER_START_RATIO = 1.1  # of the sums of squares, by which a farther start must win
MERGED_WIDTHS = 0.5  # two peaks that come closer in a series cannot be told apart there
STRAY_SHARE = 0.3  # of its last height; a peak may have jumped to an unfitted line that is taller
LEAST_DRIFT_WIDTHS = 0.15  # from one spectrum to the next; a smaller move is not expected to go on
UNKNOWN_TIME_SHARE = 0.6  # of a time constant; with wider 95 % limits it is not determined
POOR_CURVE_SDS, POOR_CURVE_SHARE = 3.0, 0.01  # of the areas' errors and range: a curve is poor beyond both
