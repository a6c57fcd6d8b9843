"""Every value that steers the analysis of a wide line.

A *deviation* is the residual's norm over the line's. Before changing a value, run the benchmark `wide_lines`
with fresh seeds.
"""

# Preparing the curve
ENOUGH_POINTS, MOST_POINTS = 2000, 8000  # a longer curve is averaged in runs
LEAST_POINTS_ACROSS = 30  # that averaging leaves above half height, within MOST_POINTS
FIRST_END_SHARE = 0.02  # of the points, at each end: they give the zero line until the wings are known
WING_LEVEL = 0.05  # of the residual's rms; where the expansion is lower, the wings begin
SHORT_WING_SHARE = 0.05  # of the points; so short a wing may change by the residual's whole rms

# The search for widths
GRID_POINTS = {1: 60, 2: 18, 3: 11}  # by the number of components
STARTS = 3
LEAST_RATIO = 1.5  # of two widths; closer series are no longer told apart at all
DIP_SHARE = 0.05  # of its top; a component that dips further below zero is cancelling another

# The number of terms
NEXT_TERM_CHANCE, LATER_TERM_CHANCE = 0.01, 0.001  # that noise alone passes for such a term
TERMS_AHEAD = 4  # that are tested
ROUNDING_DEVIATION = 1e-5
CHANCE_SDS = 1.5  # what further terms would change beyond this counts as an error of the series

# Warnings
POOR_DEVIATION, POOR_NOISES = 0.01, 3.0  # a fit is poor beyond both
LOST_DEVIATION = 0.2  # beyond this, smooth noise is no excuse
QUIET_LEVEL, LEAST_QUIET_SHARE = 0.02, 0.1  # of the top, and of the points: where only noise is left
NOISE_END_SHARE = 0.15  # of the points, at each end: they give the noise beside a poor fit
LEAST_SLOW_COMPONENTS = 12  # of the residual's Fourier transform, in which a misfit is looked for
ROUNDING_SHARE = 0.05  # of the residual; fainter fine detail may be the rounding of a file of smooth noise
STEEPEST_FALL = 8.0  # of the noise's power in an octave; beyond it nothing can be extrapolated
END_STRETCH, END_LEVEL = (0.05, 0.15), 0.01  # of the range from an end, and of the top: the line is cut there
SAFE_WIDTH_RATIO = 8.0  # of two components, after Svanson and Forslind
SHORTER_CUT, CUT_TOLERANCE = 0.8, 0.05  # of the range, and of M2
BRANCH_TOLERANCE = 0.1  # of M2
CLEAR_SDS = 3.0  # a smaller difference may be noise
LORENTZIAN_SHARE = 0.2  # of a Voigt line's two widths; with more, its wings carry much of M2
AS_GOOD_RATIO = 1.15  # of two sums of squares
MENDED_SHARE = 0.25  # of the sum of squares; a cause that leaves less explains the misfit
SLIGHT_WINDOW_SHARE = 0.002  # of M2; a window that adds less is not mentioned
LEAST_PHASE_DEG = 2.0
