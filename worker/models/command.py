"""The `command` model: the user's program, run once a sample in a scratch folder."""

import os
import signal
from pathlib import Path

from ...core.errors import SolverUnavailable
from ...core.io.text import read_text
from ...core.study.models import Command
from ...core.study.schema import Study
from ..processes.guard import Launch, run_guarded
from . import exchange_files as files
from .command_line import CommandLine, why_it_cannot_start
from .one_by_one import OneByOne, SampleFailed, Signalled, check_still_wanted, this_run
from .run_folder import RunFolder
from .templates import Template

_FROM_OUTSIDE = (1, 2, 9, 15)  # SIGHUP, SIGINT, SIGKILL and SIGTERM
_DAKOTAS_ABORT = 255
_FORMATS = {
    "json": (files.json_parameters, files.json_results),
    "dakota": (files.dakota_parameters, files.dakota_results),
    "aprepro": (files.aprepro_parameters, files.dakota_results),
}


class CommandModel(OneByOne):
    """Runs a program once for each sample, exchanging files with it in a scratch folder."""

    def __init__(self, study: Study, table: Command, folder: Path) -> None:
        super().__init__(study)
        self._table, self._folder, self._line = table, folder, CommandLine(table, folder)
        self._follows_dakota = table.format != "json"
        self._templates = {
            name: Template(source, self.variables) for name, source in self._line.templates.items()
        }

    def solve(self, values: dict[str, float], number: int) -> list[float]:
        run = this_run.get()
        keep = "none" if run.is_canary else self._table.keep
        scratch, is_kept = RunFolder(number, None if keep == "none" else run.job_id), False
        try:
            self._prepare(scratch, values, number)
            run.confirm_files()  # or an edit between the check and the copy would go unseen
            results = scratch.path / self._line.file_names(number)[1]
            outputs = self._outputs(self._run(scratch, number), results)
            is_kept = keep == "all"
            return outputs
        except (SampleFailed, ValueError) as failure:
            is_kept = keep != "none"
            where = f"; its folder is {scratch.path}" if is_kept else ""
            raise SampleFailed(f"{failure}{where}{scratch.tail()}") from None
        finally:
            if not is_kept:
                scratch.remove()

    def _prepare(self, scratch: RunFolder, values: dict[str, float], number: int) -> None:
        scratch.log.write_bytes(b"")
        for name, source in self._line.copied.items():
            scratch.copy_in(name, source)
        for name, template in self._templates.items():
            template.write(scratch.path / name, values)
        write, _ = _FORMATS[self._table.format]
        parameters, _ = self._line.file_names(number)
        (scratch.path / parameters).write_text(write(values, self.outputs, number))

    def _environment(self, scratch: Path, number: int) -> dict[str, str]:
        # The solver's output is shown to API clients, so it gets none of the service's secrets.
        found = {k: v for k, v in os.environ.items() if not k.startswith(("BONDLINE_", "PGPASS"))}
        found |= {"BONDLINE_STUDY_FOLDER": str(self._folder), "PWD": str(scratch)}
        found["BONDLINE_CORES"] = str(self._table.cores or 1)
        if self._table.cores:
            found.setdefault("OMP_NUM_THREADS", str(self._table.cores))
        if self._follows_dakota:
            places = [str(scratch), os.curdir, str(self._folder), found.get("PATH", os.defpath)]
            found["PATH"] = os.pathsep.join(places)
            names = self._line.file_names(number)
            found["DAKOTA_PARAMETERS_FILE"], found["DAKOTA_RESULTS_FILE"] = names
        return found

    def _run(self, scratch: RunFolder, number: int) -> int:
        """Run the solver, and return its exit status. Raises SampleFailed if it did not exit."""
        argv, environment = self._line.argv(number), self._environment(scratch.path, number)
        launch = Launch(argv, scratch.path, environment, scratch.log, scratch.private)
        try:
            status = run_guarded(launch, self._table.timeout, check_still_wanted)
        except OSError as error:
            why = why_it_cannot_start(self._line.program, error)
            raise SolverUnavailable(f"cannot start {argv[0]}: {why}", "argv") from None
        if status is None:
            raise SampleFailed(f"the solver timed out after {self._table.timeout:g} s")
        if (-status in _FROM_OUTSIDE or status - 128 in _FROM_OUTSIDE) and this_run.get().may_retry:
            raise Signalled(f"the solver was stopped from outside, with status {status}")
        if status < 0:
            raise SampleFailed(
                f"the solver was ended by signal {-status} ({signal.strsignal(-status)})"
            )
        return status

    def _outputs(self, status: int, results: Path) -> list[float]:
        """Dakota reads the results whatever the status, since that is often only a clean-up's."""
        exited = f"the solver exited with status {status}"
        is_stopped = status == _DAKOTAS_ABORT or status - 128 in _FROM_OUTSIDE
        if status and (is_stopped or not self._follows_dakota or not results.is_file()):
            raise SampleFailed(exited)
        if not results.is_file():
            raise SampleFailed(f"the solver did not write {results.name}")
        _, read = _FORMATS[self._table.format]
        try:
            outputs = self.checked(read(read_text(results), self.outputs))
        except (SampleFailed, ValueError) as failure:
            raise SampleFailed(f"{exited}, and {failure}" if status else str(failure)) from None
        if status:
            self.notes[f"{exited}, but its results were used, as Dakota would use them"] += 1
        return outputs
