"""The values that steer the multiplet analysis. benchmarks.multiplets shows what they achieve.

A misfit is the rms difference between a pattern and the data, beyond the noise, as a share of the data's rms.
"""

# The search for patterns
MOST_SPLITTINGS = 9
MOST_POINTS = 400
MOST_TRIED_COUPLINGS = 110
LARGEST_PROTON_COUPLING_HZ = 20.0
BEAM, ROUNDS = 16, 3  # patterns of each size that are grown further, and how often
REFINED = 3  # of each number of splittings
LINESHAPE_MISFIT = 0.025  # what real lines leave even when the pattern is right
WORTHWHILE = 0.7  # of the squared misfit, for each further value of a coupling
WORTHWHILE_REPEAT = 0.9  # and for each further splitting
USUAL_ROOF, USUAL_PHASE, USUAL_SKEW = 0.1, 0.1, 0.15

# When a pattern is given a name
RESOLVED_WIDTHS = 0.75  # a smaller splitting is only another lineshape
EQUAL_WIDTHS = 0.4  # couplings that differ by less look equal
SKEWED_HZ = 0.6  # and so do these, if only a lopsided middle line parts them
MOST_MISFIT = 0.09
MOST_SINGLET_MISFIT = 0.2  # poor shims show most on a sharp line
MOST_ROOF = 0.36  # J over the difference of shifts; beyond it the spacings are no longer couplings
PLAIN_ROOF = 0.15  # a steeper one is no fault of the lineshape
RIVAL_PRICE = 1.5  # a pattern that costs less than this many times the best could as well be the true one
SMALL_HZ = 2.2  # rivals may differ in couplings up to this, which are then left out
MOST_LETTERS = 4
HIDING_HZ, HIDING_WIDTHS = 5.0, 2.0  # a line that is broader in Hz, and in usual widths, may hide couplings
EXCHANGE_GAUSS_SHARE = 0.45  # exchange broadens to a Lorentzian; unresolved couplings to a Gaussian

# Regions and integrals
MOST_MULTIPLETS = 60
LEAST_SHARE = 0.01  # of the largest area
LEAST_NUCLEI = 0.55
WHOLE_NUCLEI = 0.2  # how far an integral may lie from a whole number, times that number's root
METHYL_EXCESS = 0.65  # nuclei
LARGEST_METHYL_HZ = 8.5  # a signal with a larger coupling is hardly a methyl group
HALF_COUPLINGS = 2.3  # ends that lie this many of their largest coupling apart may be halves of a doublet
DEEP_VALLEY = 0.25  # of the lower side's tallest line
MOST_CUTS = 4  # tried from each end of a crowded region
OWN_SHARE = 0.4  # of a region's area, that a known signal must explain to give the region its name
SOLVENT_PPM = 0.04  # a singlet further from the solvent's shift may be the compound's
