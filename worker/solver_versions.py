"""One job, one solver: comparing this machine's solver with the one that gave a job's runs."""

import logging
from contextlib import suppress
from dataclasses import dataclass, replace

from ..core.errors import BondlineError, SolverChanged, SolverUnavailable
from ..core.study.schema import Study
from ..store import jobs, solvers
from ..store.database import Database
from ..store.solvers import Version
from .models.fingerprint import fingerprint
from .models.python_function import Function
from .models.script_parts import DECK_SUFFIXES
from .models.solver_files import FUNCTION, SolverFiles, is_outside, solver_files

log = logging.getLogger(__name__)
_MOST_NAMED = 5


@dataclass(frozen=True)
class Differences:
    """The names of the files in which a solver differs from a version."""

    changed: list[str]
    missing: list[str]

    def __bool__(self) -> bool:
        return bool(self.changed or self.missing)

    def __str__(self) -> str:
        parts = [f"{_listed(self.changed)} changed"] if self.changed else []
        return ", and ".join(parts + [f"{_listed(self.missing)} went missing"] * bool(self.missing))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def differences(version: Version, here: SolverFiles, has_answered: bool = True) -> Differences:
    """Compare a solver with a version.

    Until a run has answered, it is not known which shared files the solver writes to, and the
    version may have come from a machine that sees only some of the files.
    """
    then = version.files | (version.shared_files if has_answered else {})
    now = here.digests | (here.shared_digests(version.shared_files) if has_answered else {})
    compared = now.keys() if has_answered else now.keys() & then.keys()
    changed = [name for name in compared if now[name] != then.get(name)]
    return Differences(sorted(changed), sorted(then.keys() - now.keys()))


def files_if_visible(study: Study, function: Function | None) -> SolverFiles | None:
    """Hash the solver's files, if it is an outside one and this machine has it. An API need not."""
    with suppress(BondlineError, OSError):
        return solver_files(study, function) if is_outside(study) else None
    return None


def first_version(here: SolverFiles) -> Version:
    """Make the version that a new job starts with."""
    return Version(1, dict(here.digests), here.shared_digests(), is_accepted=True)


def _add(known: list[Version], here: SolverFiles, *, is_accepted: bool) -> None:
    """Find or add the version that these files are, less the files that the solver writes to."""
    version = next((each for each in known if each.files and not differences(each, here)), None)
    if version is None:
        accepted = [each for each in known if each.is_accepted]
        watched = here.shared_digests(accepted[-1].shared_files if accepted else ())
        known.append(version := Version(len(known) + 1, dict(here.digests), watched, False))
    version.is_accepted |= is_accepted


def _accepted(
    db: Database, job_id: str, study: Study, here: SolverFiles, function: Function | None
) -> list[Version]:
    """List a job's accepted versions. If it has none, as in format 0002, this is the first."""
    known = solvers.versions(db, job_id)
    if not known and _differs_from_format_0002(db, job_id, study, here, function):
        raise _refusal(job_id, f"one of its files changed ({_listed(sorted(here.digests))})")
    if not any(version.is_accepted for version in known):
        # Only a job's first run shows which shared files the solver writes to.
        shared = {} if jobs.has_answered(db, job_id) else here.shared_digests()
        with solvers.editing(db, job_id) as known:
            if not any(version.is_accepted for version in known):
                known.append(Version(len(known) + 1, dict(here.digests), shared, is_accepted=True))
    return [version for version in known if version.is_accepted]


def _differs_from_format_0002(
    db: Database, job_id: str, study: Study, here: SolverFiles, function: Function | None
) -> bool:
    """Its one digest also covers a log that is passed by path, so it cannot always tell."""
    then = jobs.fingerprint(db, job_id)
    if then is None or function or not jobs.has_answered(db, job_id) or then == fingerprint(study):
        return False
    if here.is_passed_a_path:
        names = _listed(sorted([*here.digests, *here.shared]))
        log.warning("job %s: one of these has changed since it began: %s", job_id, names)
    return not here.is_passed_a_path


def identify(
    db: Database,
    job_id: str,
    study: Study,
    here: SolverFiles,
    function: Function | None,
    has_answered: bool,
) -> int:
    """Return the number of the job's version that a worker's solver is.

    Raises:
        SolverChanged: If it is none that the job accepts.
        SolverUnavailable: If it only lacks files, as when a mount is away.
    """
    accepted = _accepted(db, job_id, study, here, function)
    matching = [each for each in accepted if not differences(each, here, has_answered)]
    if function:  # it was checked as the job was resumed, and no other worker has it
        return (matching or accepted)[-1].number
    if matching and here.digests.keys() <= matching[-1].files.keys():
        return matching[-1].number
    with solvers.editing(db, job_id) as known:
        for version in (each for each in reversed(known) if each.is_accepted):
            if not differences(version, here, has_answered):
                version.files = here.digests | version.files
                return version.number
        found = differences(accepted[-1], here, has_answered)
        if found.changed:
            _add(known, here, is_accepted=False)  # so that the user can accept it
    raise _refusal(job_id, found) if found.changed else SolverUnavailable(f"the solver's {found}")


def _refusal(job_id: str, found: Differences | str) -> SolverChanged:
    return SolverChanged(
        f"this is not the solver that job {job_id} ran: {found}. Put it back as it was, or start a "
        "new job. To mix old runs with new ones, resume with --allow-changed-solver"
    )


def settle(db: Database, job_id: str, number: int, here: SolverFiles) -> list[str]:
    """After a job's first answer: stop watching the shared files that its runs wrote to.

    Returns:
        A warning for each that looks like a deck, since the user may have edited it meanwhile.
    """
    dropped = set[str]()
    with solvers.editing(db, job_id) as known:
        for version in (each for each in known if each.number == number):
            now = here.shared_digests(version.shared_files)
            kept = dict(version.shared_files.items() & now.items())
            dropped, version.shared_files = version.shared_files.keys() - kept.keys(), kept
    return [
        f"{name} changed. It was taken for a file that the solver writes, and is no longer "
        "compared. If you edited it, the runs are of two solvers: list it in model.files, and "
        "start a new job"
        for name in sorted(dropped)
        if name.lower().endswith(DECK_SUFFIXES)
    ]


def check_before_resuming(
    db: Database, job_id: str, function: Function | None, *, allow_changed: bool, is_here: bool
) -> None:
    """Raise SolverChanged if going on would mix the runs of two solvers.

    Args:
        db: The store.
        job_id: The job's id.
        function: Stands in for the study's model.
        allow_changed: Accept this machine's solver, and those of the workers that were refused.
        is_here: Whether this machine runs the solver, and so must have all its files.
    """
    study = jobs.study(db, job_id)
    if not is_outside(study):
        return
    here = files_if_visible(study, function)
    if not jobs.has_answered(db, job_id):  # there are no runs to mix with
        with solvers.editing(db, job_id) as known:
            for version in known:
                version.is_accepted = False
            known += [replace(first_version(here), number=len(known) + 1)] if here else []
        return
    if allow_changed:
        _accept_all(db, job_id, study, here, function)
    if here is None or not (is_here or solvers.versions(db, job_id)):
        return
    accepted = _accepted(db, job_id, study, here, function)
    if not all(differences(version, here) for version in accepted):
        return
    found = differences(accepted[-1], here)
    if _is_another_function(accepted[-1], here):
        log.warning("job %s: goes on with another function than it began with", job_id)
    elif found.missing and not (is_here or found.changed):
        return
    elif not allow_changed:
        raise _refusal(job_id, found)
    with solvers.editing(db, job_id) as known:
        _add(known, here, is_accepted=True)


def _accept_all(
    db: Database, job_id: str, study: Study, here: SolverFiles | None, function: Function | None
) -> None:
    is_unknown = not here or _differs_from_format_0002(db, job_id, study, here, function)
    with solvers.editing(db, job_id) as known:
        for version in known:
            version.is_accepted = bool(version.files)
        if not known and is_unknown:  # for the stored runs, whose files cannot be named
            known.append(Version(1, {}, {}, is_accepted=False))


def _is_another_function(version: Version, here: SolverFiles) -> bool:
    """To pass another function, such as a wrapper, is a choice. An edit may be forgotten."""
    names = version.files.keys() | here.digests.keys()
    functions = [name for name in names if name.startswith(FUNCTION)]
    return bool(functions) and (len(names) > 1 or "<lambda>" in functions[0])


def mixing_warnings(db: Database, job_id: str) -> list[str]:
    """Warn if a job's runs came from more than one version of its solver's files."""
    counts = solvers.samples_by_version(db, job_id)
    used = [version for version in solvers.versions(db, job_id) if version.number in counts]
    for version in used[1:]:
        theirs = SolverFiles(version.files)
        if not _is_another_function(used[0], theirs):
            pairs = (used[0].files | used[0].shared_files).items()
            pairs_now = (version.files | version.shared_files).items()
            names = _listed(sorted({name for name, _ in pairs ^ pairs_now}))
            runs = " and ".join(f"{counts[each.number]:,}" for each in used)
            return [
                f"the runs are from {len(used)} versions of the solver ({runs} runs), "
                f"which differ in {names}"
            ]
    return []
