"""The largest inputs that the analysis takes."""

MOST_BYTES = 200_000_000  # of one file, unpacked
MOST_VOTES = 2_000_000
MOST_MATLAB_CELLS = 4_000_000  # of one variable
MOST_CONTENTS = 2_000
MOST_CONDITIONS = 250  # of one content
MOST_PAIRS = 1_000_000  # that the conditions of all contents could form
MOST_RESAMPLES = 20_000
MOST_BARNARD_VOTES = 20_000  # on one pair; the exact sum grows faster than the votes
