"""Importing this loads what a job's process would otherwise load at first use, in about a second.

A fork server does so once. Heavy jobs hold on to the used processes, so a small job gets a new one.
"""

import numba
import psycopg  # noqa: F401
import sqlalchemy.dialects.postgresql
import sqlalchemy.dialects.sqlite  # noqa: F401

from ..core.notation.units import LENGTH, conversion

conversion("mm", LENGTH)  # builds the table of units
numba.njit(lambda: 0)()  # and the compiler's tables
