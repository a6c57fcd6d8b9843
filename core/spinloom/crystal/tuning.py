"""Every value that steers the analysis of a crystal. `benchmarks.crystal_success` measures the outcome."""

import numpy as np

# The goniometer: what is expected of its errors, as standard deviations in degrees.
ZERO_SD_DEG = 2.5
UNKNOWN_ZERO_SD_DEG = 45.0  # where the zeros may be anywhere
TILT_SD_DEG = 1.0
LEAN_SD_DEG = 1.0
MOST_ERROR_SD = 4.0  # an error of more standard deviations than this is no longer a small one

# Tracking
BEAM = 200  # hypotheses that walk through the angles
MISSING = 0.08  # the chance that a line has no peak in a spectrum
NOISE_LADDER = tuple(4.0 ** -np.arange(1.5, 9))  # noises that are tried, as shares of the plot's spread
BLUR_LADDER_DEG = (0.0, 0.2)  # errors of the angle that are tried with each
NOISE_ROOM = 1.3  # factor on the noise of the earlier curves, for the next one
LEAST_SPREAD = 50.0  # of the points that are left, in the noise of the earlier curves
LEAST_SHARE_OF_ANGLES = 0.55  # for a curve to count
WHOLE_SHARE_OF_ANGLES = 0.8  # for a curve to be taken without trying other noises
LEAST_EVIDENCE = 10.0  # for a curve to count: ln of its likelihood over that of stray peaks

# The search for sites. Evidence is the ln of a likelihood ratio.
HIGHER_ORDER_SHARE = 1e-3  # of a curve's amplitude: what second-order theory may leave out
LENIENT_SHARE = 0.04  # the same, in the last search for data that no model fits
STARTS = 128  # that are improved together
ROUNDS = 2  # of so many starts, at most
BLIND_ROUNDS = 10  # the same, while the crystal's orientation or the zeros are unknown
ENOUGH_HITS = 6  # starts that reach the best site, after which a rival would have been met too
SEED_STEPS, ROUGH_STEPS, FINE_STEPS = 8, 10, 14  # on one line; on all; on all, with outliers let go
KEPT_SHARE = 0.3  # of the starts, for the fine steps
MATCH = 3.0  # a line lies on a curve within so many of the curve's tolerances
LEAST_MATCHED_SHARE = 0.4  # of a site's lines
ABSENT_CURVE_COST = 4.0  # evidence against a site, for each line without a curve
SHARED_GAIN = 2 / 3  # of a curve's evidence, for a second site on it: symmetry does that, but so may chance
CURVE_BONUS = (
    3.0  # in the ranking, for each curve explained: of two sites that are merely allowed, the larger leads
)
MOST_ANCHORS = 3  # curves from which a further site is sought before the search ends
READINGS = 5  # that are followed side by side
BLIND_READINGS = 32  # the same for the first site, if its curves fit any others at some zeros
READING_MARGIN = 10.0  # evidence by which they may lag behind the best
SAME_SHARE = 0.02  # of a tensor's size: two starts that end nearer than this found the same one

# Refinement. Costs are in −2 ln of the likelihood, like chi-square.
LEAST_NOISE_HZ = 1e-3
REACH = 4.0  # standard deviations within which a peak belongs to a line
MOST_WIDENING = 10.0  # of that reach, for one order of satellites against the site's best
TOLERANCE = 1e-5  # relative gain of chi-square at which a refinement ends
LEAST_DAMPING = 1e-6  # in the variables' units: keeps a step finite where the peaks say nothing
MOST_ROUNDS = 5  # of weighing or assigning anew
STEADY_SHARE = 0.1  # change of the noise below which the weights stay
PARAMETER_COST = 6.0  # that a further parameter has to earn
ZERO_COST, TILT_COST = 2.0, 4.0  # the same for the goniometer's errors, of which zeros are the commoner
SIMPLER_TRIES = 8  # choices of errors to leave out that are refined
SHIFT_SD = 1.5  # standard deviations that the shift from leaving those out counts as, in the errors
STRAY_COST = 4.0  # of a peak without a line, beyond that of lying anywhere in the plot
PLAUSIBLE_UNITS = 100.0  # a variable that is free over so many of its units is not determined
MOST_ANGLE_SD_DEG = 30.0  # beyond which an Euler angle is not determined
MOST_ETA_SD = 0.5  # likewise for an asymmetry

# Judging
AS_GOOD = 12.0  # cost by which a rival may be worse and still be shown
DEMANDED = 20.0  # gain of chi-square for which the goniometer's errors are freed unasked
MISFIT_RATIO = 2.0  # of the rms miss to the noise, above which a result misses its data
UNEXPLAINED_SHARE = 0.12  # of the peaks, above which a site may be missing
ABSENT_SHARE = 0.3  # of a site's calculated peaks, above which it may not be real
MIRROR_SHARE = 0.2  # of their difference: two curves whose sum varies less look like satellites
LOOSE_SHARE = 0.1  # of a tensor's size: a wider 95 % limit is pointed out
