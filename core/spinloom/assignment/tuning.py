"""The values by which an assignment is judged. benchmarks.assignments shows what they achieve."""

# Positions
PICKING_WIDTHS = 0.1  # the accuracy of a picked line, in linewidths
PULL_SHARE = 0.5  # of the distance by which neighbours move a line's top; it adds to that accuracy
BLEND_WIDTHS = 0.6  # and so does this, times the share of other lines in its peak
SUSPECT_LEVEL = 0.99  # of Student's t, against the other lines
SUSPECT_ACCURACIES = 4.5  # an error within this many is no fault, however small the others are
GROSS_RMS_ACCURACIES, GROSS_ACCURACIES = 2.5, 5.0  # a fit misses the data: on the whole, or in one line

# Heights
HEIGHT_FACTOR = 2.0  # by which a peak may be taller or lower than its transitions make it
HEIGHT_SD = 0.2  # of the logarithm of that factor, when remedies are compared
HEIGHT_FLOOR = 0.1  # of the median height; noise and tails make up as much

# Remedies. Prices are in χ², so the likelier mistakes come cheaper.
SWAP_PRICE, MOVE_PRICE, SIGN_PRICE, FREEING_PRICE, DROP_PRICE = 4.0, 5.0, 5.0, 9.0, 10.0
RIVAL_PRICE = 2.0  # a remedy that costs no more than this above the best could as well be the true one
SIGN_RIVAL_RATIO = 1.2  # of χ²; within it another sign fits a faultless assignment as well
SIGN_REMEDY_RATIO = 0.25  # and below this it fits so much better that it is offered
SAME_HZ = 0.25  # solutions that differ by less are one
MENDED_RMS_ACCURACIES = 1.6
MOST_STEPS = 4
MOST_TRIALS, SEARCH_S = 12, 20.0  # of each kind in a step; fewer if the search would take longer than this
