"""Where a user's jobs are kept when no setting says."""

import os
import sys
from pathlib import Path

from platformdirs import user_data_path

from .. import private_folders
from ..core.errors import SettingsError

_DATABASE = "bondline.db"


def default_database_url() -> str:
    """Return the URL of the database in the home folder, or failing that in a temporary one.

    Raises:
        SettingsError: If neither can be used.
    """
    usual = private_folders.in_home(user_data_path)
    # A database that has become read-only is reported when opened, not swapped for an empty one.
    if usual and (os.path.lexists(usual / _DATABASE) or private_folders.can_write(usual)):
        return f"sqlite:///{usual / _DATABASE}"
    path = private_temporary_folder() / _DATABASE
    print(
        f"There is no home folder to write in, so jobs are stored in {path}, which may not last. "
        "Set BONDLINE_DATABASE_URL to keep them.",
        file=sys.stderr,
    )
    # Later calls and child processes then use the same file, and do not say this again.
    url = os.environ["BONDLINE_DATABASE_URL"] = f"sqlite:///{path}"
    return url


def private_temporary_folder() -> Path:
    """Return a folder under the temporary folder that only this user can open. It is made once.

    Raises:
        SettingsError: If it cannot be made, or if what has its name is not private to this user.
    """
    try:
        return private_folders.in_temporary_folder()
    except OSError as error:
        raise SettingsError(
            f"cannot use a private temporary folder: {error}; set TMPDIR to a folder of your own"
        ) from None
