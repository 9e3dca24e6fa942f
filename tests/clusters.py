"""A real Dask scheduler and worker processes, on loopback."""

import sys
from contextlib import ExitStack, contextmanager

from distributed import Client

from tests.helpers import running


class RunningCluster:
    def __init__(self, home, stack):
        self._home, self._stack, self.processes = home, stack, {}
        self._log, self._file = stack.enter_context((home / "log").open("w")), home / "found.json"
        self.processes["scheduler"] = self._start("scheduler", "--port", "0")
        client = Client(scheduler_file=self._file, timeout=60, set_as_default=False)
        self.client, self.address = stack.enter_context(client), client.scheduler.address

    def _start(self, role, *flags, folder=None):
        command = [sys.executable, "-m", "dask", role, "--scheduler-file", str(self._file), *flags]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = running(command, cwd=folder or self._home, stdout=self._log, stderr=self._log)
        return self._stack.enter_context(process)

    def add(self, *names, threads=1, memory="auto", folder=None):
        """Start a worker of each name, and wait until they are there."""
        count = len(self.client.nthreads()) + len(names)
        flags = "--no-nanny", "--nthreads", str(threads), "--memory-limit", memory
        for name in names:
            self.processes[name] = self._start("worker", *flags, "--name", name, folder=folder)
        self.client.wait_for_workers(count, timeout=60)

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()


@contextmanager
def running_cluster(home):
    with ExitStack() as stack:
        yield RunningCluster(home, stack)
