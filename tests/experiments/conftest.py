import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support import wait_until


@pytest.fixture(scope="session")
def dask(tmp_path_factory):
    """Starts a cluster in a folder of its own, whose workers cannot see a test's modules."""
    distributed = pytest.importorskip("distributed")

    @contextmanager
    def cluster(workers, *options):
        place = tmp_path_factory.mktemp("cluster")
        common = ["--scheduler-file", "at.json", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        processes = []

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *common, "--no-dashboard"]
            processes.append(subprocess.Popen(command, cwd=place, stderr=subprocess.DEVNULL))
            return processes[-1]

        def add_worker():
            return start("worker", "--nthreads", "1", *options)

        try:
            start("scheduler", "--port", "0")
            wait_until((place / "at.json").exists)
            started = [add_worker() for _ in range(workers)]
            with distributed.Client(scheduler_file=str(place / "at.json"), set_as_default=False) as client:
                if workers:
                    client.wait_for_workers(workers, timeout=120)
                address = client.scheduler.address
            yield address, started, add_worker
        finally:
            for process in reversed(processes):
                process.terminate()
                process.wait()

    return cluster
