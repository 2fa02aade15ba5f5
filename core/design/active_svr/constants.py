"""The tuning constants of `active-svr` for design. Its surrogate's are in `active_learning`.

The values are empirical, so each comment says what its value trades. Changing one changes the runs
of a seeded study. A distance between designs is the largest change in any design variable, as a
share of its range.
"""

# --- Default sizes (method.py, design_of_experiments.py, training_set.py) ---

# The budget is BASE + PER_VARIABLE × (random and design variables), times a factor with a trade,
# and at least so many designs of experiments. It ends a run that does not converge.
BUDGET_BASE = 500
BUDGET_PER_VARIABLE = 10
BUDGET_TRADE_FACTOR = 2
BUDGET_PER_INITIAL_SAMPLE = 3
BUDGET_BATCHES = 16  # it is also at least so many batches of `n_run`
# For n inputs, the design of experiments has n + EXTRA + n // DIVISOR runs, and at least MIN. That
# is a little more than a plane needs, because later runs are better placed.
MIN_INITIAL_SAMPLES = 10
EXTRA_INITIAL_SAMPLES = 5
EXTRA_INITIAL_DIVISOR = 4
# Its random variables are widened toward the tails by at most this, to avoid absurd inputs.
DESIGN_MAX_SCALE = 1.8
# The run that tests whether the model reads a design variable moves it by this share of its range.
# Any large move would do; one that is not a round fraction is unlikely to meet a symmetry.
TEST_RUN_SHIFT = 0.37
# A batch is the number of runs so far over DIVISOR, and at least MIN. Larger batches need fewer
# refits and use more workers; smaller ones need fewer runs.
MIN_BATCH_SIZE = 4
BATCH_SIZE_DIVISOR = 14

# --- The surrogates' inputs (augmented_space.py, surrogates.py) ---

# An input's range is taken at this many standard deviations to either side, over the designs.
RANGE_SCORE = 2.5
# Its logarithm is used if it is wide and skewed: the range's ends differ by the first factor, and
# its upper part is longer than its lower by the second. It must also still be positive this many
# standard deviations below its median, which is farther than samples are expected to go.
LOG_MIN_RANGE_RATIO = 2
LOG_MIN_SKEW_RATIO = 1.2
LOG_POSITIVE_SCORE = 10
# Above this many inputs the rotated kernel is not tried. The limit is lower than for reliability,
# to save tuning time where there is a surrogate for every formula.
MAX_ROTATED_DIMENSION = 8

# --- The quantile at the target pf (quantile.py) ---

# The importance density has this many unit normals in the tail. More follow more failure regions.
N_CENTRES = 4
# Above this many variables the centres are harder to place, so fewer are distinct, and a rough
# estimate takes more points.
MANY_VARIABLES = 20
N_CENTRES_WITH_MANY_VARIABLES = 2
# Each normal has 2^k points. More make the quantile more precise, and every optimisation slower.
ROUGH_LOG2_POINTS = 8
ROUGH_LOG2_POINTS_WITH_MANY_VARIABLES = 10
PRECISE_LOG2_POINTS = 13
# One more normal, at the origin, looks for other regions. Its standard deviation is
# 1 + β / max(MIN_DIVISOR, d^EXPONENT): wide enough to reach β, but narrower with many variables,
# where a wide normal's weights vanish.
WIDE_MIN_DIVISOR = 2.5
WIDE_EXPONENT = 0.75
# The centres move to clusters of the lowest margins, as in the cross-entropy method. Those elite
# points are at least one in ELITE_DIVISOR: a smaller share moves faster, and is noisier.
ELITE_DIVISOR = 20
N_ELITE_DRAWS = 200
# The centres have arrived once one point in IN_TAIL_DIVISOR lies in the tail, and the elite's
# effective sample size is the given share of all points. The second demand is dropped after a few
# moves, and the search ends after the larger number, to limit the time.
IN_TAIL_DIVISOR = 10
MIN_EFFECTIVE_SHARE = 0.02
MOVES_FOR_EVEN_WEIGHTS = 3
MAX_CENTRE_MOVES = 12
# The quantile's contour is represented by this many points, whose tail probability is within the
# factor of the target. More points or a wider band are smoother; fewer are faster and more local.
N_CONTOUR_POINTS = 64
CONTOUR_BAND_FACTOR = 1.8

# --- Optimisation on the surrogates (optimiser.py) ---

# A rough search may travel far. A precise one only polishes, since its quantiles are slow. Each has
# a first trust radius, a number of rounds, and a move below which it has converged.
ROUGH_TRUST_RADIUS = 0.4
ROUGH_MAX_ROUNDS = 10
ROUGH_STEP_TOLERANCE = 2e-3
PRECISE_TRUST_RADIUS = 0.05
PRECISE_MAX_ROUNDS = 3
PRECISE_STEP_TOLERANCE = 1e-4
# When a move reverses the last one, the radius shrinks by this factor to damp the oscillation. The
# floor keeps the search from freezing.
TRUST_SHRINK_FACTOR = 2
MIN_TRUST_RADIUS = 0.01
# SQP within a round. Its step is large because a kernel expansion has rounding noise, and its
# iterations are few because the next round goes on from where it ends.
SQP_GRADIENT_STEP = 1e-4
SQP_TOLERANCE = 1e-6
SQP_MAX_ITERATIONS = 30
# A deterministic limit is kept this many error bars above zero, so that the true model is likely to
# meet it too. More would give away objective.
DETERMINISTIC_ERROR_BARS = 0.5
# An infeasible design displaces another only with less than this share of its violation, so that
# noise does not move the design.
VIOLATION_SHARE_TO_DISPLACE = 0.9

# --- Proposals (proposals.py) ---

# Starts of a global search. More find more valleys, and take longer.
N_STARTS = 4
N_STARTS_IN_ONE_DIMENSION = 2
# A global search is made in each of the job's first iterations, while the surrogates change most.
GLOBAL_SEARCH_ITERATIONS = 3
# A precise search starts from the last design if the rough one ends within this distance of it.
# So small a move is only the rough search's own noise.
ROUGH_SEARCH_NOISE = 0.02
# An improvement under this share of the objective is not worth moving for. The objective's size is
# kept between its slope across the box over DIVISOR and times FACTOR, in case it is near zero or
# has a large offset.
MIN_IMPROVEMENT_SHARE = 0.003
OBJECTIVE_SCALE_DIVISOR = 20
OBJECTIVE_SCALE_FACTOR = 5
# The objective is steady once an iteration changes it by that least improvement over this.
STEADY_DIVISOR = 3
# Other designs are explored once each pf is known to this loose tolerance. Sooner, the surrogates
# could not rank them; later, runs would have been spent on a design that is then left.
EXPLORATION_TOLERANCE = 0.5
# The optimistic search adds this many error bars to every limit, and its design must be better by
# so many least improvements. More optimism finds more valleys, and wastes more runs.
OPTIMISM = 2.0
OPTIMISTIC_IMPROVEMENT_FACTOR = 3
# A design within this distance of the current one is not another design.
MIN_EXPLORATION_DISTANCE = 0.06
# At most BASE + PER_VARIABLE × (design variables) batches go to other designs, rounded up, each
# with this many runs for each limit state.
EXPLORATION_BATCHES_BASE = 3
EXPLORATION_BATCHES_PER_VARIABLE = 0.5
EXPLORATION_SAMPLES = 2

# --- Acquisition (acquisition.py, training_set.py) ---

# A run within this distance of a design counts as a run at it. A larger distance saves probing
# again after a small move, but trusts runs that say less about the design.
NEARBY_DISTANCE = 0.12
# Without `n_run`, a batch holds all the probes that are due, up to this many.
MAX_PROBES_IN_A_BATCH = 200
# The runs that another version of the method stored are thinned to this many.
MAX_ADOPTED_RUNS = 500

# --- Stopping (stopping.py, loop.py) ---

# A pf whose whole interval is this factor away from its target needs no refining.
CLEAR_OF_TARGET_FACTOR = 2
# After so many iterations with no new run, the last check is left to the conclusion. After the
# larger number the search has stalled. Both only keep the loop from running for ever.
IDLE_ITERATIONS_TO_ACCEPT = 5
IDLE_ITERATIONS_TO_STALL = 10

# --- Conclusion (conclusion.py) ---

# The final pf may exceed its target by this many tolerances, since it has an error of its own.
TARGET_EXCESS_TOLERANCES = 2

# --- The trade and the customary margins (trade.py, margins.py) ---

# These designs are only for comparison, so their pf has looser tolerances, which saves runs.
TRADE_TOLERANCE = 0.15
MARGIN_TOLERANCE = 0.25
# A customary design has converged once it moves less than this. Finding it, and finding its pf,
# each take at most so many batches.
MARGIN_STEP_TOLERANCE = 2e-3
MARGIN_MAX_ROUNDS = 8
# Only the largest pf is reported, so one that is this many times smaller is not refined.
MINOR_PF_DIVISOR = 10

# --- Guards against overflow and division by zero ---

TINY = 1e-300
MIN_TAIL_PROBABILITY = 1e-12  # keeps a normal quantile finite
MIN_BAND_SHARE = 1e-9  # of the margins' range, for a band that lies on a plateau
MIN_BAND_WIDTH = 1e-100  # for a margin that is constant
