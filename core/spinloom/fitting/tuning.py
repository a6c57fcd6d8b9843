"""Every value that steers the lineshape fit and the search, with its unit and its purpose.

A *misfit* is a sum of squares over that of the spectrum, so it is (R / 100)². A *width* is the full width at
half height of the spectrum's narrow lines. A *share* runs from 0 to 1.

Before changing a value, run the benchmarks `fit_success` and `search_success` with fresh seeds.
"""

# Comparing two solutions, as ratios of their misfits
RIVAL_RATIO = 1.5  # within this of the leader, a solution is still followed
GAIN_RATIO = 0.97  # below this, a solution takes the lead
CLEAR_GAIN_RATIO = 0.885  # below this, a solution is worth leaving the start's neighbourhood for
UNTYING_GAIN_RATIO = 0.6  # below this, spins that started equal are parted
SAME_WIDTHS = 0.25  # solutions whose values differ by less are the same

# Judging a fit
EXACT_R_PERCENT = 0.03  # what rendering and dropped lines may leave of a noiseless spectrum
POOR_R_PERCENT = 15.0  # above this, the user is warned of a wrong solution
CLOSE_MISFIT = 0.05**2  # below this, the valleys are flat and the fitted lineshape can be believed
LOST_MISFIT = 0.25**2  # above this, a solution has nothing worth refining
NOISE_RATIO = 1.25  # a residual within this of the noise's standard deviation may be noise alone
WEAK_LINE_SD = 1.2  # above the largest excursion that noise would give, a line is missed or made up
LINESHAPE_R_PERCENT = 8.0  # poor shims leave no more than this
LINESHAPE_LEFT_SHARE = 0.7  # of the misfit; if a freer lineshape leaves less, the shims are to blame
LINESHAPE_LAGS_WIDTHS = (0.3, 0.6, 1, 1.5, 2.2, 3)  # the distances over which that lineshape is free
LOUDNESS_WINDOW = 12, 25  # widths plus points, over which the residual's size is taken as even
QUIET_SHARE = 0.4  # of the points, the lowest, whose residual is taken for noise
LEAST_INDEPENDENT_POINTS = 10.0  # of a residual, however it is correlated
POOR_MULTIPLET_R_PERCENT = 7.5  # likewise, for one multiplet
WIDE_RATIO = 1.7  # of a multiplet's lines to the narrow ones; more suggests a missing coupling
STRAYED_HZ = 6.0  # a coupling that changes its size by more in a plain fit may stand in for another
RESPONSE_OFF = 0.4  # from 1; a short delay gives less, and a wrong number of nuclei more
MULTIPLET_STRETCH_HZ = 60.0  # over which the errors of a real spectrum are taken to hang together
MULTIPLET_GAP_HZ = 18.0  # lines that are closer may belong to one multiplet
LACKING_SHARE = 0.2  # of a spin's area; if it lacks more, other signals there have taken it
OWN_MULTIPLET_PROTONS = 0.2  # in other signals beside the largest of a group
WHOLE_PROTON = 0.7  # an unknown signal with more could be a spin of the compound
DECEPTIVE_RATIO = 12.0  # of the worst to the best determined combination of a pair
DECEPTIVE_SD_HZ = 0.1  # a pair that is determined better than this needs no warning
DECEPTIVE_SHARE = 0.4  # the least coefficient of each of the pair in the combination

# Regions
START_MARGIN_HZ = 25.0  # around the start's lines, which may be off
FITTED_MARGIN_HZ = 5.0  # around fitted lines
MARGIN_WIDTHS = 6.0  # added to both, for the lines' feet
SEARCH_MARGIN_HZ = 250.0  # beyond the start's lines and their spread, for a search
STRONG_SHARE = 0.01  # of the strongest line; weaker ones do not count for the spread
PEAK_SHARE = 0.02  # of the tallest peak; what is lower does not count as a peak
FAINT_SHARE = 0.002  # of the strongest; a search covers signal down to this, and regions cover such lines
SIGNAL_TO_NOISE = 4.0  # what stands lower is not signal
WIDTH_SIGNAL_TO_NOISE = 15.0  # of a peak whose width can be measured
PEAKS_MEASURED = 40  # the tallest; the lower quartile of their widths is the spectrum's width
LEAST_REGION_POINTS = 4
STRAY_SHARE = 0.05  # of the area; with more in distant peaks, a start that fits keeps its own regions
NEAR_START_HZ = 30.0, 6.0  # shifts and couplings that moved less have stayed at their start

# Smoothing
BROADENING_HZ = {"none": 0.0, "low": 4.0, "medium": 16.0, "high": 64.0}  # of the first stage
REDUCTION = {"low": 4.0, "medium": 2.0, "high": 2**0.5}  # of the smoothing from stage to stage, by cycles
FREE_WIDTH_BELOW_WIDTHS = 4.1  # of smoothing; above it the linewidth would stand in for couplings
SMOOTH_POINTS_PER_WIDTH = 2.5  # of a smoothed spectrum
SMOOTH_BINS_PER_POINT = 4  # on which the measured spectrum is smoothed
SMOOTH_REACH = 3.5, 1.5  # smoothing widths beyond the regions: calculated, and compared
SMOOTH_CUTOFF, SHARP_CUTOFF = 3e-4, 1e-7  # the weakest line kept, relative to a first-order line
ROUGH_MISFIT = 0.01**2  # that the coarse rendering of a smoothed stage may leave

# Ending a stage
SMOOTH_TOLERANCE_FACTOR = 40.0  # on the convergence criterion; the stage need only lead to the next
CLOSE_TOLERANCE_FACTOR = 10.0  # in its place below CLOSE_MISFIT
SMOOTH_PROMISE_SHARE, SHARP_PROMISE_SHARE = 0.5, 0.01  # of the criterion; no step that promises less is made
SMOOTH_LEAST_STEP, SHARP_LEAST_STEP = 0.1, 1e-7  # in step units
GIVE_UP_FACTOR = 2.5  # a try ends if this many times the promised gain would not catch up with its rival
TRY_ITERATIONS = 36  # in each stage of a try
SHARPENING_ITERATIONS = 10  # at full resolution, while a search is still exploring
BARE_ABOVE_LINES = 50_000  # with more, a point's eigenvectors are freed before the next is calculated

# Clusters
REPLAN_WIDTHS = 2.0  # with the smoothing; a shift or coupling that has moved farther needs new clusters

# Restraints
COUPLING_SPREAD_HZ = {"none": float("inf"), "low": 1.0, "medium": 2.0, "high": float("inf")}  # by broadening
SURE_SIGN_HZ = 1.0  # a larger coupling keeps its sign under smoothing
NUDGE_WIDTHS, NUDGE_AT_MOST_HZ = 0.15, 0.5  # given to a coupling at 0, which has no slope there
WIDTH_SPREAD_WIDTHS = 0.35  # of the spins' widths about their mean
ASSUMED_SHARE = 0.5  # of a prediction's uncertainty; a coupling with a larger error is not measured
RESPONSE_SPREAD = 0.15  # of the spins' responses about their mean of 1
GAUGE_STIFFNESS = 100.0  # holds that mean
LEAST_WEIGHT_SHARE = 0.05  # of the largest weight; the size of one that starts near 0
# By kind, in widths to the kind's power, or else in its own unit:
STEP_UNITS = {"width": 0.5, "gaussian": 1.0, "asymmetry": 0.05, "phase": 30.0, "response": 0.5}
STEP_UNITS |= {"profile": 0.5, "j_ch": 2.0, "other_shift": 1.0, "other_width": 0.5, "other_j": 0.5}
PLAUSIBLE_CHANGES = {"width": 4.0, "gaussian": 10.0, "asymmetry": 0.5, "phase": 120.0, "response": 1.0}
PLAUSIBLE_CHANGES |= {"profile": 1.0, "j_ch": 20.0, "other_shift": 5.0, "other_width": 4.0, "other_j": 0.3}
PLAUSIBLE_SHIFT = 30.0, 6.0  # the larger of Hz and widths
PLAUSIBLE_COUPLING = 10.0, 2.0, 0.3  # the largest of Hz, widths and a share of its value
WIDTH_LIMITS_WIDTHS, WIDEST_AT_LEAST_HZ = (0.02, 40.0), 20.0  # of a Lorentzian width
WIDEST_EXCHANGE_HZ = 300.0  # of an OH or NH
WIDEST_GAUSSIAN_WIDTHS = 10.0
RESPONSE_LIMITS = 0.1, 10.0

# Real samples, where more than noise is left
PROFILE_TERMS = 32  # of the free lineshape
WEIGHT_WINDOW_WIDTHS = 4.0  # over which the spectrum's height sets the weight of a point
WEIGHT_FROM_SHARE = 0.3  # of the area lies in multiplets that are low enough to have full weight
WEIGHT_POWER = 0.75  # of the height above those, by which the weight falls
LINESHAPE_ERROR_SHARE = 0.02  # of a line's height; where noise is larger, the line has full weight
DISPERSION_REACH_WIDTHS = 200.0  # beyond the regions, from which lines take part in radiation damping
OTHER_WIDTHS = 1.0, 3.0, 10.0, 30.0  # of the lines that are tried
WIDEST_OTHER_HZ, WIDEST_OTHER_SHARE = 200.0, 0.3  # the second of the region that the line is in
OTHER_PLACES = 12  # at each width, where the residual is highest
OTHERS_AT_ONCE, OTHER_ROUNDS, MOST_OTHERS = 6, 4, 16
OTHER_ITERATIONS = 4  # after lines are added or dropped
OTHER_SD = 6.0  # by which a line must stand out of the residual around it
OTHER_GAIN_SHARE = 0.02  # of the misfit, that it must explain
OTHER_SURE_SHARE = 0.2  # of the misfit; a line that explains more need not stand out
OTHER_WINDOW_WIDTHS = 5.0  # to each side of it, over which that residual is measured
OTHER_PRICE, OTHER_PRICE_PER_PROTON = 0.03, 0.3  # shares of the misfit, when solutions are compared
J_CH_REACH_HZ = 25.0  # from its start, over which a pair of satellites is looked for
SINGLET_REACH_PPM, SINGLET_SIGNAL_TO_NOISE = 0.02, 100.0  # of a singlet that is to give the lineshape
SINGLET_WIDTHS = 15.0  # to each side, that are fitted
REFIT_FROM_PROTONS = 0.1  # of other signals, which may have misled the way from the start
SUSPECT_RATIO = 1.2  # a peak this much taller than the start's lines around it may be another signal

# Further tries of a plain fit
TRADES_TRIED = 8  # of shifts between close spins, the most promising first
CLOSE_COUPLINGS = 4.0  # shifts within this many of their larger couplings may be mistaken for each other
JITTER_HZ = 2.0, 0.5  # standard deviations for shifts and couplings, of a start that is tried again
JITTERS = 3  # such starts at each of two smoothings
UNTYING_JITTER_HZ = 1.5  # parts spins that started equal

# Diehl's integral transforms
TRANSFORM_COUNT = 2, 5  # per variable, and added: near the paper's 10, 18 and 24 for two to four spins
TRANSFORM_COUNT_LIMITS = 10, 60
MOMENTS = 7
TRANSFORM_GRID_POINTS = 600
TRANSFORM_GRID_REACH = 2.5  # in half intervals; lines that stray this far still count
MOMENT_REACH = 1.15  # in half intervals; powers would magnify tails that the regions have cut
HERMITE_REACH = 0.9  # the interval's end, as a share of the highest function's turning point
READJUST_SHARE = 0.2  # a change in the spectra's spread that sets the interval anew
READJUSTMENTS, TRANSFORM_ITERATIONS = 12, 8  # at most, and between them

# The search: what to try. Each chance runs from 0 to 1.
NEIGHBOUR_CHANCE, SHAKE_CHANCE = 0.55, 0.25  # else a fresh start
STRONG_COUPLING = 0.1  # J over the difference in shift, above which spins fix each other's signs
SHAKE_ALL_CHANCE = 0.3  # else one or two spins get new couplings
SHAKE_SIZES = 0.1, 0.4  # the range of a shake, in typical couplings
DRAWN_SIZES = 0.05, 1.7  # the range of a new coupling, in typical couplings
TYPICAL_COUPLING_HZ = 4.0, 30.0  # the limits of a typical one
HETERONUCLEAR_HZ = 60.0  # couplings typically above this have no upper limit
START_SIGNS_CHANCE = 0.6  # that new couplings get the start's signs
START_SIZES_CHANCE, START_SIZES = 0.25, (0.6, 1.4)  # that they get the start's sizes, times this range
KEEP_SHIFTS_CHANCE = 0.25  # in a fresh start; else the shifts share out the spectrum's area
DIPOLAR_SQUEEZE = 0.6  # dipolar couplings spread the lines, so shifts lie within this share of that spread
RESTART_OCTAVES = -3, 1  # the range of a fresh start's smoothing, about twice the typical coupling
OPENING_SMOOTHING_SHARE = 1 / 30  # of the spectrum, for the transform fit that opens a lost search
WIDEST_SMOOTHING_SHARE = 0.25  # of the spectrum
RANKING_WIDTHS = 3.0  # of smoothing, under which the neighbours are put in order
SOLUTIONS_KEPT = 40

# The search: when to stop. A round follows one solution until it has long stopped improving.
EXPLORING_SHARE = 0.85  # of the time budget; the rest is for signs and alternatives
PATIENCE_TRIES = 10, 3  # without a gain, that end a round: so many, and so many more for each coupling
ROUNDS_IF_SHIMS_EXPLAIN, ROUNDS_AFTER_A_MATCH, ROUNDS_FOR_A_FAIR_FIT, ROUNDS_IN_DOUBT = 1.5, 3, 10, 30
MOST_OTHER_SHARE = 0.5  # of the area; a start whose other signals have more does not fit where it stands
NEAR_NOISE_RATIO = 16.0  # times the noise's misfit; real lineshapes leave far more
CHEAP_STATES, COSTLY_STATES = 6, 20  # the largest submatrices of four and of six spins
CHEAP_WIDTHS = 400  # in the regions; a cheap search runs twice as many rounds
VALLEY_STEP_WIDTHS = 0.7
VALLEY_LIMIT_HZ, VALLEY_STEPS, VALLEY_ITERATIONS = 40.0, 150, 2  # at most, and in each step
HELPERS_AFTER_S = 0.7  # starting a process costs about this long, and most small searches end sooner

# Alternatives. Rises of the sum of squares are in squared standard deviations.
AS_GOOD_RISE = 12.0  # within this a solution is listed
TIE_RISE = 4.0  # within this the solution nearer to the start is preferred
EXCHANGE_MISFIT = 0.15**2  # an exchange that spoils the fit by more has been tried by the search
SURVEYED_SOLUTIONS = 3  # whose signs are all tried
MOST_ALTERNATIVES = 7
COUPLING_WEIGHT = 0.01  # in the distance from the start, so that couplings decide only where shifts do not
WHOLE_GROUP_UP_TO = 48  # renamings of the spins; of more, only the generators and exchanges are tried

# Laying a simulation over a spectrum, outside a fit
SCALE_FADE_R_PERCENT = 25.0, 60.0  # from least squares, which flattens lines that miss, to equal areas
BASELINE_FADE_R_PERCENT = 15.0, 25.0  # under a poor start a fitted baseline only makes steps
BARE_SIGNAL_TO_NOISE = 12.0  # below this the lines stand on bare baseline
BARE_HEIGHT_SHARE = 0.4  # of the tallest peak, at which such lines are drawn
