"""One job, or one file, cannot take down another job or the server."""

import base64
import os
import signal
import struct
import subprocess
import sys
import zlib

import psutil
import pytest

from bondline import Client, JobFailed, StudyError
from support.processes import eventually
from support.studies import formula_study
from support.vehicles import vehicle_study

TRIVIAL = formula_study("3 - x", "form")
# Each refit takes a matrix of 10,000 by 10,000 numbers, which is 800 MB.
HEAVY = formula_study("3 - x * y", {"n_initial": 10_000})
LONG = formula_study("3 - x * y", {"n_initial": 3000})


def busiest(server):
    children = psutil.Process(server.popen.pid).children(recursive=True)
    leaves = [child for child in children if not child.children()]
    return sorted(leaves, key=lambda child: child.cpu_times().user)[-2:]


def mesh_that_unpacks_to(size):
    """A VTU file of a few hundred kB, whose points are `size` bytes of compressed zeros."""
    block = zlib.compress(bytes(12 << 20))
    count = size // (12 << 20)
    header = struct.pack(f"<{3 + count}Q", count, 12 << 20, 12 << 20, *[len(block)] * count)
    data = (base64.b64encode(header) + base64.b64encode(block * count)).decode()
    return f"""<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"
 compressor="vtkZLibDataCompressor"><UnstructuredGrid>
<Piece NumberOfPoints="{count << 20}" NumberOfCells="0"><Points>
<DataArray type="Float32" NumberOfComponents="3" format="binary">{data}</DataArray>
</Points></Piece></UnstructuredGrid></VTKFile>""".encode()


def test_a_job_or_a_file_over_the_memory_limit_is_refused_by_the_limits_name(serve):
    server = serve("--workers", 1, env={"BONDLINE_MAX_MEMORY_BYTES": str(400 * 10**6)})
    with Client(server.url) as client:
        heavy, trivial = client.submit(HEAVY), client.submit(TRIVIAL)
        with pytest.raises(JobFailed, match=r"limit of 400 MB \(BONDLINE_MAX_MEMORY_BYTES\)"):
            client.wait(heavy, 120)
        assert client.wait(trivial, 120).beta == pytest.approx(3)

        vehicle = vehicle_study(100, 1e-2)
        vehicle["vehicle"]["mesh"] = {
            "name": "bomb.vtu",
            "upload": client.upload(mesh_that_unpacks_to(300 * 10**6)),
        }
        with pytest.raises(StudyError, match="BONDLINE_MAX_MEMORY_BYTES"):
            client.submit(vehicle)
        assert client.run(TRIVIAL).converged


def test_long_refits_hold_up_nobody_and_a_killed_one_takes_nobody_along(serve, database_url):
    server = serve("--workers", 1)
    with Client(server.url) as client:
        long = [client.submit(LONG) for _ in range(2)]
        eventually(lambda: all(client.job(job).n_evaluations for job in long))
        victim, other = busiest(server)
        os.kill(victim.pid, signal.SIGKILL)  # as the kernel does when memory runs out
        assert client.run(TRIVIAL).converged
        assert [(client.job(j).status, client.job(j).iteration) for j in long] == [
            ("running", 0)
        ] * 2
        assert other.is_running() and "it goes on in another" in server.output
        for job in long:
            client.cancel(job)
        assert server.stop() == 0 and not other.is_running()


def test_what_the_fork_server_loads_can_be_loaded_and_starts_no_thread():
    """It passes over errors, so a fault there would only make each new process slow."""
    script = """
import pkgutil, threading
from bondline.worker.coordinator import job_modules

for name in job_modules():
    pkgutil.resolve_name(name)
print(threading.active_count())
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"
