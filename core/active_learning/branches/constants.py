"""The tuning constants of the search for branches. Evidence is in natural logarithms."""

# --- The quick fit (fits.py) ---

# Its kernel is a constant, a plane and a Gaussian part. The plane's slope has a norm of about 1, so
# this variance of the constant expects a reliability index of about 3.
CONSTANT_VARIANCE = 9.0
# The Gaussian part's length scale is this multiple of the samples' radius, so that it acts as a
# polynomial of low order.
LENGTH_IN_RADII = 1.3
# The evidence is averaged over these: (the plane's variance, the Gaussian part's, the noise's).
VARIANCES = (
    (1.0, 1e-7, 1e-8),
    (1.0, 1e-4, 1e-4),
    (1.0, 1e-2, 1e-6),
    (1.0, 1e-2, 3e-3),
    (1.0, 1.0, 1e-5),
    (1.0, 1.0, 1e-2),
    (1.0, 30.0, 1e-3),
    (1.0, 30.0, 0.3),
    (1e-4, 1e-4, 1e-4),
)
# A branch's unit is log-uniform over a range of this many factors of e.
LOG_UNIT_RANGE = 10.0

# --- The tuned fit (fits.py) ---

# It needs this many samples more than there are variables.
EXTRA_SAMPLES_TO_TUNE = 4
TUNING_STEPS = 25
# Its evidence is taken at the best hyperparameters, and so is charged for their freedom.
TUNING_CHARGE_BASE = 4.0
TUNING_CHARGE_PER_VARIABLE = 0.5
# Prediction errors have Student's distribution, with at most these degrees of freedom.
MAX_DEGREES_OF_FREEDOM = 8

# --- Partitions (partition.py) ---

# Each further branch must gain this much, so that a smooth response is not split by chance.
BRANCH_CHARGE = 3.0
# A split that is no minimum or maximum must also gain this much for each sample that it takes out.
JUMP_CHARGE_PER_SAMPLE = 0.7
# At a jump one branch runs on below the other's values. So when samples are moved, the chance that
# a branch lies above a value counts as at least this.
MIN_CHANCE_ABOVE = 0.05
# A branch's values can be fitted by themselves once there are so many more than variables, or MAX.
EXTRA_BRANCH_SAMPLES = 3
MAX_BRANCH_SAMPLES = 14
# A branch lies beyond a jump only if the largest one forecasts under this share of its samples to
# within so many error bars.
MAX_SHARED_SHARE = 0.2
SHARED_ERROR_BARS = 2.5
# What a partition loses if it is neither a kink nor a jump, which rules it out.
IMPLAUSIBLE_CHARGE = 1e6
# Rounds of moving samples, with quick fits and with tuned ones.
QUICK_ROUNDS = 4
TUNED_ROUNDS = 1
# A branch is taken to lie above the other branches' samples, as in a minimum, if the evidence
# against that is under this share of what it would cost to list its own samples.
MINIMUM_CHARGE_SHARE = 0.7

# --- Splits (splits.py) ---

# Samples are peeled off one at a time, up to this many.
MAX_PEELED = 8
# Splits are tried at so many of the widest gaps between values.
N_GAPS = 2
# This share of the samples, nearest the origin, forecasts the rest. Those that fall short by so
# many error bars are tried as a branch.
CORE_SHARE = 0.6
CORE_ERROR_BARS = 3.5
# A minimum of two planes is fitted from so many random starts, in so many rounds.
PLANE_STARTS = 12
PLANE_ROUNDS = 8
PLANE_RIDGE = 1e-3

# --- The search (search.py) ---

# So many of the best first guesses are improved.
N_IMPROVED = 3
# A search splits or merges at most so many times. More find several modes sooner, and take longer.
MAX_CHANGES = 2
MAX_BRANCHES = 16
MIN_SAMPLES = 6
# The search uses at most this many samples, since its cost is cubic in them.
MAX_SAMPLES = 250
# With more variables than this, there are too few samples to tell a branch from curvature.
MAX_DIMENSION = 60
# Up to this many samples every batch is followed by a search for splits. Beyond it the samples must
# have grown by the factor, or one must be a surprise.
ALWAYS_SEARCH_UP_TO = 40
SEARCH_GROWTH = 1.15
# A surprise has less than this chance of so large an error, on its own branch.
SURPRISE_CHANCE = 1e-3
