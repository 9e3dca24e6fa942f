import sys
from contextlib import ExitStack

import pytest
from distributed import Client

from tests.helpers import running


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two worker processes on loopback, in a folder that is not the caller's."""
    home = tmp_path_factory.mktemp("cluster")
    shared = [
        "--scheduler-file",
        str(home / "scheduler.json"),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    ]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        log = stack.enter_context((home / "log").open("w"))

        def start(role, *flags):
            command = [sys.executable, "-m", "dask", role, *shared, *flags]
            return stack.enter_context(running(command, cwd=home, stdout=log, stderr=log))

        scheduler = start("scheduler", "--port", "0")
        workers = {
            name: start("worker", "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"
        }
        client = stack.enter_context(
            Client(scheduler_file=home / "scheduler.json", timeout=60, set_as_default=False)
        )
        client.wait_for_workers(2, timeout=60)
        yield client, workers | {"scheduler": scheduler}
