"""A process that runs batches of tasks, and is replaced when it dies.

A worker runs only the bench's own code. A user's solver runs in a child of the worker, which the
worker measures and kills.
"""

import os
from collections import deque
from contextlib import suppress
from typing import Any

from mrcpsp_bench.running.executors.tasks import Batch, Task, attempt_all
from mrcpsp_bench.running.processes.lifetime import describe_exit, start_process, worker_lifetime

# A worker holds its results back for this long, and sends them together. Waking the parent for
# each result would cost as much as a tenth of a short run.
SEND_INTERVAL = 0.25
_SECONDS_TO_CLEAN_UP = 2.0


class Worker:
    """The parent's handle on a worker process, which it starts when the first batch comes.

    `pending` holds the assigned tasks that have no result yet.
    """

    def __init__(self, runs_user_code: bool = False, is_fresh: bool = False) -> None:
        self._runs_user_code = runs_user_code
        self._is_fresh = is_fresh
        self._send_interval = 0 if runs_user_code else SEND_INTERVAL
        self._process: Any = None
        self._retried: Task | None = None
        self.connection: Any = None
        self.pending: deque[Task] = deque()

    def _start(self) -> tuple[Any, Any]:
        """Start a process that runs `serve`, and return it with the connection to it."""
        return start_process(serve, fresh=self._is_fresh)

    def assign(self, batch: Batch, one_by_one: bool = False) -> None:
        """Send a batch to an idle worker. With `one_by_one`, it holds no result back."""
        if self._process is not None and not self._process.is_alive():
            self.stop()
        if self._process is None:
            self._process, self.connection = self._start()
        self.pending = deque(batch)
        with suppress(OSError):  # If the process has just died, `collect` will see that.
            self.connection.send((batch, 0 if one_by_one else self._send_interval))

    def collect(self) -> list[Any]:
        """Return the results that are ready, and restart the process if it has died."""
        results = []
        alive = self._process.is_alive()
        try:
            while self.pending and self.connection.poll():
                for result, cause in self.connection.recv():
                    task = self.pending.popleft()
                    results.append(task.failed(cause) if cause else result)
        except (EOFError, OSError):
            alive = False
        if self.pending and not alive:
            results += self._restart()
        return results

    def _restart(self) -> list[Any]:
        """Send the pending tasks to a new process. A task that loses its process twice fails."""
        task = self.pending[0]
        failures = []
        self._process.join(1)
        code = self.stop()
        if task is self._retried:
            self.pending.popleft()
            failures.append(task.failed(f"the worker process {describe_exit(code)}"))
        self._retried = task
        if self.pending:
            self.assign(list(self.pending), one_by_one=True)  # This shows which task is fatal.
        return failures

    def stop(self) -> int:
        """Kill the process and all that it started, and return its exit code."""
        process = self._process
        self._process = None
        if process is None:
            return 0
        if self._runs_user_code:
            from mrcpsp_bench.running.processes.tree import kill_descendants

            if os.name == "posix":  # There the process can remove its temporary files first.
                process.terminate()
                process.join(_SECONDS_TO_CLEAN_UP)
            kill_descendants(process.pid)
        process.kill()
        process.join()
        self.connection.close()
        return process.exitcode


def serve(connection: Any, parent: int) -> None:
    """Run the batches that arrive, and send back the results. This is the worker's main loop."""
    with worker_lifetime(parent):
        while True:
            batch, send_interval = connection.recv()
            for answers in attempt_all(batch, send_interval):
                connection.send(answers)
