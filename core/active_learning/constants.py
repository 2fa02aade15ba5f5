"""The tuning constants of active learning.

The values are empirical unless a comment derives one, so each comment says what its value trades.
Distances are in standard deviations of U. Changing a value changes the samples of a seeded study.
"""

# --- Which probabilities matter ---

# Below this, pf is called negligible, and a method gives only a bound.
SMALLEST_PF = 1e-12
# The papers' methods do not probe for a failure region with less than this share of pf.
NEGLIGIBLE_SHARE = 0.15
# A search that covers less than this share of the directions gets a warning.
THOROUGH_COVERAGE = 0.9

# --- Design of experiments (exploration.py) ---

# The design is widened until a typical point lies at this radius, which is about the largest usual
# reliability index. A narrower design would not show the curvature out there.
DESIGN_RADIUS = 4.5
# With few variables the widening stops here, so that the model is not run at absurd inputs.
DESIGN_MAX_SCALE = 2
# Each point's scale is varied by a factor in this range, so that the radii differ.
DESIGN_SCALE_JITTER = (0.85, 1.25)

# --- Searches for a first failure (exploration.py) ---

# Space-filling points take these standard deviations in turn, to cover near and far radii alike.
SPACE_FILLING_SCALES = (2.0, 1.2, 3.0, 2.0, 4.0)
# Their coordinates are clipped here, where the tail's probability is far below SMALLEST_PF.
SPACE_FILLING_MAX_COORDINATE = 9
# The descent's candidate pool has this many local points, and as many global ones.
DESCENT_POOL_SIZE = 1000
# The local points' step sizes are log-uniform in this range, since a dip's width is unknown.
DESCENT_STEP_RANGE = (0.03, 1.5)
# The global points' standard deviation, which is wide enough to put some in the tails.
DESCENT_GLOBAL_SCALE = 2
# Points beyond this coordinate are left out: a failure there has a probability under SMALLEST_PF.
DESCENT_MAX_COORDINATE = 7.5
# The lower confidence bound is the mean less this many error bars. More explores more.
DESCENT_ERROR_BARS = 2
# The batch is spread over a shortlist of the best points. A longer list gives a more varied batch.
DESCENT_MIN_SHORTLIST = 100
DESCENT_SHORTLIST_PER_SAMPLE = 5

# --- Points inside the failure region (exploration.py) ---

# At most so many runs go there.
MAX_INTERIOR_SAMPLES = 18
# One point is taken from each of this many clusters. Each costs a run.
INTERIOR_CLUSTERS = 3
# It lies at this quantile of its cluster's depth: deep inside, but not an improbable outlier.
INTERIOR_DEPTH_QUANTILE = 0.9
# A cluster needs none if a sample lies between these multiples of that depth, and within this
# cosine of the cluster's centre, as seen from the origin.
INTERIOR_DEPTH_RANGE = (0.6, 5.0)
INTERIOR_COSINE = 0.6
# A branch of a minimum with over this share of pf must have forecast so many of its own samples.
TESTED_BRANCH_SHARE = 0.03
MIN_TESTS_OF_A_BRANCH = 3

# --- Reading the values (readings.py) ---

# So many equal safe values are a plateau, and so many equal failed ones a flag.
PLATEAU_REPEATS = 3
FLAG_REPEATS = 2
# A safe value this many times the next lower one would swamp the others, and is read as a bound.
# The lower one counts as at least this quantile of the sizes of the first d + so many values.
HUGE_RATIO = 300
SCALE_QUANTILE = 0.3
SAMPLES_FOR_SCALE = 8
# Steps over these shares of the values' range and of the central value are a staircase. Its signs
# locate the boundary in fewer runs than its values.
STAIRCASE_SHARE = 0.06
STAIRCASE_STEP_SHARE = 0.26
# With fewer other values than this, one surrogate is fitted to the bounds and the values together.
MIN_VALUES = 4
# A sample is remote beyond this multiple of the radius that holds so many failed ones. It never is
# within √d and the excess, where nearly all random samples lie.
REMOTE_RADIUS_FACTOR = 1.15
N_NEAREST_FAILURES = 3
LIKELY_RADIUS_EXCESS = 2.5

# --- Branches (branch_fitting.py, limit_state_surrogate.py) ---

# A minor branch is left to a classifier, while its regression leaves
# more than this share of their variance unexplained.
MAX_UNEXPLAINED_BY_A_BRANCH = 0.2
# With fewer samples than this for each variable, a minor branch can fit them all and be wrong.
SAMPLES_PER_VARIABLE_TO_FORECAST = 2
# A remote sample whose margin is this many times a regime's drop may lie on either side of it.
DROP_FACTOR = 1.5
# Branches that have only a classifier share one if their samples' means lie within this cosine.
SAME_REGIME_COSINE = 0.5
# A branch keeps its tuning and its record of errors if it has lost at most this share of samples.
MAX_LOST_SHARE = 0.25
# A flagged sample is expected to fail if its forecast is under so many error bars.
FLAG_ERROR_BARS = 2.5
# A fit is contradicted by a sample that lies so many error bars on the wrong side of its boundary.
CONTRADICTION_ERROR_BARS = 4
# A few failed samples are taken for a drop if their distances under the largest branch scatter by
# less than this share, and are less than this multiple of the margin at the origin.
EVEN_DROP_SHARE = 0.5
LARGEST_DROP = 8
# Otherwise they may be a steep margin, and a run there counts by this power of its chance to lie on
# it. A higher power gets its values sooner, at inputs that are farther out.
MEMBERSHIP_POWER = 4
# A branch meets a plateau if, with as many error bars, it comes to this share of its height.
PLATEAU_SHARE = 0.7
GOLDEN_RATIO = 1.618033988749895  # its multiples spread evenly over the unit interval

# --- Kernel selection (kernel_selection.py) ---

# Two frames are the same if their coordinates differ by less than this, at these normal scores.
SAME_FRAME_DISTANCE = 0.01
FRAME_TEST_SCORES = (-3.0, 1.0, 3.0)
# A rotated kernel has d(d + 1)/2 length parameters. Above this many variables they are too many to
# tune, and a kernel with its own lengths along a few leading directions takes its place.
MAX_ROTATED_DIMENSION = 16
LEADING_DIRECTIONS = 3
# Prediction errors are scored by Student's t with these degrees of freedom. Its heavy tails keep
# one wild miss from deciding the choice.
LOSS_DEGREES_OF_FREEDOM = 4
# Older errors fade exponentially, over the number of samples divided by MEMORY_DIVISOR, and at
# least MIN_MEMORY. A shorter memory follows the improving fit sooner, and is noisier.
MIN_MEMORY = 10.0
MEMORY_DIVISOR = 5
# The likelihood also counts in the choice, with the weight SCALE / (OFFSET + predictions). So it
# decides at first, and the prediction errors take over as they accumulate.
LIKELIHOOD_WEIGHT_SCALE = 4
LIKELIHOOD_WEIGHT_OFFSET = 8
# Each rotation angle is charged this much log likelihood, against overfitting.
PENALTY_PER_ANGLE = 1.5
# With censored data the likelihood is only approximate. Ties then go to the kernel that is listed
# first, by this much loss for each place in the list.
PENALTY_PER_PLACE = 0.1
# Beyond this many samples, plus one a variable, kernels that predict far worse than the best are
# dropped. That saves their tuning, but they cannot come back.
MIN_SAMPLES_TO_DROP_KERNELS = 150

# --- Hyperparameter tuning (kernel_selection.py) ---

# Quasi-Newton steps: for the first fit, for an update of the last fit, and more for a restart.
# More steps find a better optimum, and each costs the cube of the number of samples.
FIRST_TUNING_STEPS = 40
UPDATE_TUNING_STEPS = 25
EXTRA_RESTART_STEPS = 5
# Above this many samples an update takes fewer steps, to save time.
LARGE_TRAINING_SET = 300
LARGE_SET_TUNING_STEPS = 12
# Above this many there are no restarts, and no other readings: they would take minutes.
HUGE_TRAINING_SET = 600
# Up to this many samples, every batch is followed by tuning. Beyond it a batch changes little, so
# tuning waits until the training set has grown by the factor.
ALWAYS_TUNE_UP_TO = 100
RETUNE_GROWTH = 1.15
# With few samples the likelihood has several optima, so tuning also restarts from the prior. It
# does so up to BASE + PER_VARIABLE × min(d, MAX_VARIABLES) samples, and doubles the tuning time.
RESTART_SAMPLES_BASE = 60
RESTART_SAMPLES_PER_VARIABLE = 2
RESTART_MAX_VARIABLES = 20
# A branch of a minimum with fewer samples than this for each variable restarts from a plane.
PLANE_RESTART_SAMPLES_PER_VARIABLE = 3

# --- Inflation of the error bar (kernel_selection.py) ---

# An untested error bar is taken to be this many times too narrow. That prior has the weight of so
# many prediction errors. Larger values are safer, and cost runs.
PRIOR_INFLATION = 2.0
PRIOR_INFLATION_WEIGHT = 2
# A standardised error counts as at most this, so that one outlier does not widen every error bar.
MAX_STANDARDISED_ERROR = 6
# The inflation forgets this many times as fast as the kernel selection, to follow the current fit.
INFLATION_MEMORY_DIVISOR = 2

# --- The surrogate's error bar and gradients (svr_surrogate.py, exploration.py) ---

# A classifier's tails fall off fast beyond this many error bars.
CLASSIFIER_TAIL_SCORE = 2.7
# The forward-difference step. It is large because a kernel expansion has rounding noise.
GRADIENT_STEP = 1e-2
# Active directions come from the gradients at this many of the latest samples, which are the ones
# nearest the failure boundary.
GRADIENT_SAMPLES = 30
# A direction is active if its singular value is above this share of the largest. A smaller share
# takes the surrogate's own error for a direction, and a larger one misses weak directions.
ACTIVE_DIRECTION_SHARE = 0.15

# --- Posterior of pf (posterior.py, candidate_pool.py) ---

# Survival is treated as the rare event if more than this share of so many Monte Carlo points fail.
# The share is well above one half, so that a pf near one half does not switch back and forth.
COMMON_FAILURE_SHARE = 0.7
COMMON_FAILURE_POINTS = 500
# Importance-sampling points for each iteration's pf. More reduce its noise, and take longer.
POPULATION_SIZE = 5000
# Points that are kept to represent the rare event, for later searches and for design points.
N_RARE_POINTS = 300
# The candidate pool has at least this many draws, and so many for each sample of the batch. Its
# covariance matrix is factorised, so the time grows with the cube of its size.
MIN_POOL_SIZE = 500
POOL_SIZE_PER_SAMPLE = 3
# For a classifier, so many of the pool's points are also moved to its boundary, in so many steps of
# at most this length. For a branch of a minimum, half go so many error bars inside, where it shows.
N_AIMED = 60
AIMING_STEPS = 5
LONGEST_AIMING_STEP = 1.5
AIMED_ERROR_BARS = 1.0
MEMBER_ERROR_BARS = (0.45, 1.5)  # the range of depths, for a branch that needs more values
AIMED_MAX_COORDINATE = 8  # beyond this they are dropped
# Realisations of the Gaussian process, in antithetic pairs. Ten lie beyond each end of the 95%
# interval; more would steady those ends, and take longer.
N_REALISATIONS = 400
# pf is within tolerance only if the expected misclassified probability is under this share of it.
# Otherwise a narrow interval may come from large errors that cancel.
MAX_MISCLASSIFIED_SHARE = 0.5
# The posterior assumes that its kernel is right. To allow for a wrong one, the reported interval is
# this many times as wide (in the logarithm), and no narrower than the given share of pf.
INTERVAL_WIDENING = 2.0
MIN_RELATIVE_HALF_WIDTH = 0.03
# The final, larger sample corrects the posterior median. A correction that would make it this many
# times smaller is put down to sampling noise, and ignored.
MAX_CORRECTION_FACTOR = 10

# --- Confirmation (confirmation.py, and each method's stopping.py) ---

# A surrogate's error bar is trusted only after it has predicted this many samples on the boundary.
MIN_TESTED_SAMPLES = 6
# A posterior is confirmed if the last so many of them moved pf by under the tolerance. It
# must have been within the given multiple of the tolerance before them.
MIN_TEST_SAMPLES = 3
NEARLY_NARROW_FACTOR = 8

# --- Attainable precision (precision.py) ---

# The tolerance is widened by this factor where only the response's sign is known.
SIGNS_ONLY_TOLERANCE_FACTOR = 2
# A response is noisy if noise accounts for this share of the misclassified probability.
NOISY_SHARE = 0.5
# The tolerance is then widened by these factors, at these counts of boundary samples. With the
# first few, curvature that has not been learnt yet passes for noise.
NOISY_TOLERANCE_FACTORS = (1.0, 1.9, 3.0)
NOISY_BOUNDARY_SAMPLES = (8, 12, 120)
# For any response, it grows to this factor between these counts of boundary samples. One that is
# still uncertain by then is rough, or has many variables, and its interval narrows slowly.
SLOW_TOLERANCE_FACTOR = 2
SLOW_BOUNDARY_SAMPLES = (70, 200)
# A method gives up if doubling the runs has not brought the posterior under this share of its
# width. That is judged from BASE + PER_VARIABLE × d runs on, and on so many batches at each size.
STALL_SHARE = 0.85
STALL_SAMPLES_BASE = 200
STALL_SAMPLES_PER_VARIABLE = 8
STALL_MIN_BATCHES = 2
# With noise it gives up, from so many samples on, if it would need this multiple of the budget.
NOISY_SAMPLES_TO_GIVE_UP = 120
BUDGETS_TO_GIVE_UP = 1.5

# --- Other readings of a response (rereading.py) ---

# They are tried from so many boundary samples on, and again when those have grown by the factor.
FIRST_REREADING_AT = 50
REREADING_GROWTH = 1.4
# But only if the posterior's relative half-width has been above this for so many batches.
WIDTH_TO_REREAD = 0.3
WIDE_BATCHES_TO_REREAD = 2
# Another reading must bring the interval under this share of its width.
REREADING_GAIN = 0.5

# --- Acquisition (acquisition.py) ---

# The acquisition function picks at most so many points. The rest of a larger batch is random.
MAX_CHOSEN = 64
# The weight of pf's own variance beside that of the points' signs. With too much, errors that
# cancel in pf would be left.
TOTAL_WEIGHT = 5
# Points that fill a batch are moved by this much, since they may be drawn twice.
FILLING_JITTER = 0.02
SAME_POINT_DISTANCE = 1e-5  # well under the step of a retry

# --- Crashes (crashes.py, crash_surrogate.py) ---

# A retry moves every variable by this step, or a few. That shows in an input deck's sixth digit.
RETRY_STEP = 1e-3
RETRY_ROUNDING = 1e-3  # of a step
# A sample is retried until so many crashes in a row would have under this chance, within limits.
FALSE_REGION_CHANCE = 0.001
MIN_RETRIES, MAX_RETRIES = 2, 8
# Retries get no batch of their own while so many crashes have over this chance, at the known rate.
USUAL_CHANCE = 0.01
# After so many retries of which none answered, only a crash that is a surprise gets one. It is no
# surprise if the classifier gave an answer less than this chance.
RETRIES_TO_SUSPECT_REGIONS = 3
EXPECTED_ANSWER_CHANCE = 0.8
# Once a region is proven among scattered crashes, a surprising one gets only so many retries.
RETRIES_BESIDE_REGIONS = 2
# So many of the crashes nearest the origin count as surprising, wherever they lie.
N_NEAREST_CRASHES = 2
# The rate of scattered crashes is counted within √d and this excess. Far out it may be higher.
CRASH_RATE_RADIUS_EXCESS = 2.0

# --- Probes of the papers' methods (probes.py) ---

# Up to this dimension every direction is covered. The number of probes grows fast with it.
MAX_COVERED_DIMENSION = 3
# "Every direction" of k dimensions is this number times k³ random unit vectors. More leave smaller
# gaps, and need more probes.
DIRECTIONS_PER_DIMENSION_CUBED = 15
# Directions within this angle of a predicted failure are left to the acquisition function.
KNOWN_FAILURE_DEGREES = 35
# With two variables, a sample covers only the directions within this angle. That also rules out
# wedges, which are narrower than half-spaces, for a few more probes.
WEDGE_DEGREES = 28
# Candidate probes lie this far beyond the radius that matters. A farther probe covers more
# directions, but runs the model at more extreme inputs.
PROBE_OVERSHOOTS = (0.7, 1.5, 2.5)
# In more variables an ordinary sample lies farther out, and so may a probe. Each variable between
# these two counts adds radius² / DIVISOR to the largest squared distance, and each one beyond them
# adds PER_VARIABLE. One probe then covers several axes, which saves runs.
PROBE_GROWTH_DIMENSIONS = (4, 10)
PROBE_GROWTH_DIVISOR = 3
PROBE_GROWTH_PER_VARIABLE = 2
# Random sums of directions that are tried as candidates, for each number of terms.
PROBE_COMBINATIONS = 200
# The radius moves a little with pf. So a new probe must reach this share of it, while an existing
# sample needs a smaller share, and gets some slack in the wedge's cosine. Without that hysteresis
# the same direction would be probed again.
NEW_PROBE_RADIUS_SHARE = 0.99
OLD_SAMPLE_RADIUS_SHARE = 0.96
OLD_SAMPLE_COSINE_SLACK = 0.02
# A failed sample within this multiple of the radius also covers its directions, since another probe
# there would only fail again.
FAILED_SAMPLE_RADIUS_FACTOR = 1.1
# The cost of a probe's distance, in directions covered. It is small enough only to break ties.
PROBE_DISTANCE_PENALTY = 1e-3
# Probes are moved at random by up to this. Those along unused variables would otherwise give equal
# values, which would be mistaken for a plateau.
PROBE_JITTER = 0.02

# --- Sobol' indices (sobol.py) ---

# The indices are not `reliable` if the surrogate may miss more than this share of the variance.
SOBOL_MAX_UNEXPLAINED = 0.02
# The base sample has 2^k points, with k as large as this many kernel evaluations allow, within the
# range. That trades the indices' sampling error against time.
SOBOL_KERNEL_EVALUATIONS = 4e7
SOBOL_LOG2_SIZE_RANGE = (8, 12)
# Below this k, the result notes that first-order indices are rough.
SOBOL_ROUGH_LOG2_SIZE = 10

# --- Guards against rounding, overflow and division by zero ---

TINY = 1e-300
MIN_TAIL_PROBABILITY = 1e-12  # keeps a normal quantile or a logarithm finite
MAX_NORMAL_SCORE = 37  # the normal tail underflows soon after this
MAX_LOG_FACTOR = 50  # keeps an interval's ends finite
DISTANCE_ROUNDING = 1.001  # keeps a probe that lies exactly at the largest distance
