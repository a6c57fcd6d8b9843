"""Every value that steers the analysis of a structure, with its unit and its purpose.

An *energy* is a negative log-probability: lower is better, and a difference of 3 is odds of 20 to 1. A
*distance* is Hellinger's between two spectra, in protons: a proton that is calculated where nothing is seen
adds 1.

Before changing a value, run the benchmark `structures`.
"""

# Comparing spectra
PROTON_RANGE_PPM = -1.5, 17.0
BASELINE_STRETCH_HZ, BASELINE_QUANTILE = 400.0, 0.15
NOISE_SDS = 3.0  # of the smoothed spectrum, that are taken off it
IMPURITY_PRICE = 0.6  # in distance for each proton; an impurity can add area, but nothing can take area away
KNOWN_HEIGHT_RATIO = 1.5  # of a solvent's line, up to which it may explain the spectrum around it
OTHERS_DOUBT = 0.08  # of the curve of a mixture's other compounds

# Predictions
# Of Student's distribution: a prediction is now and then far out:
PRIOR_FREEDOM, PRIOR_SD_PER_SCALE = 4.0, 1.3
REACH_SDS, LEAST_REACH_PPM = 6.0, 1.0  # from its prediction, over which a multiplet is tried
SOLVENT_EFFECT_PPM, SOLVENT_EFFECT_AT_PPM = 0.1, (3.0, 7.0)  # its standard deviation, below and above these
PIN_REACH_HZ, PIN_ENERGY = 6.0, 500.0  # beyond a multiplet's half width; and of a pin that is not heeded
EXCHANGE_RESPONSES = 0.6, 3.0  # the area of an OH or NH, which may share its line with water
ABSENT_ENERGY = 4.0  # of an OH or NH that is not seen
UNUSUAL_EXCHANGE_ENERGY = 1.5  # of one that is coupled where it usually is not, or the reverse
# That exchange may add:
COUPLED_WIDTHS_HZ, UNCOUPLED_WIDTHS_HZ = (0.0, 3.0, 10.0), (0.0, 4.0, 15.0, 50.0, 150.0)

# Placing
PLACING_SMOOTHING_HZ = 3.0
PLACING_ENERGY = 25.0  # for a distance of 1
FAR_COUPLINGS = 12.0  # a partner farther than this many of its coupling does not tilt the multiplet
NEAR_HZ = 60.0  # multiplets that are closer compete for the same peaks
MOVES_PER_GROUP, HOT, COLD = 22, 3.0, 0.4  # of one annealing run; the last two are energies
OWN_SHARES = 0.95, 0.75, 0.5  # of the spectrum's area, that the runs first take for the compound's
MINOR_SHARE = 0.15  # of a mixture's main compound, that some runs first take for each of the others
ROOM_RATIO = 1.5  # of the largest amount whose predicted multiplets fit under the spectrum, that may be tried
LEAST_RUNS, MOST_RUNS = 4, 12
AGREEING_RUNS, AGREED_ENERGY = 3, 1.5  # no further run is made once so many have ended this near the best

# Fitting the placings
TRIAL_SMOOTHINGS_HZ = 5.0, 2.5, 1.2
TRIAL_ITERATIONS = 6  # at each smoothing
MOST_POLISHED, POLISH_ITERATIONS = 8, 12  # of the best trials, at the finest smoothing
TRIAL_POINTS_PER_PROTON = 6.0  # independent ones, against which the predicted couplings are weighed
TYPICAL_MISFIT_ENERGY = 0.5  # for each proton that fits as well as most do
TRIAL_ENERGIES = 40.0, 600.0  # the least and the most that this may give for a distance of 1
BASIN_HZ = 4.0  # from which a trial finds a shift
WORTH_TRYING_ENERGY, MOST_QUEUED = 12.0, 60
PATIENCE_TRIALS, PATIENCE_PER_GROUP = 6, 2  # without a gain, that end the search
COUPLING_PRIOR_SHARE = 0.7  # of a coupling's energy that counts; their errors come in groups
FLOOR_PROTONS_PER_HZ = 3e-4  # added to both spectra, so that errors of the baseline count for little
REGION_MARGIN_HZ = 12.0
SECOND_TRY_TIME_SHARE = 0.3  # of the budget, up to which a poor fit is tried again
SECOND_SEED_STEP = 1000

# Judging
SAME_PPM = 0.02  # shifts that differ by less are one assignment
SURE_ENERGY = 3.5  # a spin is sure if no rival within this puts it elsewhere
RIVAL_ENERGY, MOST_RIVALS = 8.0, 4  # that are offered
INCONSISTENT_SIZE = 1.8  # of a doubt, where 1 makes the structure doubtful
POOR_MISFIT = 0.05  # the distance for each proton, around a multiplet
POOR_R_PERCENT = 6.0  # of one multiplet in the final fit, beyond the noise
FAR_SHIFT_SDS, FAR_COUPLING_SDS = 3.5, 5.0  # from the prediction, for one value
USUAL_ENERGY, USUAL_ENERGY_SPREAD = 0.8, 2.0  # for each of n values, and for the root of n, that all may have
LEFTOVER_PROTONS = 0.7  # in a multiplet that no spin explains
SINGLET_SHARE = 0.5  # that a leftover singlet counts for
RESPONSE_RATIO = 1.3  # of a spin's due area, that is not yet left over
BROAD_HZ = 40.0  # what is wider is no multiplet
LEFTOVER_PROTONS_PER_HZ, LEFTOVER_GAP_HZ = 0.004, 14.0  # the least height of its lines, and their widest gap
WATER_REACH_PPM = 0.15, 0.6  # below and above its tabulated shift
HIDDEN_SHARE, HIDDEN_SPARE = 0.3, 1.5  # a multiplet is hidden if less of it shows, under more than this

# A wrong reference
AXIS_BLUR_PPM = 0.15  # a standard deviation, of both the spectrum and its prediction
AXIS_NEAR_PPM = 0.25  # that the solvent and the prediction's error can account for
# That the moved spectrum must reach, and gain, where 1 is perfect:
AXIS_OVERLAP, AXIS_OVERLAP_GAIN = 0.8, 0.15
