"""Answers on the worker's own disk, from the end of a run until the database has committed them.

If the worker dies first, whichever worker or `bondline resume` next looks there commits them.
"""

import base64
import json
import logging
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_state_path

from .. import private_folders
from ..core.arrays import Array
from ..core.models.base import Response
from ..store import claims
from ..store.claims import Claim
from ..store.database import Database
from ..store.doubts import Answer
from ..store.tasks import unpack
from .settings import load_settings

log = logging.getLogger(__name__)
_WORTH_A_SYNC_SECONDS = 1.0
_UNCLAIMED_SECONDS = 30 * 86_400  # then its job was deleted, or its database is gone


class Spool:
    """The folder of BONDLINE_SPOOL, or else one in the user's home, with a spare under TMPDIR."""

    def __init__(self) -> None:
        state = private_folders.in_home(user_state_path)
        self._folder = load_settings().spool or (state and state / "spool")
        self._of_other_stores: set[Path] = set()

    def keep(self, claim: Claim, answer: Answer) -> Path | None:
        """Write an answer down, and return its file. If no disk takes it, it stays in memory."""
        response = answer.response
        record = {
            "job_id": claim.job_id,
            "n_before": claim.n_before,
            "size": len(claim.inputs),
            "inputs": _text(claim.inputs),
            "outputs": _text(response.outputs),
            "response": [list(response.errors.items()), response.notes, response.cost],
            "answer": [answer.seconds, answer.solver, answer.worker],
        }
        for folder in self._places(make=True):
            path = folder / _name(claim)
            partial = path.with_suffix(f".{uuid.uuid4().hex}")
            try:
                with partial.open("w") as file:
                    json.dump(record, file)
                    if answer.seconds > _WORTH_A_SYNC_SECONDS:
                        file.flush()
                        os.fsync(file.fileno())
                return partial.replace(path)
            except OSError as error:
                log.warning("cannot keep an answer in %s: %s", folder, error.strerror)
                discard(partial)
        return None

    def deliver(self, db: Database, claim: Claim) -> bool:
        """Commit the answer to a claimed task if an earlier holder left one, and tell if so."""
        paths = [folder / _name(claim) for folder in self._places()]
        return any(self._deliver(db, path) for path in paths if os.access(path, os.R_OK))

    def deliver_all(self, db: Database, older_than: float = 0) -> None:
        """Commit the answers to this store's jobs that have lain here for so many seconds."""
        for folder in self._places():
            with suppress(OSError):
                for path in set(folder.glob("*.answer")) - self._of_other_stores:
                    with suppress(OSError):
                        if not older_than or time.time() - path.stat().st_mtime > older_than:
                            self._deliver(db, path)

    def _deliver(self, db: Database, path: Path) -> bool:
        try:
            age, record = time.time() - path.stat().st_mtime, json.loads(path.read_text())
            job_id, n_before, size = record["job_id"], record["n_before"], record["size"]
            inputs, outputs = (
                unpack(base64.b64decode(record[key]), size) for key in ("inputs", "outputs")
            )
            errors, notes, cost = record["response"]
            answer = Answer(Response(outputs, dict(errors), notes, cost), *record["answer"])
        except OSError:  # its owner has committed it meanwhile
            return False
        except (ValueError, KeyError, TypeError):  # the machine went down as it was written
            discard(path)
            return False
        is_delivered = claims.deliver(db, job_id, n_before, inputs, answer)
        if is_delivered:
            log.info("job %s: committed an answer from %s", job_id, path.parent)
        if is_delivered is None and age < _UNCLAIMED_SECONDS:
            self._of_other_stores.add(path)
        else:
            discard(path)
        return bool(is_delivered)

    def _places(self, *, make: bool = False) -> Iterator[Path]:
        with suppress(OSError):
            if self._folder:
                if make:
                    self._folder.mkdir(0o700, parents=True, exist_ok=True)
                yield self._folder
        with suppress(OSError):
            if make or private_folders.temporary_path().exists():
                yield private_folders.in_temporary_folder()


def discard(path: Path | None) -> None:
    """Remove an answer's file, once the answer is committed."""
    with suppress(OSError):
        if path:
            path.unlink()


def _name(claim: Claim) -> str:
    return f"{claim.job_id}-{claim.n_before + 1}.answer"


def _text(values: Array) -> str:
    return base64.b64encode(np.asarray(values, dtype="<f8").tobytes()).decode()
