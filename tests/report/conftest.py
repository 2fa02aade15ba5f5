from contextlib import closing

import pytest

import bondline
from bondline.migrations.upgrade import open_database
from bondline.report.view import job_view
from bondline.store import jobs


class Shelf:
    """One store for a module's jobs, so that several tests can look at one run."""

    def __init__(self, url, db):
        self.url, self.db = url, db

    def run(self, study, model=None):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("BONDLINE_DATABASE_URL", self.url)
            return bondline.run(study, model, workers=1)

    def view(self, job_id):
        return job_view(self.db, jobs.get(self.db, job_id))

    def blocks(self, job_id):
        found = {block.id: block for part in self.view(job_id).sections for block in part.blocks}
        assert not [id for id in found if id.startswith("missing")]
        return found


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('shelf') / 'bondline.db'}"
    with closing(open_database(url)) as db:
        yield Shelf(url, db)
