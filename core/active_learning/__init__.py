"""Active learning for reliability: surrogates, the posterior of pf, and the next samples.

The surrogate is a least-squares support vector regression (LS-SVR). Its error bar is that of the
equivalent Gaussian process (kriging). In the order that a method uses them:

    exploration            the design of experiments, and searches for a first failure
    readings               whether a response is rounded, or has a plateau or a flag
    branches               sorting its samples into smooth parts, at kinks and jumps
    svr_surrogate          the surrogate of one smooth part
    kernel_selection       which kernel that uses, and how far its error bar is inflated
    branch_fitting         which surrogates each branch gets
    limit_state_surrogate  a limit state, as the least of its branches
    crashes                which crashes fall at random, and which lie in a region
    crash_surrogate        a classifier of those regions
    surrogates             all the surrogates of a reliability problem
    posterior              the posterior distribution of pf
    candidate_pool         the points in doubt, from which the next samples are chosen
    rereading              other ways to read a response, when that stays wide
    acquisition            the learning function, which picks a batch from the candidate pool
    search                 far probes, which look for a failure mode that has left no trace
    probes                 the plainer probes of the papers' methods
    confirmation           which earlier estimate the latest runs have tested
    precision              how narrow the posterior must become, and when to give up
    findings               what was searched, and what would help, in words
    sobol                  sensitivity indices from the finished surrogate
    constants              the tuning constants of the above

A "point" is a row of standard normal space, U. A "sample" is a point at which the model is run. A
"crash" is a sample for which the model gave no answer.
"""

# Submodules, so that importing the package does not load scikit-learn.
__all__ = [
    "acquisition",
    "branch_fitting",
    "branches",
    "candidate_pool",
    "confirmation",
    "constants",
    "crash_surrogate",
    "crashes",
    "exploration",
    "findings",
    "kernel_selection",
    "limit_state_surrogate",
    "posterior",
    "precision",
    "probes",
    "readings",
    "rereading",
    "search",
    "sobol",
    "surrogates",
    "svr_surrogate",
]
