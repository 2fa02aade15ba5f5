"""The tuning constants of the search for hidden failure modes. Distances are in U."""

# A failure mode with less than this share of pf is not looked for. Less needs farther probes.
SOUGHT_SHARE = 0.1

# --- What a sample is worth (evidence.py) ---

# A failed sample covers directions only if the other samples forecast its value to within this
# share of the typical margin. A hidden mode would have changed that value.
FORECAST_SHARE = 0.1
# Even then a mode could lie behind it, whose margin falls more slowly than the known one. A mode
# with under this multiple of the known slope shows in the safe samples, and is left out.
SLOPE_FACTOR = 2
# A sample is a suspect if it lies below its forecast by these shares of the typical margin
# and of its own value.
SUSPECT_MARGIN_SHARE = 0.4
SUSPECT_VALUE_SHARE = 0.3
# Forecasts are poorer far out. But a far, safe sample may lie past a drop that fails nearer in.
FAR_SUSPECT_MARGIN_SHARE = 0.7
# A sample is far if it lies this much beyond β. A failure is foreseen if it lies under its
# forecast by less than this share of the typical margin and its own value.
FAR_EXCESS = 2.5
FORESEEN_SHARE = 0.15

# --- Directions (coverage.py) ---

# Random directions stand for all. There are this number times d³, and at most MAX.
DIRECTIONS_PER_DIMENSION_CUBED = 30
MAX_DIRECTIONS = 4000
# Up to this many variables every direction is covered. Up to the next, all but a share of them are,
# and all but a smaller share against a mode that would double pf. With more, only the axes and the
# directions in which the response varies are.
MAX_CERTAIN_DIMENSION = 3
MAX_OBLIQUE_DIMENSION = 20
OPEN_SHARE = 0.015
OPEN_SHARE_FOR_DOUBLING = 0.0005
# A gap can be too narrow to hold a random direction. So the directions that reach least far behind
# the far failures are moved downhill, in rounds of so many trials with these steps.
N_GAPS = 40
GAP_TRIALS = 10
GAP_STEPS = (0.5, 0.4, 0.3, 0.2, 0.15, 0.1)
# Such a gap must be covered if it could hold this share of pf.
GAP_SHARE = 0.5
# A half-space adds only what the known modes leave safe. That part is estimated at so many points.
OVERLAP_POINTS = 12
# With two variables, a sample covers only the directions within this angle. That also rules out
# wedges, which are narrower than half-spaces, for a few more probes.
WEDGE_DEGREES = 28

# --- Where probes go (layout.py, probe_range.py) ---

# No variable is taken farther than this beyond the radius that matters. A farther probe covers
# more directions, but runs the model at more extreme inputs.
COORDINATE_EXCESS = 1.2
# With few variables, a probe may lie this far beyond that radius in any direction. With more, it
# may lie at this multiple of radius × √d.
DISTANCE_EXCESS = 2.5
DISTANCE_FACTOR = 1.15
# Probes aim this much beyond the radius, which moves a little with pf, and the wedge's cosine.
AIM_EXCESS = 0.08
WEDGE_COSINE_EXCESS = 0.02
# A probe is kept this many error bars on the safe side, since a failed one covers little.
SAFE_ERROR_BARS = 0.7
# The layout maximises a coverage whose edges are blurred over this width, by so many steps of this
# length after each probe is added.
BLUR = 0.25
STEPS = 12
STEP_LENGTH = 0.15  # times √d
MOMENTUM = 0.6
FLAT_GRADIENT = 1e-6  # a probe with less than this has nothing to gain, and hardly moves
LONGEST_STEP_BACK = 3  # from predicted failure, in steps
# A new probe is the best of so many starts. Each points toward the open directions whose cosine to
# a random one, with some scatter, is above this.
N_STARTS = 12
START_COSINE = 0.25
START_SCATTER = 0.25
# A probe that is not safe is drawn toward the origin by this factor, so many times at most.
SHRINK_FACTOR = 0.93
MAX_SHRINKS = 12
# A direction that must be covered counts as this share of all the others.
REQUIRED_WEIGHT = 0.01
# Probes are moved at random by up to this. Those along unused variables would otherwise give equal
# values, which would be mistaken for a plateau.
JITTER = 0.01

# --- Modes that are flat in the variables themselves (sums.py) ---

# So many random sums stand for all, and this share of them has weights of one sign.
N_SUMS = 600
ONE_SIGN_SHARE = 0.3
# Probes go on until this share is open, or the best one would rule out less than the second. With
# bounded variables the last few percent would take a probe for each corner.
OPEN_SUM_SHARE = 0.05
LEAST_SUM_GAIN = 0.015
# Each is the best of so many candidates. Before the bounds cut them, they lie at the farthest
# distance times e to a power in this range. They then take so many steps to safety.
N_SUM_CANDIDATES = 60
SUM_LOG_REACH = (-0.5, 1.5)
STEPS_TO_SAFETY = 4
INVERSE_FORM_STEPS = 6
INVERSE_FORM_RATE = 0.5

# --- The search (searcher.py) ---

# At most BASE + PER_VARIABLE × d probes go to random directions, and so many times as many to the
# axes and to suspects. As many runs may go around dips. Where the safe region is small, no number
# of probes would cover it all.
PROBES_BASE = 10
PROBES_PER_VARIABLE = 3
REQUIRED_PROBES_FACTOR = 2

# --- Following up low samples (leads.py) ---

# A suspect is traced by a run at this share of its distance from the origin.
TRACE_SHARE = 0.75
SAME_RAY_COSINE = 0.999
# A run goes to this share of the way to the boundary, on a flag's ray. A flag that is raised nearer
# the boundary than that adds at most 17% to a pf of 1e-3. The ray is tried at so many points.
SHORT_OF_FLAG_SHARE = 0.985
FLAG_RAY_POINTS = 400
# A sentinel is traced again and again, down to this share of β.
SENTINEL_TRACE_SHARE = 0.8
# A safe stray is a dip if it lies under its forecast by this share of the typical margin and its
# own value. A smaller share takes more of a solver's small steps for dips.
DIP_SHARE = 0.08
# A dip is near if its variables are, in the root mean square, under so many standard deviations
# out. That takes in the design of experiments, and leaves out the far probes.
NEAR_DIP_SCORE = 2.8
# Runs are placed at about this distance from a dip. A longer step misses a narrow region, and a
# shorter one shows less of its shape. A sample within the larger distance is beside the dip.
DIP_STEP = 0.8
DIP_STEP_JITTER = (0.7, 1.2)
BESIDE_A_DIP = 1.2
# The first so many lie evenly around it, so that one is inside any region with a flat edge.
FIRST_RUNS_AROUND = 3
