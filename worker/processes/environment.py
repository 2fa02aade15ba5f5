"""The one variable that Bondline sets for itself, and keeps from the user's solver.

Idle BLAS threads would spin on the cores that the workers need, and OpenBLAS starts them as NumPy
loads unless its variable says otherwise.
"""

import os

_BLAS_THREADS = "OPENBLAS_NUM_THREADS"
_SET_BY_US = "BONDLINE_SET_BLAS_THREADS"


def one_blas_thread() -> dict[str, str]:
    """Return the variables to add before NumPy loads. There are none if the user chose a number."""
    return {} if _BLAS_THREADS in os.environ else {_BLAS_THREADS: "1", _SET_BY_US: "1"}


def restore_users_environment() -> None:
    """Take those variables out again, once every BLAS has loaded."""
    if os.environ.pop(_SET_BY_US, None):
        import scipy.linalg  # noqa: F401  # it has an OpenBLAS of its own

        os.environ.pop(_BLAS_THREADS, None)
