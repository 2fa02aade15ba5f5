"""Commands that talk to a server."""

import sys
from pathlib import Path

from ..api.client import Client
from ..core.errors import BondlineError
from ..core.study.schema import Study
from .output import print_result, progress


def submit_study(
    path: Path, overrides: list[str], url: str, token: str | None, wait: bool, as_json: bool
) -> int:
    study = Study.from_file(path, overrides)
    with Client(url, token) as client:
        job = client.submit(study)
        if not wait:
            print(job.model_dump_json(indent=2) if as_json else job.id)
            return 0
        print(f"job {job.id}", file=sys.stderr)
        try:
            with progress(lambda: client.job(job), lambda after: client.history(job, after)):
                result = client.wait(job)
        except KeyboardInterrupt:
            raise BondlineError(f"job {job.id} goes on; `bondline cancel` ends it") from None
    return print_result(result, as_json)


def cancel_job(job_id: str, url: str, token: str | None) -> None:
    with Client(url, token) as client:
        job = client.cancel(job_id)
    print(f"job {job.id} is {job.status}, after {job.n_evaluations:,} evaluations")
