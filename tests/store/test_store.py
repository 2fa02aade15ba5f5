"""Leases and records, on SQLite and on Postgres."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import func, select, text

from bondline import BondlineError, Study
from bondline.core.engine.session import Batch
from bondline.core.errors import SettingsError
from bondline.core.models.base import Response
from bondline.core.results import Iteration
from bondline.migrations.upgrade import FORMAT, open_database
from bondline.store import claims, jobs, tasks
from bondline.store.tables import Origin, metadata
from support.studies import NORMAL, formula_study, python_model

STUDY = Study.from_dict(
    formula_study("out", variables={"z": NORMAL, "a": NORMAL}, model=python_model())
)
POINTS = np.array([[0.1, -1e-300], [np.pi, 2.0], [3.0, 4.0]])
EXPIRED = -1.0


def running(db, seconds=60):
    return jobs.claim(db, jobs.create(db, STUDY, Origin.SERVER).id, seconds)


def with_tasks(db, task_size=3, points=POINTS):
    lease = running(db)
    tasks.add_batch(db, lease, 0, 1, Batch(points, 2 * points), task_size)
    return lease


def retry_lapsed(db, lease):
    return sum(tasks.retry(db, lease, task.id, 1) for task in tasks.progress(db, lease, 0).lapsed)


def test_migrations_build_the_declared_schema(db):
    with db.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert MigrationContext.configure(connection).get_current_revision() == FORMAT


def test_a_database_from_a_newer_release_is_refused(db, database_url):
    with db.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(BondlineError, match="newer Bondline"):
        open_database(database_url)


@pytest.mark.parametrize("url", ["nonsense", "mysql://host/db", "sqlite://"])
def test_a_url_that_cannot_work(url):
    with pytest.raises(SettingsError, match="BONDLINE_DATABASE_URL"):
        open_database(url)


def test_a_stored_study_keeps_its_order_and_gains_a_seed(db):
    unseeded = STUDY.model_copy(update={"seed": None})
    first, second = (jobs.study(db, jobs.create(db, unseeded, Origin.LOCAL).id) for _ in range(2))
    assert list(first.variables) == ["z", "a"] and first.seed != second.seed


def test_one_of_many_racing_claims_wins(db):
    job = jobs.create(db, STUDY, Origin.SERVER)
    with_tasks(db)
    with ThreadPoolExecutor(8) as pool:
        assert sum(map(bool, pool.map(lambda _: jobs.claim(db, job.id, 60), range(8)))) == 1
        assert sum(map(bool, pool.map(lambda _: claims.claim_next(db, 60), range(8)))) == 1


def test_a_job_taken_over_refuses_its_former_holder(db):
    old = running(db, EXPIRED)
    assert jobs.claimable(db, 10) == [old.job_id]
    new = jobs.claim(db, old.job_id, 60)
    assert jobs.claimable(db, 10) == []
    for write in (
        lambda: jobs.renew(db, old, 60),
        lambda: jobs.fail(db, old, "late"),
        lambda: jobs.record_iteration(db, old, Iteration(iteration=1, n_evaluations=0)),
        lambda: tasks.add_batch(db, old, 0, 1, Batch(POINTS, POINTS), 1),
    ):
        with pytest.raises(jobs.LeaseLost):
            write()
    jobs.renew(db, new, 60)


def test_servers_leave_local_jobs_alone(db):
    jobs.create(db, STUDY, Origin.LOCAL)
    assert jobs.claimable(db, 10) == []


def test_a_commit_counts_once_and_only_from_the_holder(db):
    lease = with_tasks(db, points=POINTS[:1])
    old = claims.claim_next(db, EXPIRED)
    assert retry_lapsed(db, lease) == 1
    new = claims.claim_next(db, 60)
    with pytest.raises(jobs.LeaseLost):
        claims.commit(db, old, Response(np.zeros((1, 1))), 0.5)
    claims.commit(db, new, Response(np.ones((1, 1))), 0.5)
    with pytest.raises(jobs.LeaseLost):
        claims.commit(db, new, Response(np.zeros((1, 1))), 0.5)
    assert claims.claim_next(db, 60) is None and jobs.get(db, lease.job_id).n_evaluations == 1
    assert tasks.batch_response(db, lease.job_id, 0)[0].outputs.tolist() == [[1]]


def test_a_run_under_way_is_kept_after_a_cancel_or_a_lapsed_lease(db):
    lease = with_tasks(db, task_size=1)
    claim = claims.claim_next(db, EXPIRED)
    retry_lapsed(db, lease)
    jobs.cancel(db, lease.job_id)
    claims.commit(db, claim, Response(np.ones((1, 1))), 0.5)
    assert jobs.get(db, lease.job_id).n_evaluations == 1 and claims.claim_next(db, 60) is None


def test_attempts_are_capped(db):
    lease, attempts = with_tasks(db, points=POINTS[:1]), 0
    while claims.claim_next(db, EXPIRED):
        attempts += 1
        retry_lapsed(db, lease)
    assert attempts == tasks.MAX_ATTEMPTS
    assert "died" in tasks.batch_response(db, lease.job_id, 0)[0].errors[0]


def test_a_block_that_lapses_is_cut_up_and_keeps_its_order(db):
    lease = with_tasks(db, task_size=2)
    claims.claim_next(db, EXPIRED)
    assert retry_lapsed(db, lease) == 2
    while claim := claims.claim_next(db, 60):
        claims.commit(db, claim, Response(claim.inputs[:, :1]), 0.5)
    assert (tasks.batch_response(db, lease.job_id, 0)[0].outputs == 2 * POINTS[:, :1]).all()


def test_workers_are_shared_fairly_between_jobs(db):
    long, short = with_tasks(db, 1, np.zeros((50, 2))), with_tasks(db, 1)
    held = [claims.claim_next(db, 60) for _ in range(4)]
    assert sorted(claim.job_id for claim in held) == sorted(2 * [long.job_id, short.job_id])


def test_samples_and_errors_come_back_exactly(db):
    lease = with_tasks(db, task_size=2)
    held = [claims.claim_next(db, 60) for _ in range(2)]
    responses = [
        Response(np.array([[1 / 3], [np.inf]]), notes={"warm": 2}),
        Response(np.array([[np.nan]]), {0: "died \0 ☃"}, {"warm": 1}),
    ]
    for claim, response in reversed(list(zip(held, responses, strict=True))):
        claims.commit(db, claim, response, 0.25)
    whole, seconds = tasks.batch_response(db, lease.job_id, 0)
    np.testing.assert_array_equal(whole.outputs, [[1 / 3], [np.inf], [np.nan]])
    assert (whole.errors, whole.notes, seconds) == ({2: "died \0 ☃"}, {"warm": 3}, 0.5)
    batch = tasks.stored_batch(db, lease.job_id, 0, STUDY.input_space())
    assert (batch.points == POINTS).all() and (batch.inputs == 2 * POINTS).all()


def test_an_iteration_is_stored_once_with_null_for_nan(db):
    lease = running(db)
    for pf in (0.5, np.nan):
        jobs.record_iteration(db, lease, Iteration(iteration=1, n_evaluations=3, pf=pf))
    assert [step.pf for step in jobs.history(db, lease.job_id)] == [None]


def test_removing_a_job_leaves_nothing(db):
    lease = with_tasks(db)
    claims.commit(db, claims.claim_next(db, 60), Response(np.ones((3, 1))), 0.5)
    assert not jobs.remove(db, lease.job_id)
    jobs.cancel(db, lease.job_id)
    assert jobs.remove(db, lease.job_id)
    with db.reading() as connection:
        for table in metadata.tables.values():
            assert connection.scalar(select(func.count()).select_from(table)) == 0
