"""Every value that steers a quantification, with its unit and its purpose.

An *energy* is a negative log-probability, and a *width* is that of the spectrum's narrow lines.
Before changing a value, run the benchmark `mixtures`.
"""

# Finding the multiplets of a known compound
SMOOTHING_WIDTHS, LEAST_SMOOTHING_HZ = 0.7, 1.5
HIGH_PASS_HZ = 5.0  # a standard deviation; what is broader may be the background of other compounds
REACH_PPM = 0.55  # from its listed shift, over which a multiplet is looked for
OTHER_SOLVENT_SD_PPM = 0.1  # of shifts that are listed for another solvent
NEAR_SDS = 4.0  # from the listed shifts, within which the compounds are first looked for
OUTLIER_ENERGY = 9.0  # of one shift that lies far off, while the others are as listed
MOVED_SD_PPM = 0.2  # by pH or the solvent
MOVED_ENERGY, MOVED_SPIN_ENERGY = 2.0, 1.5  # of a compound whose shifts have all moved so, and of each shift
# By the logarithm of a match's height, above this share of the tallest:
SIZE_EVIDENCE, SMALL_SHARE = 0.6, 0.003
STRONG_COUPLING = 0.4  # J over the difference in shift, above which two spins move as one
MOST_EVIDENCE, EVIDENCE_PER_PEAK = 14.0, 2.0  # the independent points of a multiplet, besides three
MODEL_ERROR_SHARE = 0.15  # of a multiplet's height, that even a right one leaves
# A multiplet that stands higher above the spectrum pays, by the logarithm:
HEADROOM, OVERSHOOT_ENERGY = 1.25, 8.0
SUBTRACTION_ERROR_SHARE = 0.1  # of the other compounds' height
AMOUNT_STEPS, AMOUNT_RANGE = 70, 3000.0
FOUND_ENERGY = 3.0  # that a compound's multiplets must gain, for it to be recognised

# Mending multiplets that the fit has left wrong
POOR_MULTIPLET_SHARE = 0.04  # of a multiplet's curve, that must stand above the spectrum
POOR_MULTIPLET_RATIO = 2.0  # and of the median of that share
NEIGHBOUR_HZ, MOST_NEIGHBOURS = 30.0, 2  # within which spins are fitted together; and of other compounds
MENDING_TRIES, MENDING_ITERATIONS = 6, 4  # for each compound, and at each smoothing
MENDING_SMOOTHINGS_HZ = 16.0, 7.0, 3.0, 1.0
SHAKE_PPM = 0.012  # the standard deviation of a start from the listed shift
MENDING_WINDOW_WIDTHS = 4.0  # over which the residual's size is taken
# Of the height, below which a residual is as good as none; and a gain:
MENDED_SHARE, MENDED_ENERGY = 0.02, 6.0

# Finding a structure
RUNS, TRIALS = 3, 6
MINOR_SHARE = 0.45  # of the main compound's amount, below which one is placed again on its own scale
# Of the main compound; with less room, one is placed later, or not:
TOGETHER_SHARE, SEARCHED_SHARE = 0.1, 0.015
FOUND_MISFIT, FOUND_SURPRISE = 0.06, 2.5  # for each multiplet, above which a structure is not recognised
LEARNT_SHARE = 0.15  # of the area; a structure that has this much in one spectrum of a series is learnt there

# The fit
BROADENING_HZ = 2.0  # Gaussian. It keeps the areas, and hides the faults of the lineshape
POINTS_PER_WIDTH = 5.0
REGION_MARGIN_HZ, LONGEST_REGION_HZ = 14.0, 160.0  # each region has a baseline of its own
SHIFT_ROOM_HZ = 6.0
COUPLING_SD_HZ = 0.3  # of a library's couplings
FREE_COUPLINGS_SHARE = 0.15  # of the area; a compound with less has its library couplings held
WIDTH_LIMITS_WIDTHS = 0.15, 3.0
WEIGHT_WINDOW_WIDTHS = 8.0  # over which the residual's size sets the weight of a point
NOISE_RATIO = 1.4  # of the noise, up to which a residual has full weight
LINESHAPE_ERROR_SHARE = 0.01  # of a line's height
ITERATIONS, LAST_ITERATIONS = 3, 5  # between changes of the weights
DETECTED_LIMITS = 1.5  # an amount must exceed this many of its 95 % limits
POOR_SHARE = 0.25  # of a compound's curve; a larger residual around it is warned of
MISFIT_SMOOTHING_HZ = 1.5  # a standard deviation
CLEAN_QUANTILE = 0.25  # of a compound's multiplets, by their misfit, that stands for its cleaner ones
MISFIT_DOUBT = 2.0  # of the share by which a compound fits worse than the others, that is added to its limit
UNUSUAL_MISFIT = 0.08  # such a share, above which it is warned of
LIKE_SIGNAL_RATIO = 3.0  # in area, within which a stray signal could be taken for a compound's only one
UNFOUND_SHARE = 0.02  # of the largest amount; a compound that is not found but could be more is warned of
ROOM_PPM = 0.08  # to each side of a shift, where such a compound's area is looked for

# Areas of multiplets that stand alone
AREA_MARGIN_HZ, AREA_SIDE_HZ = 25.0, 120.0  # around a multiplet; and beyond that, where its baseline is read
AREA_SMOOTHING_HZ = 6.0  # a standard deviation, under which a fault of the lineshape cancels in the residual
AREA_BASELINE_QUANTILE = 0.4
OWN_AREA_SHARE = 0.9  # of a window's calculated area, that one compound must have
UNEXPLAINED_DOUBT, LEAST_AREA_SD = 0.3, 0.003  # shares of the residual's size, and of the area

# Whether the acquisition is quantitative
SUPPRESSED_HZ, NEAR_SUPPRESSED_HZ = 130.0, 350.0  # from the water: left out of the fit, and warned of
T1_RANGE_S = 1.0, 5.0  # of the protons of small molecules
SATURATION_WARNED = 0.01
