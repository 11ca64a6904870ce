"""A process that runs batches of tasks, and is replaced when it dies.

It runs only our own code. The user's runs in children of it, which it measures and kills.
"""

import os
import time
from collections import deque
from contextlib import suppress
from typing import Any

from mrcpsp_bench.running.executors.tasks import Batch, Task, attempt
from mrcpsp_bench.running.processes.lifetime import ending, process_context, serving

# Waking the parent for each record would cost as much as a tenth of a short run.
_PATIENCE = 0.25
_SECONDS_TO_TIDY = 2.0


class Worker:
    """The parent's end. `pending` holds the assigned tasks that have no record yet."""

    def __init__(self, guards: bool) -> None:
        """`guards` says whether its tasks start processes."""
        self._guards = guards
        self._process: Any = None
        self._retried: Task | None = None
        self.connection: Any = None
        self.pending: deque[Task] = deque()

    def assign(self, batch: Batch, patience: float = _PATIENCE) -> None:
        """Hand a batch to an idle worker."""
        if self._process is not None and not self._process.is_alive():
            self.stop()
        if self._process is None:
            context = process_context()
            self.connection, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, os.getpid()))
            process.start()
            self._process = process
            theirs.close()
        self.pending = deque(batch)
        with suppress(OSError):  # If it has just died, `collect` will see that.
            self.connection.send((batch, 0 if self._guards else patience))

    def collect(self) -> list[Any]:
        """The records that are ready, without waiting."""
        records = []
        alive = self._process.is_alive()
        try:
            while self.pending and self.connection.poll():
                for record, cause in self.connection.recv():
                    task = self.pending.popleft()
                    records.append(task.failed(cause) if cause else record)
        except (EOFError, OSError):
            alive = False
        if self.pending and not alive:
            records += self._replace()
        return records

    def _replace(self) -> list[Any]:
        """It was hit from outside. The running task gets a second go in a new process."""
        task, records = self.pending[0], []
        self._process.join(1)
        code = self.stop()
        if task is self._retried:
            records.append(self.pending.popleft().failed(f"its worker {ending(code)}"))
        self._retried = task
        if self.pending:
            self.assign(list(self.pending), 0)  # Record by record, to see which task is fatal.
        return records

    def stop(self) -> int:
        """Kill the process and all that it started, and return its exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        if self._guards:
            from mrcpsp_bench.running.processes.tree import kill_descendants

            if os.name == "posix":  # There it can tidy up by itself.
                process.terminate()
                process.join(_SECONDS_TO_TIDY)
            kill_descendants(process.pid)
        process.kill()
        process.join()
        self.connection.close()
        return process.exitcode


def _serve(connection: Any, parent: int) -> None:
    with serving(parent):
        while True:
            _run_batch(connection, *connection.recv())


def _run_batch(connection: Any, batch: Batch, patience: float) -> None:
    """Records wait for company up to `patience` seconds."""
    answers, sent = [], time.monotonic()
    for task in batch:
        answers.append(attempt(task))
        if task is batch[-1] or time.monotonic() - sent >= patience:
            connection.send(answers)
            answers, sent = [], time.monotonic()
